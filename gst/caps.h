/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pad templates and negotiation. Only the sample format may differ between the two pads. */
#ifndef GST_DECLIPQUANT_CAPS_H
#define GST_DECLIPQUANT_CAPS_H

#include <gst/base/gstbasetransform.h>

void gst_dq_caps_install(GstBaseTransformClass *klass);

#endif
