/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "deadline.h"

#include <math.h>

#define SINK_MARGIN 0.04 /* A sound card's sink needs its audio this long before it is heard. */
/* How far beyond the reported latency live audio may be. Sinks allow 20 ms unless told otherwise.
 * With nothing that keeps time, it only has to fit into the queue. */
#define LEAST_LIVE_ALLOWANCE 0.015
#define MOST_LIVE_ALLOWANCE 0.3
/* pulsesink uncorks its stream once it plays and has 0.2 s of audio. Its clock, if read just then,
 * can jump far ahead, and as it never goes back, playback freezes. So an audio clock is left alone
 * for this long after playing starts or the first audio goes out. */
#define SETTLING_TIME 0.5

/* Half of what the pipeline's latency has beyond the branch's; the rest is the sink's. */
static double live_allowance(GstDqTopology topology, const GstDqLatencies *latency)
{
    if (!topology.syncs)
        return topology.merges ? LEAST_LIVE_ALLOWANCE : MOST_LIVE_ALLOWANCE;
    double spare =
        gst_dq_seconds(latency->pipeline) - gst_dq_seconds(latency->upstream + latency->own);
    return CLAMP(spare / 2, LEAST_LIVE_ALLOWANCE, MOST_LIVE_ALLOWANCE);
}

/* NULL unless the element's base time is in force. A live source does not wait for a preroll. */
static GstClock *running_clock(GstElement *element, const GstDqSituation *situation)
{
    GST_OBJECT_LOCK(element);
    gboolean runs = situation->live ? GST_STATE(element) == GST_STATE_PLAYING
                                    : situation->state == GST_DQ_PIPELINE_PLAYING;
    GST_OBJECT_UNLOCK(element);
    return runs ? gst_element_get_clock(element) : NULL;
}

/* NaN unless the clock runs. `least` is a running time that is known to have come. */
static double running_time(GstDqDeadline *self, GstElement *element,
                           const GstDqSituation *situation, GstClockTime least)
{
    g_autoptr(GstClock) clock = running_clock(element, situation);
    gboolean starts = !self->running;

    self->running = clock != NULL;
    if (!clock)
        return NAN;
    if (starts || !situation->has_pushed)
        self->settled = situation->now + SETTLING_TIME;

    GstClockTime time = GST_CLOCK_TIME_NONE;
    if (!GST_IS_AUDIO_CLOCK(clock) || situation->now >= self->settled) {
        time = gst_element_get_current_running_time(element);
    } else if (starts) {
        time = gst_element_get_start_time(element); /* Where playing resumes. */
        time = GST_CLOCK_TIME_IS_VALID(time) ? MAX(time, least) : least;
    }
    if (GST_CLOCK_TIME_IS_VALID(time))
        self->offset = gst_dq_seconds(time) - situation->now;
    return situation->now + self->offset;
}

double gst_dq_deadline_time_left(GstDqDeadline *self, const GstDqOutput *output,
                                 const GstDqSituation *situation)
{
    GstDqLatencies latency = gst_dq_latency_get(output->latency);
    GstClockTime due = gst_dq_output_time(output);

    if (!GST_CLOCK_TIME_IS_VALID(due) || (!situation->live && !situation->topology.syncs))
        return INFINITY;
    due = gst_segment_to_running_time(&output->segment, GST_FORMAT_TIME, due);
    if (!GST_CLOCK_TIME_IS_VALID(due))
        return INFINITY;

    double now = running_time(self, output->element, situation,
                              situation->live ? due + latency.upstream : 0);
    if (isnan(now))
        return INFINITY;
    if (!situation->live)
        return gst_dq_seconds(due) - SINK_MARGIN - now;
    return gst_dq_seconds(due + latency.upstream + latency.own) +
           live_allowance(situation->topology, &latency) - now;
}
