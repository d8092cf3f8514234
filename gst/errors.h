/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef GST_DECLIPQUANT_ERRORS_H
#define GST_DECLIPQUANT_ERRORS_H

#include <declipquant/status.h>
#include <gst/gst.h>

/* Posts the library's error on the bus. */
void gst_dq_post_error(GstElement *element, const DqError *error);

#endif
