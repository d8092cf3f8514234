/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "element.h"

static gboolean register_elements(GstPlugin *plugin)
{
    return gst_element_register(plugin, "declipquant", GST_RANK_NONE, gst_declipquant_get_type());
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, declipquant,
                  "Restores clipped and coarsely quantized audio", register_elements, VERSION,
                  "GPL", PACKAGE, "Unknown package origin")
