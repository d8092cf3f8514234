/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef GST_DECLIPQUANT_ELEMENT_H
#define GST_DECLIPQUANT_ELEMENT_H

#include <gst/gst.h>

GType gst_declipquant_get_type(void);

#endif
