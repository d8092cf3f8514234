/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tap.h"

#include <gst/check/gstcheck.h>
#include <math.h>

#define FRAME GST_EVENT_UNKNOWN
#define CLEAR_JUMP (40 * GST_MSECOND)

typedef struct {
    GstEventType type; /* FRAME for a frame. */
    GstClockTime time; /* Of a frame, or where a gap ends. The rest is for frames only. */
    GstClockTime reference;
    double value; /* Of the first channel. */
    int rate;
    gboolean discont;
} Step;

static const Step *step_at(const Tap *tap, guint index)
{
    return &g_array_index(tap->steps, Step, index);
}

static void forget_audio(Tap *tap)
{
    g_clear_pointer(&tap->audio, audio_free);
    tap->audio = audio_silence(tap->info.rate, tap->info.channels, 0);
}

static void record_buffer(Tap *tap, GstBuffer *buffer)
{
    GstReferenceTimestampMeta *meta = gst_buffer_get_reference_timestamp_meta(buffer, NULL);
    gsize first = tap->audio->frames;

    audio_append(tap->audio, GST_AUDIO_INFO_FORMAT(&tap->info), buffer);
    g_ptr_array_add(tap->buffers, buffer);

    for (gsize i = 0, frames = tap->audio->frames - first; i < frames; i++) {
        gsize frame = tap->segment.rate < 0 ? frames - 1 - i : i;
        Step step = {FRAME,
                     GST_BUFFER_PTS(buffer),
                     i == 0 && meta ? meta->timestamp : GST_CLOCK_TIME_NONE,
                     tap->audio->samples[(first + frame) * tap->info.channels],
                     tap->info.rate,
                     i == 0 && GST_BUFFER_IS_DISCONT(buffer)};
        if (GST_CLOCK_TIME_IS_VALID(step.time))
            step.time += gst_util_uint64_scale_int(frame, GST_SECOND, step.rate);
        g_array_append_val(tap->steps, step);
    }
}

static void record_event(Tap *tap, GstEvent *event)
{
    Step step = {.type = GST_EVENT_TYPE(event), .time = GST_CLOCK_TIME_NONE};
    GstCaps *caps;

    if (step.type == GST_EVENT_CAPS) {
        gst_event_parse_caps(event, &caps);
        gst_audio_info_from_caps(&tap->info, caps);
        if (tap->info.rate != tap->audio->rate || tap->info.channels != tap->audio->channels)
            forget_audio(tap);
    } else if (step.type == GST_EVENT_SEGMENT) {
        gst_event_copy_segment(event, &tap->segment);
    } else if (step.type == GST_EVENT_GAP) {
        GstClockTime duration;
        gst_event_parse_gap(event, &step.time, &duration);
        tap->empty_gaps += duration == 0;
        if (duration == 0)
            return;
        step.time += tap->segment.rate < 0 ? 0 : duration;
    } else if (step.type == GST_EVENT_FLUSH_STOP) {
        forget_audio(tap);
        g_ptr_array_set_size(tap->buffers, 0);
    }
    g_array_append_val(tap->steps, step);
}

static GstPadProbeReturn record(GstPad *pad, GstPadProbeInfo *info, gpointer data)
{
    Tap *tap = data;

    if (GST_IS_BUFFER(info->data)) {
        GstBuffer *buffer = gst_buffer_ref(info->data);
        /* An audio filter never sees what lies outside the segment. */
        if (GST_PAD_IS_SINK(pad) && tap->segment.format == GST_FORMAT_TIME)
            buffer = gst_audio_buffer_clip(buffer, &tap->segment, tap->info.rate, tap->info.bpf);
        if (buffer)
            record_buffer(tap, buffer);
    } else if (GST_EVENT_IS_SERIALIZED(info->data)) {
        record_event(tap, info->data);
    }
    return GST_PAD_PROBE_OK;
}

Tap *tap_new(GstElement *element, const char *pad_name)
{
    Tap *tap = g_new0(Tap, 1);

    forget_audio(tap);
    tap->buffers = g_ptr_array_new_with_free_func((GDestroyNotify)gst_mini_object_unref);
    tap->steps = g_array_new(FALSE, FALSE, sizeof(Step));
    tap->pad = gst_element_get_static_pad(element, pad_name);
    tap->probe = gst_pad_add_probe(tap->pad,
                                   GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                                       GST_PAD_PROBE_TYPE_EVENT_FLUSH,
                                   record, tap, NULL);
    return tap;
}

void tap_free(Tap *tap)
{
    gst_pad_remove_probe(tap->pad, tap->probe);
    gst_object_unref(tap->pad);
    g_clear_pointer(&tap->audio, audio_free);
    g_ptr_array_unref(tap->buffers);
    g_array_unref(tap->steps);
    g_free(tap);
}

static guint count_before(const Tap *tap, GstEventType type, guint end)
{
    guint count = 0;

    for (guint i = 0; i < end; i++)
        count += step_at(tap, i)->type == type;
    return count;
}

guint tap_count_events(const Tap *tap, GstEventType type)
{
    return count_before(tap, type, tap->steps->len);
}

gsize tap_frames(const Tap *tap)
{
    return tap_count_events(tap, FRAME);
}

gsize tap_frames_before(const Tap *tap, GstEventType type)
{
    guint end = tap->steps->len;

    while (end > 0 && step_at(tap, end - 1)->type != type)
        end--;
    fail_unless(end > 0, "no %s event passed", gst_event_type_get_name(type));
    return count_before(tap, FRAME, end);
}

guint tap_count_disconts(const Tap *tap)
{
    guint count = 0;

    for (guint i = 0; i < tap->steps->len; i++)
        count += step_at(tap, i)->discont;
    return count;
}

void tap_assert_contiguous(const Tap *tap)
{
    const GstBuffer *previous = NULL;

    for (guint i = 0; i < tap->buffers->len; i++) {
        GstBuffer *buffer = tap->buffers->pdata[i];
        gsize frames = gst_buffer_get_size(buffer) / tap->info.bpf;

        g_assert_cmpuint(frames, >, 0);
        g_assert_cmpuint(buffer->offset_end - buffer->offset, ==, frames);
        g_assert_true(GST_BUFFER_PTS_IS_VALID(buffer));
        g_assert_cmpuint(buffer->duration - frames * GST_SECOND / tap->info.rate, <=, 1);
        if (previous) {
            const GstBuffer *early = tap->segment.rate < 0 ? buffer : previous;
            const GstBuffer *late = tap->segment.rate < 0 ? previous : buffer;
            g_assert_cmpuint(late->pts, ==, early->pts + early->duration);
            g_assert_cmpuint(late->offset, ==, early->offset_end);
        }
        previous = buffer;
    }
}

/* Equal caps are not passed on, and tags outlive a flush, so neither need match one to one. */
static const Step *next_step(const Tap *tap, guint *index)
{
    while (*index < tap->steps->len) {
        const Step *step = step_at(tap, (*index)++);
        if (step->type != GST_EVENT_CAPS && step->type != GST_EVENT_TAG)
            return step;
    }
    return NULL;
}

static GstClockTime distance(GstClockTime one, GstClockTime other)
{
    return MAX(one, other) - MIN(one, other);
}

static void assert_same_frame(const Step *out, const Step *in)
{
    g_assert_cmpint(out->rate, ==, in->rate);
    g_assert_cmpuint(out->reference, ==, in->reference);
    if (GST_CLOCK_TIME_IS_VALID(in->time))
        g_assert_cmpuint(distance(out->time, in->time), <, GST_USECOND);
    if (fabs(in->value) < RAIL)
        g_assert_cmpfloat_with_epsilon(out->value, in->value, 1e-6);
    else
        g_assert_cmpfloat(out->value / in->value, >, 1 - 1e-6);
}

void tap_assert_mirrors(const Tap *output, const Tap *input)
{
    GstClockTime last_time = GST_CLOCK_TIME_NONE;
    gboolean at_start = TRUE;
    guint in_index = 0, out_index = 0;
    const Step *out;

    while ((out = next_step(output, &out_index))) {
        guint unread = in_index;
        const Step *in = next_step(input, &in_index);

        /* One that was still waiting at a flush comes after it. */
        if (at_start && out->type == GST_EVENT_STREAM_START && in && in->type != out->type) {
            in_index = unread;
            continue;
        }
        while (in && out->type == GST_EVENT_FLUSH_STOP && in->type != GST_EVENT_FLUSH_STOP)
            in = next_step(input, &in_index);
        g_assert_nonnull(in);
        g_assert_cmpstr(gst_event_type_get_name(out->type), ==, gst_event_type_get_name(in->type));

        at_start |= out->type == GST_EVENT_FLUSH_STOP;
        if (out->type == GST_EVENT_SEGMENT || out->type == GST_EVENT_GAP)
            last_time = out->time;
        if (out->type != FRAME)
            continue;

        gboolean jumps =
            GST_CLOCK_TIME_IS_VALID(last_time) && distance(out->time, last_time) > CLEAR_JUMP;
        assert_same_frame(out, in);
        g_assert_cmpint(out->discont, ==, at_start || in->discont || jumps);
        at_start = FALSE;
        last_time = out->time;
    }
    g_assert_null(next_step(input, &in_index));
}
