/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "task.h"

#include "debug.h"

#include <declipquant/setting_info.h>
#include <gst/base/gstbasesink.h>
#include <math.h>

/* All in seconds. */
#define LOOK_PERIOD 0.25
#define WATCH_PERIOD 0.02   /* While audio is held and none is ready, */
#define URGENT_PERIOD 0.003 /* and once it is nearly due. */
#define URGENT_LEAD 0.06
#define IDLE_PERIOD 1.0

#define PREROLL_TIME 2.0  /* The most that a listener should wait for the solver at the start. */
#define SUPPLY_MARGIN 0.2 /* What is left of a short supply to solve in, and for the sink. */
#define SINK_MARGIN 0.04  /* A sound card's sink needs its audio this long before it is heard. */
/* How far beyond the reported latency live audio may be. Sinks allow 20 ms unless told otherwise.
 * With nothing that keeps time, it only has to fit into the queue. */
#define LEAST_LIVE_ALLOWANCE 0.015
#define MOST_LIVE_ALLOWANCE 0.3

static double now_seconds(void)
{
    return (double)g_get_monotonic_time() / G_USEC_PER_SEC;
}

static double as_seconds(GstClockTime time)
{
    return (double)time / GST_SECOND;
}

/* Returns whether it looked. */
static gboolean look_round_if_older(GstDqTask *self, double age)
{
    double now = now_seconds();

    if (self->looked > 0 && now - self->looked < age)
        return FALSE;
    gst_dq_topology_find(&self->topology, self->sink_pad, self->source_pad);
    self->looked = now;
    return TRUE;
}

static gboolean is_playing(GstElement *element)
{
    GST_OBJECT_LOCK(element);
    gboolean playing = GST_STATE(element) == GST_STATE_PLAYING &&
                       GST_STATE_PENDING(element) == GST_STATE_VOID_PENDING;
    GST_OBJECT_UNLOCK(element);
    return playing;
}

/* GST_CLOCK_TIME_NONE unless it plays: only then is its base time in force. */
static GstClockTime running_time_at(GstElement *element)
{
    return is_playing(element) ? gst_element_get_current_running_time(element)
                               : GST_CLOCK_TIME_NONE;
}

/* Half of what the pipeline's latency has beyond `own`; the rest is the sink's. */
static double live_allowance(const GstDqTopology *topology, GstClockTime own)
{
    if (!GST_IS_BASE_SINK(topology->timekeeper))
        return topology->timekeeper || topology->merges ? LEAST_LIVE_ALLOWANCE
                                                        : MOST_LIVE_ALLOWANCE;
    GstClockTime total = gst_base_sink_get_latency(GST_BASE_SINK(topology->timekeeper));
    double half = (as_seconds(total) - as_seconds(own)) / 2;
    return CLAMP(half, LEAST_LIVE_ALLOWANCE, MOST_LIVE_ALLOWANCE);
}

/* Seconds until the next frame out is due; infinite if nothing waits for it. */
static double measure_lead(GstDqTask *self, gboolean *live)
{
    const GstDqTopology *topology = &self->topology;
    GstClockTime latency, due = gst_dq_output_running_time(self->output);

    *live = gst_dq_latency_is_live(self->latency, &latency);
    if (!GST_CLOCK_TIME_IS_VALID(due) ||
        (!*live && (!topology->timekeeper || topology->prerolling)))
        return INFINITY;

    GstClockTime now = running_time_at(*live ? self->element : topology->timekeeper);
    if (!GST_CLOCK_TIME_IS_VALID(now))
        return INFINITY;
    return as_seconds(due) - as_seconds(now) +
           (*live ? as_seconds(latency) + live_allowance(topology, latency) : -SINK_MARGIN);
}

/* Seconds until the solver should have the next frame. That is its lead, except that a preroll is
 * hurried too. A slow upstream may still take as long as it likes. */
static double time_to_solve(GstDqTask *self, double lead)
{
    if (isfinite(lead) || !self->topology.timekeeper || !self->topology.prerolling ||
        !self->output->in_stretch) {
        self->preroll_began = 0;
        return lead;
    }
    if (self->preroll_began == 0)
        self->preroll_began = now_seconds();
    return self->preroll_began + PREROLL_TIME - now_seconds();
}

static double latency_at(DqQuality quality)
{
    return dq_settings_latency(&(DqSettings){.quality = quality});
}

static void warn_once(GstDqTask *self, DqQuality wanted, double supplied)
{
    if (self->warned)
        return;
    self->warned = TRUE;
    GST_ELEMENT_WARNING(
        self->element, CORE, CLOCK,
        ("Upstream cannot supply the look-ahead of quality=%s in time, so the audio is restored "
         "with less. Let the queues of the other branches, such as the picture's, hold %g s%s.",
         dq_setting_info_find("quality")->choices[wanted].name, latency_at(wanted) + 1,
         wanted == DQ_QUALITY_LIVE ? "" : ", or choose a lower quality"),
        ("%.3f s were held. In playbin3, give video-filter such a queue.", supplied));
}

/* The stream lock makes this thread the input's for a moment. If it is taken, input has come; and
 * some may have come and gone since the audio was found stranded. */
static void make_do(GstDqTask *self, GstDqRemedy remedy, double supplied)
{
    if (!GST_PAD_STREAM_TRYLOCK(self->sink_pad))
        return;
    if (gst_dq_queue_starved_seconds(self->queue) != supplied) {
        GST_PAD_STREAM_UNLOCK(self->sink_pad);
        return;
    }
    DqQuality wanted = self->input->values.settings.quality;
    gboolean shortens = remedy == GST_DQ_REMEDY_SHORTEN;

    GST_INFO_OBJECT(self->element, "finishing the %.3f s that are held%s", supplied,
                    shortens ? ", and looking less far ahead" : "");
    gst_dq_input_limit_lookahead(self->input, shortens ? supplied - SUPPLY_MARGIN : INFINITY);
    GST_PAD_STREAM_UNLOCK(self->sink_pad);
    if (shortens)
        warn_once(self, wanted, supplied);
}

static void watch_supply(GstDqTask *self, double lead, gboolean live)
{
    double stranded = gst_dq_queue_starved_seconds(self->queue);
    GstDqSituation situation = {
        .now = now_seconds(),
        .taken = gst_dq_queue_taken(self->queue),
        .stranded = stranded > 0,
        .lead = lead,
        .live = live,
        .playing = is_playing(self->element),
        .can_shorten = stranded > latency_at(DQ_QUALITY_LIVE),
    };

    if (situation.stranded && self->topology.forks &&
        (self->topology.prerolling || self->topology.merges || lead < URGENT_LEAD))
        look_round_if_older(self, WATCH_PERIOD / 2);
    GstDqRemedy remedy = gst_dq_stall_judge(&self->stall, &situation, &self->topology);
    if (remedy == GST_DQ_REMEDY_PREROLL)
        gst_dq_output_push_gap(self->output);
    else if (remedy != GST_DQ_REMEDY_WAIT)
        make_do(self, remedy, stranded);
}

/* A pipeline learns its latency only when its sinks have prerolled. Were that left to the first
 * audio, which is one latency late, they would take that audio for too late to play. */
static void announce_live_stream(GstDqTask *self)
{
    if (self->announced || !self->output->in_stretch)
        return;
    self->announced = TRUE;
    if (self->topology.timekeeper && self->topology.prerolling && !self->topology.merges)
        gst_dq_output_push_gap(self->output);
}

static void run(gpointer data)
{
    GstDqTask *self = data;
    guint seen = gst_dq_queue_changes(self->queue);
    gboolean live;

    if (gst_dq_queue_is_flushing(self->queue) || !gst_pad_is_active(self->source_pad)) {
        gst_pad_pause_task(self->source_pad);
        return;
    }
    look_round_if_older(self, self->topology.prerolling ? URGENT_PERIOD : LOOK_PERIOD);
    double lead = measure_lead(self, &live);
    double allowed = time_to_solve(self, lead);
    gst_dq_queue_set_deadline(self->queue, allowed,
                              isfinite(allowed) ? fabs(self->output->segment.rate) : 0);
    if (live)
        announce_live_stream(self);
    if (gst_dq_output_step(self->output))
        return;

    watch_supply(self, lead, live);
    double period = lead < URGENT_LEAD ? URGENT_PERIOD : WATCH_PERIOD;
    gst_dq_queue_wait(self->queue, seen, gst_dq_queue_held(self->queue) ? period : IDLE_PERIOD);
}

gboolean gst_dq_task_consider(GstDqTask *self)
{
    const GstDqTopology *topology = &self->topology;
    GstClockTime latency;

    if (self->input->threaded)
        return TRUE;
    /* Until audio has gone out, a branch that was linked a moment ago can lock the pipeline. */
    if (!look_round_if_older(self, self->output->has_pushed ? LOOK_PERIOD : 0) ||
        !topology->has_sink)
        return TRUE;
    if (!self->asked_upstream) {
        self->asked_upstream = TRUE;
        g_autoptr(GstQuery) query = gst_query_new_latency();
        gst_dq_latency_query(self->latency, self->sink_pad, query);
    }
    if (!topology->timekeeper && !topology->forks &&
        !gst_dq_latency_is_live(self->latency, &latency))
        return TRUE;

    GST_INFO_OBJECT(self->element, "solving and pushing on threads of its own");
    return gst_dq_input_start_threads(self->input) &&
           gst_pad_start_task(self->source_pad, run, self, NULL);
}

void gst_dq_task_pause(GstDqTask *self)
{
    gst_pad_pause_task(self->source_pad);
}

static void forget_stream(GstDqTask *self)
{
    gst_dq_topology_clear(&self->topology);
    self->looked = self->preroll_began = 0;
    self->stall = (GstDqStall){0};
    self->announced = self->asked_upstream = FALSE;
}

void gst_dq_task_resume(GstDqTask *self)
{
    forget_stream(self);
    if (self->input->threaded)
        gst_pad_start_task(self->source_pad, run, self, NULL);
}

void gst_dq_task_stop(GstDqTask *self)
{
    gst_pad_stop_task(self->source_pad);
    forget_stream(self);
    self->warned = FALSE;
}
