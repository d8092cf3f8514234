/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "flow.h"

#include "latency.h"
#include "marks.h"
#include "messages.h"
#include "restorer.h"

/* Controlled properties are sampled this often, counted from the start of the stretch, so that
 * the result does not depend on the size of the buffers. */
#define CONTROL_POINTS_PER_SECOND 100

/* An unlinked pad may be linked again, so the stream keeps its place. Upstream still hears of it.
 */
static gboolean goes_on(GstFlowReturn flow)
{
    return flow == GST_FLOW_OK || flow == GST_FLOW_NOT_LINKED;
}

/* The result of two steps, of which the first allowed the second. */
static GstFlowReturn combine(GstFlowReturn first, GstFlowReturn second)
{
    return second == GST_FLOW_OK ? first : second;
}

static GstFlowReturn send_block(GstDeclipquant *self, gsize frames)
{
    GstBaseTransform *transform = GST_BASE_TRANSFORM(self);
    gsize size = frames * self->output.frame_size;
    guint8 *data = g_malloc(size);

    if (self->timeline.reverse)
        gst_dq_samples_reverse(&self->output, frames);
    gst_dq_samples_write(&self->output, data, frames);

    GstBuffer *buffer = gst_buffer_new_wrapped(data, size);
    gst_dq_marks_release(self, buffer);
    gst_dq_timeline_stamp(&self->timeline, buffer, frames);
    if (self->discont)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    self->discont = FALSE;

    /* The base class answers position queries from this. */
    if (transform->segment.format == GST_FORMAT_TIME && GST_BUFFER_PTS_IS_VALID(buffer))
        transform->segment.position = gst_dq_timeline_time(&self->timeline, self->timeline.sent);

    gst_dq_messages_count(self);
    gst_dq_messages_post_due(self);
    return gst_pad_push(transform->srcpad, buffer);
}

static GstFlowReturn send_ready(GstDeclipquant *self)
{
    GstFlowReturn flow = GST_FLOW_OK;

    while (goes_on(flow)) {
        guint64 room = MIN(gst_dq_marks_room(self), gst_dq_messages_room(self));
        gsize capacity = (gsize)MIN(room, GST_DQ_BLOCK_FRAMES);
        gsize frames;

        if (gst_dq_samples_pull(&self->output, self->restorer, capacity, &frames) != DQ_OK)
            return GST_FLOW_FLUSHING;
        if (frames == 0)
            break;
        flow = send_block(self, frames);
    }
    return flow;
}

static GstFlowReturn follow_properties(GstDeclipquant *self)
{
    gboolean changed;
    GstFlowReturn flow = gst_dq_restorer_follow_properties(self, &changed);

    if (flow != GST_FLOW_OK || !changed)
        return flow;
    gst_dq_messages_post_due(self);
    flow = send_ready(self);
    gst_dq_latency_settle(self);
    return flow;
}

/* Sets the controlled properties if it is time to, and returns the frames for which they hold. */
static gsize follow_controllers(GstDeclipquant *self)
{
    const GstSegment *segment = &GST_BASE_TRANSFORM(self)->segment;

    if (segment->format != GST_FORMAT_TIME ||
        !gst_object_has_active_control_bindings(GST_OBJECT(self)))
        return G_MAXSIZE;

    gsize period = (gsize)self->timeline.rate / CONTROL_POINTS_PER_SECOND;
    gsize elapsed = (gsize)(self->timeline.taken % period);
    GstClockTime time = gst_segment_to_stream_time(
        segment, GST_FORMAT_TIME, gst_dq_timeline_time(&self->timeline, self->timeline.taken));

    if (elapsed == 0 && GST_CLOCK_TIME_IS_VALID(time))
        gst_object_sync_values(GST_OBJECT(self), time);
    return period - elapsed;
}

static GstFlowReturn restore_block(GstDeclipquant *self, gsize frames)
{
    GstFlowReturn flow = follow_properties(self);

    for (gsize done = 0; done < frames && goes_on(flow);) {
        gsize fitted = gst_dq_samples_push(&self->input, self->restorer, done, frames - done);

        done += fitted;
        self->timeline.taken += fitted;
        flow = combine(flow, send_ready(self));
    }
    return flow;
}

/* `data` is NULL for silence. Reverse playback sends buffers last to first with their frames in
 * the usual order; turned round, they make one unbroken signal, which restores just as well. */
static GstFlowReturn restore(GstDeclipquant *self, const guint8 *data, gsize frames)
{
    GstFlowReturn flow = GST_FLOW_OK;

    for (gsize done = 0; done < frames && goes_on(flow);) {
        gsize steady = follow_controllers(self);
        gsize count = MIN(MIN(frames - done, GST_DQ_BLOCK_FRAMES), steady);
        gsize first = self->timeline.reverse ? frames - done - count : done;

        gst_dq_samples_read(&self->input, data ? data + first * self->input.frame_size : NULL,
                            count);
        if (self->timeline.reverse)
            gst_dq_samples_reverse(&self->input, count);
        flow = combine(flow, restore_block(self, count));
        done += count;
    }
    return flow;
}

/* Restores the whole frames of `input`. A source that knows only bytes may cut anywhere, so the
 * start of a frame is kept for the next buffer. */
static GstFlowReturn restore_buffer(GstDeclipquant *self, GstBuffer *input)
{
    gboolean is_gap = GST_BUFFER_FLAG_IS_SET(input, GST_BUFFER_FLAG_GAP);
    GstBuffer *bytes = gst_buffer_ref(input);
    GstMapInfo map;

    if (self->split_frame)
        bytes = gst_buffer_append(g_steal_pointer(&self->split_frame), bytes);
    if (!gst_buffer_map(bytes, &map, GST_MAP_READ)) {
        GST_ELEMENT_ERROR(self, RESOURCE, READ, ("An input buffer cannot be read."), (NULL));
        gst_buffer_unref(bytes);
        return GST_FLOW_ERROR;
    }

    gsize frames = map.size / self->input.frame_size;
    gsize rest = map.size % self->input.frame_size;
    if (rest > 0)
        self->split_frame = gst_buffer_new_memdup(map.data + map.size - rest, rest);
    if (self->timeline.taken == 0 && frames > 0)
        gst_dq_timeline_begin(&self->timeline, input, frames, &GST_BASE_TRANSFORM(self)->segment);
    gst_dq_marks_add_buffer(self, input);

    GstFlowReturn flow = restore(self, is_gap ? NULL : map.data, frames);
    gst_buffer_unmap(bytes, &map);
    gst_buffer_unref(bytes);
    return flow;
}

GstFlowReturn gst_dq_flow_process(GstDeclipquant *self, GstBuffer *input)
{
    GstFlowReturn flow = GST_FLOW_OK;

    if (!self->restorer) {
        gst_buffer_unref(input);
        return GST_FLOW_NOT_NEGOTIATED;
    }

    gsize frames = gst_buffer_get_size(input) / self->input.frame_size;
    gboolean breaks = GST_BUFFER_IS_DISCONT(input) ||
                      (frames > 0 && gst_dq_timeline_jumps(&self->timeline, input, frames));
    if (breaks || GST_BUFFER_FLAG_IS_SET(input, GST_BUFFER_FLAG_RESYNC)) {
        GST_DEBUG_OBJECT(self, "new stretch at %" GST_PTR_FORMAT, (void *)input);
        flow = gst_dq_flow_drain(self);
        self->discont |= breaks;
    }

    if (goes_on(flow))
        flow = combine(flow, restore_buffer(self, input));
    if (!goes_on(flow))
        gst_dq_flow_discard(self);
    gst_buffer_unref(input);
    return flow;
}

GstFlowReturn gst_dq_flow_drain(GstDeclipquant *self)
{
    GstFlowReturn flow = GST_FLOW_OK;

    if (self->split_frame) {
        GST_ELEMENT_WARNING(self, STREAM, FORMAT,
                            ("The audio ends in the middle of a frame, which is dropped."),
                            ("%" G_GSIZE_FORMAT " of its %" G_GSIZE_FORMAT " bytes arrived",
                             gst_buffer_get_size(self->split_frame), self->input.frame_size));
        gst_clear_buffer(&self->split_frame);
    }
    if (self->timeline.taken > 0) {
        dq_restorer_drain(self->restorer);
        flow = send_ready(self);
    }
    if (!goes_on(flow)) {
        gst_dq_flow_discard(self);
        return flow;
    }
    gst_dq_messages_post_rest(self);
    gst_dq_marks_release(self, NULL);
    gst_dq_timeline_end(&self->timeline);
    return flow;
}

void gst_dq_flow_discard(GstDeclipquant *self)
{
    gst_dq_restorer_reset(self);
    gst_dq_marks_discard(self);
    gst_dq_timeline_end(&self->timeline);
    gst_clear_buffer(&self->split_frame);
    self->unposted = (GstDqTally){0};
    self->discont = TRUE;
}
