/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef GST_DECLIPQUANT_DEBUG_H
#define GST_DECLIPQUANT_DEBUG_H

#include <gst/gst.h>

GST_DEBUG_CATEGORY_EXTERN(gst_declipquant_debug);
#define GST_CAT_DEFAULT gst_declipquant_debug

#endif
