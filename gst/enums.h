/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The library's enumerations as GObject types. */
#ifndef GST_DECLIPQUANT_ENUMS_H
#define GST_DECLIPQUANT_ENUMS_H

#include <declipquant/settings.h>
#include <glib-object.h>

/* Call each once. */
GType gst_dq_register_method(void);
GType gst_dq_register_quality(void);
GType gst_dq_register_quantizer(void);
GType gst_dq_register_monitor(void);

/* The name of a quantizer that was found, as the property spells it, or "none". */
const char *gst_dq_found_quantizer_name(DqQuantizer quantizer);

const char *gst_dq_quality_name(DqQuality quality);

#endif
