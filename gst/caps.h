/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Pad templates and negotiation. Only the sample format and layout may differ between the pads. */
#ifndef GST_DECLIPQUANT_CAPS_H
#define GST_DECLIPQUANT_CAPS_H

#include <gst/base/gstbasetransform.h>

void gst_dq_caps_install(GstBaseTransformClass *klass);

/* The best output for `input` that the peer of `source_pad` takes, or NULL. */
GstCaps *gst_dq_caps_choose(GstPad *source_pad, GstCaps *input);

#endif
