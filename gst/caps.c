/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "caps.h"

#include <declipquant/settings.h>
#include <gst/audio/audio.h>

/* By preference: floats keep restored peaks, and wide integers keep what dequantizing gains. */
static const GstAudioFormat formats[] = {
    GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64, GST_AUDIO_FORMAT_S32, GST_AUDIO_FORMAT_S24_32,
    GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_S16, GST_AUDIO_FORMAT_S8,  GST_AUDIO_FORMAT_U8,
};
enum {
    INPUT_FORMATS = G_N_ELEMENTS(formats),
    OUTPUT_FORMATS = INPUT_FORMATS - 2, /* Eight bits would undo the repair. */
};

/* By preference too: a consumer that takes any caps, a file for one, expects the first. */
static const char *const layouts[] = {"interleaved", "non-interleaved"};

static void add_template(GstElementClass *klass, const char *name, GstPadDirection direction,
                         guint format_count)
{
    GstCaps *caps = gst_audio_make_raw_caps(formats, format_count, GST_AUDIO_LAYOUT_INTERLEAVED);
    GValue list = G_VALUE_INIT;

    gst_value_list_init(&list, G_N_ELEMENTS(layouts));
    for (guint i = 0; i < G_N_ELEMENTS(layouts); i++) {
        GValue layout = G_VALUE_INIT;
        g_value_set_static_string(g_value_init(&layout, G_TYPE_STRING), layouts[i]);
        gst_value_list_append_and_take_value(&list, &layout);
    }
    gst_structure_take_value(gst_caps_get_structure(caps, 0), "layout", &list);
    gst_caps_set_simple(caps, "rate", GST_TYPE_INT_RANGE, DQ_MIN_RATE, DQ_MAX_RATE, "channels",
                        GST_TYPE_INT_RANGE, 1, DQ_MAX_CHANNELS, NULL);
    gst_element_class_add_pad_template(klass,
                                       gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps));
    gst_caps_unref(caps);
}

static GstCaps *intersect_and_unref(GstCaps *preferred, GstCaps *other)
{
    GstCaps *both = gst_caps_intersect_full(preferred, other, GST_CAPS_INTERSECT_FIRST);

    gst_caps_unref(preferred);
    gst_caps_unref(other);
    return both;
}

static GstCaps *transform_caps(GstBaseTransform *transform, GstPadDirection direction,
                               GstCaps *caps, GstCaps *filter)
{
    GstPad *other_pad = direction == GST_PAD_SINK ? transform->srcpad : transform->sinkpad;
    GstCaps *result = gst_caps_copy(caps);

    for (guint i = 0; i < gst_caps_get_size(result); i++)
        gst_structure_remove_fields(gst_caps_get_structure(result, i), "format", "layout", NULL);
    result = intersect_and_unref(result, gst_pad_get_pad_template_caps(other_pad));
    return filter ? intersect_and_unref(gst_caps_ref(filter), result) : result;
}

static void append_as(GstCaps *ranked, GstCaps *input, GstAudioFormat format, const char *layout)
{
    GstCaps *copy = gst_caps_copy(input);

    gst_caps_set_simple(copy, "format", G_TYPE_STRING, gst_audio_format_to_string(format), "layout",
                        G_TYPE_STRING, layout, NULL);
    gst_caps_append(ranked, copy);
}

/* The element's preference wins over the order of downstream's caps: audioconvert, for one, lists
 * first the integer format that it could pass through. */
GstCaps *gst_dq_caps_choose(GstPad *source_pad, GstCaps *input)
{
    const char *input_format = gst_structure_get_string(gst_caps_get_structure(input, 0), "format");
    GstCaps *ranked = gst_caps_new_empty();

    for (guint l = 0; l < G_N_ELEMENTS(layouts); l++) {
        if (g_strcmp0(input_format, GST_AUDIO_NE(F64)) == 0)
            append_as(ranked, input, GST_AUDIO_FORMAT_F64, layouts[l]);
        for (guint f = 0; f < OUTPUT_FORMATS; f++)
            append_as(ranked, input, formats[f], layouts[l]);
    }

    GstCaps *usable = intersect_and_unref(ranked, gst_pad_peer_query_caps(source_pad, ranked));
    if (!gst_caps_is_empty(usable))
        return gst_caps_fixate(usable);
    gst_caps_unref(usable);
    return NULL;
}

void gst_dq_caps_install(GstBaseTransformClass *klass)
{
    add_template(GST_ELEMENT_CLASS(klass), "sink", GST_PAD_SINK, INPUT_FORMATS);
    add_template(GST_ELEMENT_CLASS(klass), "src", GST_PAD_SRC, OUTPUT_FORMATS);
    klass->transform_caps = transform_caps;
}
