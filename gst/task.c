/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "task.h"

#include "debug.h"

#include <declipquant/setting_info.h>
#include <math.h>
#include <string.h>

/* All in seconds. */
#define TOPOLOGY_PERIOD 0.25
#define WATCH_PERIOD 0.02   /* While audio is held and none is ready, */
#define URGENT_PERIOD 0.003 /* and once it is nearly due. */
#define URGENT_TIME 0.06
#define IDLE_PERIOD 1.0

#define PREROLL_TIME 2.0  /* The most that a listener should wait for the solver at the start. */
#define SUPPLY_MARGIN 0.2 /* What is left of a short supply to solve in, and for the sink. */
#define END_TOLERANCE 0.1 /* A film's sound and picture seldom end together. */

static double now_seconds(void)
{
    return (double)g_get_monotonic_time() / G_USEC_PER_SEC;
}

static GstDqTopology topology(GstDqTask *self, double age)
{
    if (now_seconds() - self->since_flush.topology_read >= age) {
        self->since_flush.topology = gst_dq_pipeline_topology(self->input->pad, self->output->pad);
        self->since_flush.topology_read = now_seconds();
    }
    return self->since_flush.topology;
}

/* The solver is hurried in a preroll too. A slow upstream may still take as long as it likes. */
static double time_to_solve(GstDqTask *self, const GstDqSituation *situation)
{
    double *began = &self->since_flush.preroll_began;

    if (isfinite(situation->time_left) || !situation->topology.syncs || situation->has_pushed ||
        situation->state != GST_DQ_PIPELINE_PREROLLING || !self->output->in_stretch) {
        *began = 0;
        return situation->time_left;
    }
    if (*began == 0)
        *began = situation->now;
    return *began + PREROLL_TIME - situation->now;
}

static double latency_at(DqQuality quality)
{
    return dq_settings_latency(&(DqSettings){.quality = quality});
}

/* Only once more audio has come, since a stream that has ended in silence was short of nothing. */
static void warn_once(GstDqTask *self, guint64 taken)
{
    DqQuality wanted = self->warning.wanted;

    if (self->warning.supplied == 0 || self->warning.posted || taken == self->warning.position)
        return;
    self->warning.posted = TRUE;
    GST_ELEMENT_WARNING(
        self->output->element, CORE, CLOCK,
        ("Upstream cannot supply the look-ahead of quality=%s in time, so the audio is restored "
         "with less. Let the queues of the other branches, such as the picture's, hold %g s%s.",
         dq_setting_info_find("quality")->choices[wanted].name, latency_at(wanted) + 1,
         wanted == DQ_QUALITY_LIVE ? "" : ", or choose a lower quality"),
        ("%.3f s were held. In playbin3, give video-filter such a queue.", self->warning.supplied));
}

/* With the stream lock of the element's own sink pad, this thread is the input side for a moment.
 * If the lock is taken, or the held audio has changed, input has come after all. */
static void finish_held_audio(GstDqTask *self, gboolean shortens, double held)
{
    GstDqInput *input = self->input;

    if (!GST_PAD_STREAM_TRYLOCK(input->pad))
        return;
    if (gst_dq_queue_starved_seconds(input->queue) == held) {
        GST_INFO_OBJECT(input->element, "finishing the %.3f s that are held%s", held,
                        shortens ? ", and looking less far ahead" : "");
        gst_dq_input_limit_lookahead(input, shortens ? held - SUPPLY_MARGIN : INFINITY);
        if (shortens && self->warning.supplied == 0) {
            self->warning.wanted = input->values.settings.quality;
            self->warning.supplied = held;
            self->warning.position = gst_dq_queue_status(input->queue).taken;
        }
    }
    GST_PAD_STREAM_UNLOCK(input->pad);
}

/* decodebin3 keeps EOS back until every branch has taken all of its stream. */
static gboolean upstream_has_ended(const GstDqTask *self, double held)
{
    const GstSegment *segment = &self->output->segment;
    GstClockTime next = gst_dq_output_time(self->output), end = segment->stop;
    gint64 duration;

    if (!GST_CLOCK_TIME_IS_VALID(next) || segment->rate < 0)
        return FALSE;
    if (gst_pad_peer_query_duration(self->input->pad, GST_FORMAT_TIME, &duration) && duration >= 0)
        end = MIN(end, gst_segment_position_from_stream_time(segment, GST_FORMAT_TIME,
                                                             (guint64)duration));
    return fabs(gst_dq_seconds(end) - gst_dq_seconds(next) - held) < END_TOLERANCE;
}

static gboolean upstream_is_buffering(const GstDqTask *self)
{
    g_autoptr(GstQuery) query = gst_query_new_buffering(GST_FORMAT_PERCENT);
    gboolean busy = FALSE;

    if (gst_pad_peer_query(self->input->pad, query))
        gst_query_parse_buffering_percent(query, &busy, NULL);
    return busy;
}

static void check_for_stall(GstDqTask *self, GstDqSituation *situation)
{
    double held = gst_dq_queue_starved_seconds(self->input->queue);

    situation->starved = held > 0;
    situation->can_shorten = held > latency_at(DQ_QUALITY_LIVE);
    situation->has_shortened = g_atomic_int_get(&self->input->shortened);
    if (situation->starved && situation->topology.forks && !situation->live &&
        self->since_flush.stall.silent_for > 0) {
        situation->ended = upstream_has_ended(self, held);
        situation->buffering = upstream_is_buffering(self);
    }
    GstDqRemedy remedy = gst_dq_stall_check(&self->since_flush.stall, situation);
    if (remedy == GST_DQ_REMEDY_GAP)
        gst_dq_output_push_gap(self->output);
    else if (remedy != GST_DQ_REMEDY_WAIT)
        finish_held_audio(self, remedy == GST_DQ_REMEDY_SHORTEN, held);
}

/* A pipeline learns its latency only when its sinks have prerolled. Were that left to the first
 * audio, which is one latency late, they would take that audio for too late to play. */
static void preroll_live_stream(GstDqTask *self, const GstDqSituation *situation)
{
    if (!situation->live || self->since_flush.live_began || !self->output->in_stretch)
        return;
    self->since_flush.live_began = TRUE;
    if (situation->topology.syncs && !situation->topology.merges &&
        situation->state == GST_DQ_PIPELINE_PREROLLING)
        gst_dq_output_push_gap(self->output);
}

static void run(gpointer data)
{
    GstDqTask *self = data;
    GstDqOutput *output = self->output;
    GstDqQueueStatus seen = gst_dq_queue_status(output->queue);

    if (seen.flushing || !gst_pad_is_active(output->pad)) {
        gst_pad_pause_task(output->pad);
        return;
    }
    GstDqSituation situation = {
        .topology = topology(self, TOPOLOGY_PERIOD),
        .state = gst_dq_pipeline_state(output->element),
        .live = gst_dq_latency_get(output->latency).live,
        .now = now_seconds(),
        .taken = seen.taken,
        .has_pushed = output->has_pushed,
    };
    if (g_atomic_int_compare_and_exchange(&self->has_paused, TRUE, FALSE))
        self->since_flush.deadline = (GstDqDeadline){0};
    situation.time_left =
        gst_dq_deadline_time_left(&self->since_flush.deadline, output, &situation);
    double allowed = time_to_solve(self, &situation);
    gst_dq_queue_set_deadline(output->queue, allowed,
                              isfinite(allowed) ? fabs(output->segment.rate) : 0);
    warn_once(self, situation.taken);
    preroll_live_stream(self, &situation);
    if (gst_dq_output_step(output))
        return;

    check_for_stall(self, &situation);
    double period = situation.time_left < URGENT_TIME ? URGENT_PERIOD : WATCH_PERIOD;
    gst_dq_queue_wait(output->queue, seen, seen.held ? period : IDLE_PERIOD);
}

gboolean gst_dq_task_consider(GstDqTask *self)
{
    GstDqInput *input = self->input;

    if (input->threaded)
        return TRUE;
    /* Until audio has gone out, a branch that was linked a moment ago can lock the pipeline. */
    GstDqTopology found = topology(self, self->output->has_pushed ? TOPOLOGY_PERIOD : 0);
    if (!found.has_sink)
        return TRUE;
    if (!self->since_flush.asked_upstream) {
        self->since_flush.asked_upstream = TRUE;
        g_autoptr(GstQuery) query = gst_query_new_latency();
        gst_dq_latency_query(input->latency, input->pad, query);
    }
    if (!found.syncs && !found.forks && !gst_dq_latency_get(input->latency).live)
        return TRUE;

    GST_INFO_OBJECT(input->element, "solving and pushing on threads of its own");
    return gst_dq_input_start_threads(input) &&
           gst_pad_start_task(self->output->pad, run, self, NULL);
}

/* The task cannot see the pause for itself while it waits in a paused sink. */
void gst_dq_task_lift_deadline(GstDqTask *self)
{
    gst_dq_queue_set_deadline(self->output->queue, 0, 0);
    g_atomic_int_set(&self->has_paused, TRUE);
}

void gst_dq_task_resume(GstDqTask *self)
{
    memset(&self->since_flush, 0, sizeof self->since_flush);
    if (self->input->threaded)
        gst_pad_start_task(self->output->pad, run, self, NULL);
}

void gst_dq_task_stop(GstDqTask *self)
{
    gst_pad_stop_task(self->output->pad);
    memset(&self->since_flush, 0, sizeof self->since_flush);
    memset(&self->warning, 0, sizeof self->warning);
}
