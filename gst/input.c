/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "input.h"

#include "debug.h"
#include "metas.h"

#include <math.h>

/* Controlled properties are sampled this often, counted from the start of the stretch, so that
 * the result does not depend on the size of the buffers. */
#define CONTROL_POINTS_PER_SECOND 100

/* Gaps and very short streams take no room in a pacer, so they are bounded by number. */
#define MOST_ITEMS 4096
#define MOST_STREAMS 3

/* An unlinked pad may be linked again, so the stream keeps its place. Upstream is still told. */
static gboolean flow_is_usable(GstDqInput *self)
{
    GstFlowReturn flow = gst_dq_queue_status(self->queue).flow;

    return flow == GST_FLOW_OK || flow == GST_FLOW_NOT_LINKED;
}

static void discard(GstDqInput *self)
{
    gst_dq_queue_discard(self->queue, FALSE);
    gst_dq_output_discard(self->output);
    gst_dq_timeline_end(&self->timeline);
    gst_clear_buffer(&self->split_frame);
    self->pacer_used = FALSE;
}

/* Unless threaded: pushes the audio that is ready, or drops all of it if downstream refuses. */
static void push_ready(GstDqInput *self)
{
    if (self->threaded)
        return;
    while (flow_is_usable(self) && gst_dq_output_step(self->output))
        continue;
    if (!flow_is_usable(self))
        discard(self);
}

/* Returns whether downstream accepted the event, if that is known yet. */
static gboolean queue_event(GstDqInput *self, GstEvent *event)
{
    gst_dq_queue_add(self->queue,
                     (GstDqItem){GST_DQ_ITEM_EVENT, .content = GST_MINI_OBJECT(event)});
    if (gst_dq_queue_status(self->queue).flushing)
        return FALSE;
    if (self->threaded || gst_dq_queue_status(self->queue).held > 0)
        return TRUE;
    while (gst_dq_output_step(self->output))
        continue;
    return self->output->accepted;
}

static void set_max_lookahead(GstDqInput *self, double seconds)
{
    self->max_lookahead = seconds;
    g_atomic_int_set(&self->shortened, isfinite(seconds) != 0);
}

static DqSettings settings_in_use(const GstDqInput *self)
{
    /* Seconds of look-ahead below which the next lower quality restores better. */
    static const double least_look_ahead[] = {
        [DQ_QUALITY_BALANCED] = 0.26, [DQ_QUALITY_BEST] = 1.5};
    DqSettings settings = self->values.settings;

    while (self->max_lookahead < least_look_ahead[settings.quality])
        settings.quality--;
    if (settings.quality != DQ_QUALITY_LIVE && isfinite(self->max_lookahead))
        settings.look_ahead_ms = 1000 * self->max_lookahead;
    if (settings.channels > 2 && GST_AUDIO_INFO_IS_UNPOSITIONED(&self->samples.info))
        settings.link_channels = false; /* They are separate tracks. */
    return settings;
}

static double seconds_to_absorb(const GstDqInput *self)
{
    return dq_settings_latency(&self->values.settings) + gst_dq_seconds(GST_DQ_SPARE_TIME);
}

/* For a pacer that has just been given the values. Posts an error if `status` is one. */
static gboolean apply_settings(GstDqInput *self, DqStatus status, DqError *error)
{
    if (status == DQ_OK && self->threaded)
        status = dq_pacer_start(self->pacer, seconds_to_absorb(self), error);
    if (status != DQ_OK) {
        gst_dq_output_post_error(self->output, error);
        return FALSE;
    }
    gst_dq_messages_configure(self->messages, self->values.posting);
    gst_dq_latency_enter(self->latency, &self->values.settings,
                         gst_dq_queue_status(self->queue).taken);
    return TRUE;
}

static gboolean update_pacer(GstDqInput *self)
{
    DqSettings settings = settings_in_use(self);
    DqError error;

    return apply_settings(self, dq_pacer_update(self->pacer, &settings, &error), &error);
}

static void close_pacer(GstDqInput *self)
{
    self->pacer = NULL;
    self->pacer_used = FALSE;
    gst_dq_queue_close(self->queue);
    gst_dq_properties_set_format(self->properties, NULL);
}

/* For the format of `samples`. The stretch must have ended. */
static gboolean replace_pacer(GstDqInput *self)
{
    DqError error;

    close_pacer(self);
    push_ready(self); /* Frees the old one first. */
    gst_dq_properties_set_format(self->properties, &self->samples.info);
    gst_dq_properties_take_change(self->properties, &self->values);

    DqSettings settings = settings_in_use(self);
    if (apply_settings(self, gst_dq_queue_open(self->queue, &settings, &self->pacer, &error),
                       &error))
        return TRUE;
    close_pacer(self);
    return FALSE;
}

/* Upstream has filled most of the room that the wanted quality would need. */
static gboolean upstream_has_recovered(GstDqInput *self)
{
    return isfinite(self->max_lookahead) &&
           (double)gst_dq_queue_status(self->queue).held / self->timeline.rate >
               seconds_to_absorb(self) - gst_dq_seconds(GST_DQ_SPARE_TIME) / 4;
}

static gboolean follow_properties(GstDqInput *self)
{
    gboolean changed = gst_dq_properties_take_change(self->properties, &self->values);

    if (upstream_has_recovered(self)) {
        GST_INFO_OBJECT(self->element, "upstream supplies the look-ahead again");
        set_max_lookahead(self, INFINITY);
        changed = TRUE;
    }
    return !changed || update_pacer(self);
}

/* Sets the controlled properties if it is time to, and returns for how many frames they apply. */
static gsize follow_controllers(GstDqInput *self)
{
    if (self->segment.format != GST_FORMAT_TIME ||
        !gst_object_has_active_control_bindings(GST_OBJECT(self->element)))
        return G_MAXSIZE;

    gsize period = (gsize)self->timeline.rate / CONTROL_POINTS_PER_SECOND;
    gsize elapsed = (gsize)(self->timeline.position % period);
    GstClockTime time =
        gst_segment_to_stream_time(&self->segment, GST_FORMAT_TIME,
                                   gst_dq_timeline_time(&self->timeline, self->timeline.position));

    if (elapsed == 0 && GST_CLOCK_TIME_IS_VALID(time))
        gst_object_sync_values(GST_OBJECT(self->element), time);
    return period - elapsed;
}

/* When threaded, a buffer is taken whole even if an earlier push failed, so that the frames after
 * it keep their timestamps. */
static gboolean takes_more(GstDqInput *self)
{
    return self->threaded ? !gst_dq_queue_status(self->queue).flushing : flow_is_usable(self);
}

static void write_block(GstDqInput *self, gsize frames)
{
    gsize channels = (gsize)self->samples.info.channels;

    for (gsize done = 0; done < frames && takes_more(self);) {
        GstDqQueueStatus seen = gst_dq_queue_status(self->queue);
        gsize fitted =
            dq_pacer_write(self->pacer, self->samples.block + done * channels, frames - done);

        if (fitted == 0 && self->threaded) {
            gst_dq_queue_wait(self->queue, seen, 1);
            continue;
        }
        done += fitted;
        self->timeline.position += fitted;
        self->pacer_used = TRUE;
        gst_dq_queue_count_taken(self->queue, fitted);
        push_ready(self);
    }
}

/* Whether the GAP events and buffers since the last sound, and `frames` more, are a gap to fill. */
static gboolean is_short_gap(const GstDqInput *self, gsize frames)
{
    double longest = ceil(self->values.settings.fill_gaps_ms * self->timeline.rate / 1000);

    frames += self->gap_frames;
    return self->timeline.position > 0 && frames > 0 && (double)frames <= longest;
}

/* Without `planes`, every sample is `filler`. FALSE after an error.
 *
 * Reverse playback sends buffers last to first with their frames in the usual order; turned round,
 * they make one unbroken signal, which restores just as well. */
static gboolean write_samples(GstDqInput *self, const gpointer *planes, double filler, gsize frames)
{
    for (gsize done = 0; done < frames && takes_more(self);) {
        gsize steady = follow_controllers(self);
        gsize count = MIN(MIN(frames - done, GST_DQ_BLOCK_FRAMES), steady);

        if (!follow_properties(self))
            return FALSE;
        if (planes)
            gst_dq_samples_read(&self->samples, planes,
                                self->timeline.reverse ? frames - done - count : done, count);
        else
            gst_dq_samples_fill(&self->samples, filler, count);
        if (self->timeline.reverse)
            gst_dq_samples_reverse(&self->samples, count);
        write_block(self, count);
        done += count;
    }
    return TRUE;
}

static gboolean write_frames(GstDqInput *self, GstBuffer *buffer, const gpointer *planes,
                             gsize frames)
{
    GstBuffer *metas = gst_dq_metas_extract(buffer);

    if (self->timeline.position == 0 && frames > 0) {
        gst_dq_timeline_begin(&self->timeline, buffer, frames, &self->segment);
        gst_dq_queue_add(self->queue, (GstDqItem){GST_DQ_ITEM_BEGIN, .timeline = self->timeline,
                                                  .discont = self->discont});
        self->discont = FALSE;
    }
    if (metas)
        gst_dq_queue_add(self->queue,
                         (GstDqItem){GST_DQ_ITEM_METAS, .content = GST_MINI_OBJECT(metas)});
    if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)) {
        self->gap_frames = 0;
        return write_samples(self, planes, 0, frames);
    }
    /* The library tells a gap from the start of a silence by waiting for its end. Live cannot. */
    gboolean missing =
        is_short_gap(self, frames) && settings_in_use(self).quality == DQ_QUALITY_LIVE;
    self->gap_frames += frames;
    return write_samples(self, NULL, missing ? NAN : 0, frames);
}

static gboolean refuse_unreadable(GstDqInput *self)
{
    GST_ELEMENT_ERROR(self->element, RESOURCE, READ, ("A buffer cannot be read."), (NULL));
    return FALSE;
}

/* A source that knows only bytes may cut anywhere, so the start of a frame is kept for the next
 * buffer. */
static gboolean write_interleaved(GstDqInput *self, GstBuffer *buffer)
{
    g_autoptr(GstBuffer) bytes = gst_buffer_ref(buffer);
    gsize frame_size = (gsize)self->samples.info.bpf;
    GstMapInfo map;

    if (self->split_frame)
        bytes = gst_buffer_append(g_steal_pointer(&self->split_frame), bytes);
    if (!gst_buffer_map(bytes, &map, GST_MAP_READ))
        return refuse_unreadable(self);

    gsize rest = map.size % frame_size;
    if (rest > 0)
        self->split_frame = gst_buffer_new_memdup(map.data + map.size - rest, rest);
    gboolean written = write_frames(self, buffer, (gpointer[]){map.data}, map.size / frame_size);
    gst_buffer_unmap(bytes, &map);
    return written;
}

static gboolean write_planar(GstDqInput *self, GstBuffer *buffer)
{
    GstAudioBuffer audio;

    if (!gst_buffer_get_audio_meta(buffer))
        return TRUE; /* It holds no frame. */
    if (!gst_audio_buffer_map(&audio, &self->samples.info, buffer, GST_MAP_READ))
        return refuse_unreadable(self);
    gboolean written = write_frames(self, buffer, audio.planes, audio.n_samples);
    gst_audio_buffer_unmap(&audio);
    return written;
}

/* What is in the queue must all have been drained, or it would never leave. */
static void wait_until_at_most(GstDqInput *self, guint items, guint streams)
{
    for (GstDqQueueStatus now = gst_dq_queue_status(self->queue);
         !now.flushing && (now.items > items || now.streams > streams);
         now = gst_dq_queue_status(self->queue))
        gst_dq_queue_wait(self->queue, now, 1);
}

static void end_stretch(GstDqInput *self)
{
    if (self->split_frame) {
        GST_ELEMENT_WARNING(self->element, STREAM, FORMAT,
                            ("The audio ends in the middle of a frame, which is dropped."),
                            ("%" G_GSIZE_FORMAT " of its %d bytes arrived",
                             gst_buffer_get_size(self->split_frame), self->samples.info.bpf));
        gst_clear_buffer(&self->split_frame);
    }
    if (self->timeline.position > 0) {
        dq_pacer_drain(self->pacer);
        gst_dq_queue_add(self->queue, (GstDqItem){.kind = GST_DQ_ITEM_END});
        gst_dq_timeline_end(&self->timeline);
        push_ready(self);
    }
    if (self->threaded)
        wait_until_at_most(self, MOST_ITEMS, MOST_STREAMS);
}

static gboolean is_planar(const GstDqInput *self)
{
    return self->samples.info.layout == GST_AUDIO_LAYOUT_NON_INTERLEAVED;
}

static gsize frames_in(const GstDqInput *self, GstBuffer *buffer)
{
    const GstAudioMeta *meta = is_planar(self) ? gst_buffer_get_audio_meta(buffer) : NULL;

    return meta ? meta->samples : gst_buffer_get_size(buffer) / (gsize)self->samples.info.bpf;
}

/* Takes over `buffer`, and returns the part that lies in the segment, or NULL. */
static GstBuffer *clip(GstDqInput *self, GstBuffer *buffer)
{
    const GstAudioInfo *info = &self->samples.info;

    /* A parser or an application may leave it out, and the planes then follow each other. */
    if (is_planar(self) && !gst_buffer_get_audio_meta(buffer) && frames_in(self, buffer) > 0) {
        buffer = gst_buffer_make_writable(buffer);
        gst_buffer_add_audio_meta(buffer, info, frames_in(self, buffer), NULL);
    }
    if (self->segment.format != GST_FORMAT_TIME)
        return buffer;
    return gst_audio_buffer_clip(buffer, &self->segment, info->rate, info->bpf);
}

GstFlowReturn gst_dq_input_buffer(GstDqInput *self, GstBuffer *buffer)
{
    if (!self->pacer) {
        gst_buffer_unref(buffer);
        return GST_FLOW_NOT_NEGOTIATED;
    }
    g_autoptr(GstBuffer) audio = clip(self, buffer);
    if (!audio)
        return GST_FLOW_OK;

    gsize frames = frames_in(self, audio);
    /* Upstream flags a gap or the audio after it, but one that is filled leaves no break. */
    gboolean bridged =
        is_short_gap(self, GST_BUFFER_FLAG_IS_SET(audio, GST_BUFFER_FLAG_GAP) ? frames : 0);
    gboolean breaks = (GST_BUFFER_IS_DISCONT(audio) && !bridged) ||
                      (frames > 0 && gst_dq_timeline_jumps(&self->timeline, audio, frames));
    if (breaks || (GST_BUFFER_FLAG_IS_SET(audio, GST_BUFFER_FLAG_RESYNC) && !bridged)) {
        GST_DEBUG_OBJECT(self->element, "new stretch at %" GST_PTR_FORMAT, (void *)audio);
        end_stretch(self);
        self->discont |= breaks;
    }
    if (takes_more(self) && !(is_planar(self) ? write_planar : write_interleaved)(self, audio))
        return GST_FLOW_ERROR;
    return gst_dq_queue_take_flow(self->queue);
}

static gboolean take_caps(GstDqInput *self, GstEvent *event, gboolean *repeated)
{
    g_autoptr(GstCaps) current = gst_pad_get_current_caps(self->pad);
    GstCaps *caps;
    GstAudioInfo info;

    gst_event_parse_caps(event, &caps);
    *repeated = self->pacer && current && gst_caps_is_equal(current, caps) &&
                gst_audio_info_from_caps(&info, caps) &&
                gst_audio_info_is_equal(&info, &self->samples.info);
    if (*repeated)
        return TRUE;

    end_stretch(self);
    if (!gst_audio_info_from_caps(&info, caps))
        return FALSE;
    if (self->pacer && gst_audio_info_is_equal(&info, &self->samples.info))
        return TRUE;
    gst_dq_samples_configure(&self->samples, &info);
    self->timeline.rate = GST_AUDIO_INFO_RATE(&info);
    return replace_pacer(self);
}

/* Writes missing samples in the place of a GAP event, if it is one to fill. */
static gboolean fill_gap(GstDqInput *self, GstClockTime start, GstClockTime duration)
{
    if (self->timeline.position == 0 || self->split_frame || !follow_properties(self))
        return FALSE;
    gsize frames = gst_dq_timeline_gap_frames(&self->timeline, start, duration);
    if (frames == 0 || !is_short_gap(self, frames))
        return FALSE;
    self->gap_frames += frames;
    return write_samples(self, NULL, NAN, frames);
}

gboolean gst_dq_input_event(GstDqInput *self, GstEvent *event)
{
    GstClockTime start, duration;
    gboolean repeated;

    switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_STREAM_START:
        end_stretch(self);
        if (self->pacer_used) /* One track's damage says nothing of the next. */
            replace_pacer(self);
        break;
    case GST_EVENT_CAPS:
        if (!take_caps(self, event, &repeated) || repeated) {
            gst_event_unref(event);
            return repeated;
        }
        break;
    case GST_EVENT_SEGMENT:
        end_stretch(self);
        gst_event_copy_segment(event, &self->segment);
        gst_dq_timeline_restart(&self->timeline, self->segment.rate < 0);
        break;
    case GST_EVENT_GAP:
        gst_event_parse_gap(event, &start, &duration);
        if (fill_gap(self, start, duration)) {
            gst_event_unref(event);
            return TRUE;
        }
        end_stretch(self);
        gst_dq_timeline_skip(&self->timeline, start, duration);
        break;
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_STREAM_GROUP_DONE:
    case GST_EVENT_EOS:
        end_stretch(self);
        break;
    default:
        break;
    }
    return queue_event(self, event);
}

void gst_dq_input_drain(GstDqInput *self)
{
    end_stretch(self);
    if (!self->threaded)
        return;
    /* Once this item has been taken, all before it has been pushed. */
    gst_dq_queue_add(self->queue, (GstDqItem){.kind = GST_DQ_ITEM_END});
    wait_until_at_most(self, 0, G_MAXUINT);
}

void gst_dq_input_flush(GstDqInput *self)
{
    discard(self);
    gst_dq_queue_take_flow(self->queue);
    gst_dq_output_flush(self->output);
    gst_segment_init(&self->segment, GST_FORMAT_UNDEFINED);
    gst_dq_timeline_restart(&self->timeline, FALSE);
}

void gst_dq_input_close(GstDqInput *self)
{
    close_pacer(self);
    gst_dq_queue_discard(self->queue, TRUE);
    gst_dq_latency_enter(self->latency, NULL, 0);
    gst_dq_input_flush(self);
    gst_dq_output_close(self->output);
    gst_dq_samples_clear(&self->samples);
    self->threaded = FALSE;
    set_max_lookahead(self, INFINITY);
}

gboolean gst_dq_input_start_threads(GstDqInput *self)
{
    DqError error;

    self->threaded = TRUE;
    if (self->pacer && !apply_settings(self, DQ_OK, &error))
        self->threaded = FALSE;
    return self->threaded;
}

void gst_dq_input_limit_lookahead(GstDqInput *self, double seconds)
{
    if (seconds < self->max_lookahead && settings_in_use(self).quality != DQ_QUALITY_LIVE) {
        set_max_lookahead(self, MAX(seconds, 0));
        update_pacer(self);
    } else {
        dq_pacer_drain(self->pacer);
    }
}
