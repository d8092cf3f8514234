/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The element's properties. Any thread may set them; the streaming thread picks them up. */
#ifndef GST_DECLIPQUANT_PROPERTIES_H
#define GST_DECLIPQUANT_PROPERTIES_H

#include "element.h"

void gst_dq_properties_default(GstDqProperties *properties);
void gst_dq_properties_install(GObjectClass *klass);

#endif
