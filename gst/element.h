/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef GST_DECLIPQUANT_ELEMENT_H
#define GST_DECLIPQUANT_ELEMENT_H

#include <declipquant/settings.h>

#include <gst/gst.h>

GType gst_declipquant_get_type(void);

/* For the command, which holds the element and can read its input twice. The settings are what the
 * properties say; the preview must outlast the stream. */
DqSettings gst_declipquant_settings(GstElement *element);
void gst_declipquant_set_preview(GstElement *element, const DqPreview *preview);

#endif
