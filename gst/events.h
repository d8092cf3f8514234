/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Events and queries: what each means for the audio that is held. */
#ifndef GST_DECLIPQUANT_EVENTS_H
#define GST_DECLIPQUANT_EVENTS_H

#include <gst/base/gstbasetransform.h>

void gst_dq_events_install(GstBaseTransformClass *klass);

#endif
