/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "caps.h"

#include "restorer.h"

/* By preference: floats keep restored peaks, and wide integers keep what dequantizing gains. */
static const GstAudioFormat formats[] = {
    GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64, GST_AUDIO_FORMAT_S32, GST_AUDIO_FORMAT_S24_32,
    GST_AUDIO_FORMAT_S24, GST_AUDIO_FORMAT_S16, GST_AUDIO_FORMAT_S8,  GST_AUDIO_FORMAT_U8,
};
enum {
    INPUT_FORMATS = G_N_ELEMENTS(formats),
    OUTPUT_FORMATS = INPUT_FORMATS - 2, /* Eight bits would undo the repair. */
};

static void add_template(GstElementClass *klass, const char *name, GstPadDirection direction,
                         guint format_count)
{
    GstCaps *caps = gst_audio_make_raw_caps(formats, format_count, GST_AUDIO_LAYOUT_INTERLEAVED);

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
        gst_structure_remove_field(gst_caps_get_structure(result, i), "format");
    result = intersect_and_unref(result, gst_pad_get_pad_template_caps(other_pad));
    return filter ? intersect_and_unref(gst_caps_ref(filter), result) : result;
}

static GstCaps *with_format(GstCaps *caps, GstAudioFormat format)
{
    GstCaps *copy = gst_caps_copy(caps);

    gst_caps_set_simple(copy, "format", G_TYPE_STRING, gst_audio_format_to_string(format), NULL);
    return copy;
}

/* The element's preference wins over the order of downstream's caps: audioconvert, for one, lists
 * first the integer format that it could pass through. */
static GstCaps *fixate_caps(G_GNUC_UNUSED GstBaseTransform *transform,
                            G_GNUC_UNUSED GstPadDirection direction, GstCaps *input,
                            GstCaps *allowed)
{
    const char *input_format = gst_structure_get_string(gst_caps_get_structure(input, 0), "format");
    gboolean is_double = g_strcmp0(input_format, GST_AUDIO_NE(F64)) == 0;
    GstCaps *ranked = is_double ? gst_caps_copy(input) : gst_caps_new_empty();

    for (guint i = 0; i < OUTPUT_FORMATS; i++)
        gst_caps_append(ranked, with_format(input, formats[i]));

    GstCaps *usable = intersect_and_unref(ranked, allowed);
    if (!gst_caps_is_empty(usable))
        return gst_caps_fixate(usable);

    /* With nothing linked downstream, the base class allows only the input, even one of 8 bits. */
    gst_caps_unref(usable);
    return with_format(input, formats[0]);
}

/* Nothing is held when the input changes, for the caps event drains. When only downstream wants
 * another format, the audio that is held goes out in that one. */
static gboolean set_caps(GstBaseTransform *transform, GstCaps *input_caps, GstCaps *output_caps)
{
    GstDeclipquant *self = GST_DECLIPQUANT(transform);
    GstAudioInfo input, output;

    if (!gst_audio_info_from_caps(&input, input_caps) ||
        !gst_audio_info_from_caps(&output, output_caps))
        return FALSE;

    if (!self->restorer || !gst_audio_info_is_equal(&input, GST_AUDIO_FILTER_INFO(self))) {
        if (!gst_dq_restorer_open(self, &input))
            return FALSE;
        gst_dq_samples_configure(&self->input, &input);
        self->timeline.rate = GST_AUDIO_INFO_RATE(&input);
    }
    gst_dq_samples_configure(&self->output, &output);
    return gst_dq_base_class()->set_caps(transform, input_caps, output_caps);
}

/* The base class would ask downstream, whose buffers are of another format and never get there. */
static gboolean propose_allocation(G_GNUC_UNUSED GstBaseTransform *transform,
                                   G_GNUC_UNUSED GstQuery *decided, G_GNUC_UNUSED GstQuery *query)
{
    return TRUE;
}

void gst_dq_caps_install(GstBaseTransformClass *klass)
{
    add_template(GST_ELEMENT_CLASS(klass), "sink", GST_PAD_SINK, INPUT_FORMATS);
    add_template(GST_ELEMENT_CLASS(klass), "src", GST_PAD_SRC, OUTPUT_FORMATS);
    klass->transform_caps = transform_caps;
    klass->fixate_caps = fixate_caps;
    klass->set_caps = set_caps;
    klass->propose_allocation = propose_allocation;
}
