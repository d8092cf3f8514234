/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "output.h"

#include "caps.h"
#include "debug.h"
#include "metas.h"

static void note_position(GstDqOutput *self, GstClockTime time)
{
    GstClockTime stream_time = GST_CLOCK_TIME_NONE;

    if (self->segment.format == GST_FORMAT_TIME)
        stream_time = gst_segment_to_stream_time(&self->segment, GST_FORMAT_TIME, time);
    GST_OBJECT_LOCK(self->element);
    self->stream_time = stream_time;
    GST_OBJECT_UNLOCK(self->element);
}

static gboolean set_caps(GstDqOutput *self, GstCaps *caps)
{
    self->has_pushed = FALSE;
    return gst_pad_set_caps(self->pad, caps);
}

/* When only downstream wants another format, the audio that is held goes out in that one. */
static gboolean negotiate(GstDqOutput *self)
{
    gst_pad_check_reconfigure(self->pad);
    g_autoptr(GstCaps) caps = gst_dq_caps_choose(self->pad, self->input_caps);
    g_autoptr(GstCaps) current = gst_pad_get_current_caps(self->pad);
    GstAudioInfo info;

    self->negotiated = caps && gst_audio_info_from_caps(&info, caps) &&
                       ((current && gst_caps_is_equal(caps, current)) || set_caps(self, caps));
    /* The block has to fit the input even if it has nowhere to go. */
    if (self->negotiated || gst_audio_info_from_caps(&info, self->input_caps))
        gst_dq_samples_configure(&self->samples, &info);
    return self->negotiated;
}

/* Upstream learns of a failed push only from a buffer, and there may be no more. So, like a queue,
 * the element reports the failure itself. */
static void report_failure(GstDqOutput *self)
{
    GstFlowReturn flow = gst_dq_queue_take_flow(self->queue);

    if (flow < GST_FLOW_EOS || flow == GST_FLOW_NOT_LINKED)
        GST_ELEMENT_FLOW_ERROR(self->element, flow);
}

static gboolean send_event(GstDqOutput *self, GstEvent *event)
{
    GstCaps *caps;

    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS:
        gst_event_parse_caps(event, &caps);
        gst_caps_replace(&self->input_caps, caps);
        gst_event_unref(event);
        return negotiate(self);
    case GST_EVENT_SEGMENT:
        gst_event_copy_segment(event, &self->segment);
        note_position(self, self->segment.position);
        break;
    case GST_EVENT_EOS:
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE:
        report_failure(self);
        break;
    default:
        break;
    }
    return gst_pad_push_event(self->pad, event);
}

static void handle_item(GstDqOutput *self, const GstDqItem *item)
{
    switch (item->kind) {
    case GST_DQ_ITEM_EVENT:
        self->accepted = send_event(self, GST_EVENT(item->content));
        break;
    case GST_DQ_ITEM_METAS:
        if (self->metas)
            gst_dq_metas_move(self->metas, GST_BUFFER(item->content));
        else
            self->metas = GST_BUFFER(item->content);
        break;
    case GST_DQ_ITEM_BEGIN:
        self->timeline = item->timeline;
        self->discont |= item->discont;
        self->in_stretch = TRUE;
        break;
    case GST_DQ_ITEM_END:
        gst_dq_messages_post_rest(self->messages, &self->timeline, &self->segment);
        gst_clear_buffer(&self->metas);
        self->in_stretch = FALSE;
        break;
    }
}

static GstFlowReturn send_block(GstDqOutput *self, DqPacer *pacer, gsize frames)
{
    if (self->timeline.reverse)
        gst_dq_samples_reverse(&self->samples, frames);
    GstBuffer *buffer = gst_dq_samples_to_buffer(&self->samples, frames);

    if (self->metas)
        gst_dq_metas_move(buffer, g_steal_pointer(&self->metas));
    gst_dq_timeline_stamp(&self->timeline, buffer, frames);
    if (self->discont)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    self->discont = FALSE;
    self->has_pushed = TRUE;

    note_position(self, gst_dq_timeline_time(&self->timeline, self->timeline.position));
    gst_dq_messages_count(self->messages, pacer, &self->samples.info);
    gst_dq_messages_post_events(self->messages, pacer, &self->timeline, &self->segment);
    gst_dq_messages_post_due(self->messages, &self->timeline, &self->segment);
    if (self->negotiated)
        return gst_pad_push(self->pad, buffer);
    gst_buffer_unref(buffer);
    return GST_PAD_IS_FLUSHING(self->pad) ? GST_FLOW_FLUSHING : GST_FLOW_NOT_NEGOTIATED;
}

void gst_dq_output_post_error(GstDqOutput *self, const DqError *error)
{
    if (error->status == DQ_ERROR_NO_MEMORY)
        GST_ELEMENT_ERROR(self->element, RESOURCE, NO_SPACE_LEFT, ("%s", error->message), (NULL));
    else
        GST_ELEMENT_ERROR(self->element, LIBRARY, SETTINGS, ("%s", error->message), (NULL));
}

gboolean gst_dq_output_step(GstDqOutput *self)
{
    GstDqItem item;
    DqError error;
    guint64 room;
    gsize frames;

    if (gst_dq_queue_take_item(self->queue, &item)) {
        handle_item(self, &item);
        return TRUE;
    }
    DqPacer *pacer = gst_dq_queue_front(self->queue, &room);
    if (!pacer || room == 0)
        return FALSE;

    if (!self->negotiated || gst_pad_needs_reconfigure(self->pad))
        negotiate(self);
    guint64 due = gst_dq_messages_post_due(self->messages, &self->timeline, &self->segment);
    gsize capacity = (gsize)MIN(MIN(room, due), GST_DQ_BLOCK_FRAMES);
    DqStatus status = dq_pacer_read(pacer, self->samples.block, capacity, &frames, &error);
    if (status == DQ_ERROR_INTERRUPTED || (status == DQ_OK && frames == 0))
        return FALSE;

    GstFlowReturn flow = frames > 0 ? send_block(self, pacer, frames) : GST_FLOW_OK;
    if (status != DQ_OK) {
        gst_dq_output_post_error(self, &error);
        flow = GST_FLOW_ERROR;
    }
    gst_dq_latency_leave(self->latency, gst_dq_queue_count_sent(self->queue, frames, flow));
    return TRUE;
}

void gst_dq_output_discard(GstDqOutput *self)
{
    gst_dq_messages_drop_rest(self->messages);
    gst_dq_latency_leave(self->latency, G_MAXUINT64);
    gst_clear_buffer(&self->metas);
    self->in_stretch = FALSE;
    self->discont = TRUE;
}

void gst_dq_output_flush(GstDqOutput *self)
{
    gst_dq_output_discard(self);
    gst_segment_init(&self->segment, GST_FORMAT_UNDEFINED);
    note_position(self, GST_CLOCK_TIME_NONE);
    self->has_pushed = FALSE;
}

void gst_dq_output_close(GstDqOutput *self)
{
    gst_dq_output_flush(self);
    gst_clear_caps(&self->input_caps);
    gst_dq_samples_clear(&self->samples);
    self->negotiated = FALSE;
}

GstClockTime gst_dq_output_time(const GstDqOutput *self)
{
    if (!self->in_stretch || self->segment.format != GST_FORMAT_TIME)
        return GST_CLOCK_TIME_NONE;
    return gst_dq_timeline_time(&self->timeline, self->timeline.position);
}

void gst_dq_output_push_gap(GstDqOutput *self)
{
    GstClockTime time = gst_dq_output_time(self);

    GST_DEBUG_OBJECT(self->element, "letting downstream preroll on a gap");
    gst_pad_push_event(self->pad, gst_event_new_gap(GST_CLOCK_TIME_IS_VALID(time) ? time : 0, 0));
}

gboolean gst_dq_output_query_position(GstDqOutput *self, GstQuery *query)
{
    GstFormat format;

    GST_OBJECT_LOCK(self->element);
    GstClockTime stream_time = self->stream_time;
    GST_OBJECT_UNLOCK(self->element);

    gst_query_parse_position(query, &format, NULL);
    if (format != GST_FORMAT_TIME || !GST_CLOCK_TIME_IS_VALID(stream_time))
        return FALSE;
    gst_query_set_position(query, format, (gint64)stream_time);
    return TRUE;
}
