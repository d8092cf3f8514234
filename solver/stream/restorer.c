/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The public restorer: engine -> output stage -> limiter. */
#include "stream/restorer.h"

#include "errors.h"
#include "stream/engine.h"
#include "stream/limiter.h"
#include "stream/ranges.h"
#include "stream/survey.h"

#include <glib.h>
#include <string.h>

struct DqRestorer {
    DqArena memory;
    DqSettings settings;
    DqDetector *detector;
    DqEngine *engine;
    DqEngine *successor; /* Takes over when `engine` has drained. */
    DqOutput output;
    DqLimiter *limiter;
    DqSurvey survey;
    DqStatistics statistics;
    uint64_t pulled; /* Since the last reset. */
    size_t held;     /* Pushed and not yet pulled. */
    bool ending;     /* The caller has drained. */
    atomic_bool interrupted;
    atomic_bool stop_solving; /* What the engine watches: an interruption, or a tick cut short. */
    bool was_cut;
    float effort;
    double *chunk;
    DqFrameCounts *counts; /* Of the frames in the limiter, oldest first. */
};

static DqStatus no_memory(DqError *error)
{
    return dq_fail(error, DQ_ERROR_NO_MEMORY, "The system refused memory for the solver.");
}

DqStatus dq_restorer_create(DqRestorer **restorer, const DqSettings *settings, DqError *error)
{
    *restorer = NULL;
    const DqStatus status = dq_settings_check(settings, error);
    if (status != DQ_OK)
        return status;

    DqRestorer *made = g_try_new0(DqRestorer, 1);
    if (!made)
        return no_memory(error);
    made->settings = *settings;
    made->effort = 1;
    made->chunk = DQ_TAKE(&made->memory, double, (size_t)DQ_CHUNK * settings->channels);
    made->detector = dq_detector_create(settings);
    made->engine = dq_engine_create(settings, made->detector, &made->stop_solving);
    dq_output_init(&made->output, settings->rate, settings->channels);
    dq_survey_init(&made->survey, &made->memory, settings->rate, settings->channels);
    DqLimiterSettings limiting;
    dq_limiter_settings_default(&limiting, settings->rate, settings->channels);
    if (dq_limiter_create(&made->limiter, &limiting, NULL) == DQ_OK)
        made->counts = DQ_TAKE(&made->memory, DqFrameCounts, made->limiter->delay + DQ_CHUNK);
    if (!made->counts || made->memory.failed || !made->detector || !made->engine) {
        dq_restorer_destroy(made);
        return no_memory(error);
    }
    *restorer = made;
    return DQ_OK;
}

void dq_restorer_destroy(DqRestorer *restorer)
{
    if (!restorer)
        return;
    dq_engine_destroy(restorer->engine);
    dq_engine_destroy(restorer->successor);
    g_clear_pointer(&restorer->detector, dq_detector_destroy);
    dq_limiter_destroy(restorer->limiter);
    dq_arena_free(&restorer->memory);
    g_free(restorer);
}

static void hand_over(DqRestorer *restorer)
{
    if (!restorer->successor)
        return;
    dq_engine_destroy(restorer->engine);
    restorer->engine = g_steal_pointer(&restorer->successor);
}

DqStatus dq_restorer_check_update(const DqSettings *present, const DqSettings *next, DqError *error)
{
    const DqStatus status = dq_settings_check(next, error);
    if (status == DQ_OK && (next->rate != present->rate || next->channels != present->channels))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "A restorer's rate and channels cannot change: create another.");
    return status;
}

DqStatus dq_restorer_update(DqRestorer *restorer, const DqSettings *settings, DqError *error)
{
    const DqStatus status = dq_restorer_check_update(&restorer->settings, settings, error);
    if (status != DQ_OK)
        return status;

    if (!dq_engine_update(restorer->successor ? restorer->successor : restorer->engine, settings)) {
        DqEngine *engine = dq_engine_create(settings, restorer->detector, &restorer->stop_solving);
        if (!engine)
            return no_memory(error);
        dq_engine_destroy(restorer->successor);
        restorer->successor = engine;
        dq_engine_drain(restorer->engine);
        dq_output_expect_seam(&restorer->output, restorer->held - restorer->limiter->held);
        if (restorer->held == restorer->limiter->held)
            hand_over(restorer);
    }
    dq_detector_update(restorer->detector, settings);
    restorer->settings = *settings;
    return DQ_OK;
}

size_t dq_restorer_latency(const DqRestorer *restorer)
{
    const DqEngine *engine = restorer->successor ? restorer->successor : restorer->engine;
    return dq_engine_lookahead(engine) - 1 + restorer->limiter->delay;
}

bool dq_restorer_may_solve(const DqRestorer *restorer)
{
    return dq_engine_may_solve(restorer->engine);
}

static void count_time(DqRestorer *restorer, gint64 since)
{
    restorer->statistics.busy_seconds += (double)(g_get_monotonic_time() - since) / G_USEC_PER_SEC;
}

size_t dq_restorer_push_double(DqRestorer *restorer, const double *frames, size_t count)
{
    const gint64 start = g_get_monotonic_time();
    size_t done = 0;
    while (done < count && !restorer->ending && !restorer->successor) {
        const size_t fitted = dq_engine_push(
            restorer->engine, frames + done * restorer->settings.channels, count - done);
        if (fitted == 0)
            break;
        done += fitted;
    }
    restorer->held += done;
    count_time(restorer, start);
    return done;
}

size_t dq_restorer_push(DqRestorer *restorer, const float *frames, size_t count)
{
    const unsigned channels = restorer->settings.channels;
    size_t done = 0;
    while (done < count) {
        const size_t offered = MIN(count - done, DQ_CHUNK);
        for (size_t i = 0; i < offered * channels; i++)
            restorer->chunk[i] = frames[done * channels + i];
        const size_t fitted = dq_restorer_push_double(restorer, restorer->chunk, offered);
        done += fitted;
        if (fitted < offered)
            break;
    }
    return done;
}

static void start_stretch(DqRestorer *restorer)
{
    hand_over(restorer);
    dq_engine_restart(restorer->engine);
    dq_output_init(&restorer->output, restorer->settings.rate, restorer->settings.channels);
    dq_limiter_restart(restorer->limiter);
    restorer->held = 0;
    restorer->ending = false;
}

/* Audio is not worth solving unless a range is within a look-ahead of it. */
static bool is_near_range(const DqRestorer *restorer)
{
    const uint64_t horizon = restorer->pulled + 2 * dq_engine_lookahead(restorer->engine);
    return dq_ranges_overlap(&restorer->settings, restorer->pulled, horizon);
}

/* Takes from the engine, going on after a tick that was cut short. */
static size_t take(DqRestorer *restorer, DqRepaired *repaired, size_t capacity)
{
    for (;;) {
        dq_engine_set_effort(restorer->engine, is_near_range(restorer) ? restorer->effort : 0);
        const size_t taken = dq_engine_take(restorer->engine, repaired, capacity);
        const bool stopped = atomic_exchange(&restorer->stop_solving, false);
        if (atomic_load(&restorer->interrupted)) {
            atomic_store(&restorer->stop_solving, true);
            return 0;
        }
        restorer->was_cut |= stopped;
        restorer->effort /= stopped ? 4 : 1; /* A drain may have many more ticks to go. */
        if (taken > 0 || !stopped)
            return taken;
    }
}

/* Writes up to `capacity` frames, which is at most DQ_CHUNK. Returns 0 only if none are ready. */
static size_t produce(DqRestorer *restorer, double *frames, double *gains, size_t capacity)
{
    DqRepaired repaired;
    for (size_t taken; (taken = take(restorer, &repaired, capacity)) > 0;) {
        const size_t delayed = restorer->limiter->held;
        DqFrameCounts *counts = restorer->counts + delayed;
        DqGuard guards[DQ_CHUNK];
        dq_output_choose(&restorer->output, &restorer->settings, restorer->pulled + delayed, taken,
                         &repaired);
        dq_output_merge(&restorer->output, &repaired, taken, frames, counts);
        dq_survey_add(&restorer->survey, restorer->detector, &repaired, frames, taken);
        dq_output_process(&restorer->output, &restorer->settings, &repaired, taken, frames, counts,
                          guards);
        const size_t count =
            dq_limiter_process_guarded(restorer->limiter, frames, guards, taken, gains);
        if (count)
            return count;
    }
    if (atomic_load(&restorer->interrupted))
        return 0;
    hand_over(restorer);
    return restorer->ending ? dq_limiter_drain(restorer->limiter, frames, capacity, gains) : 0;
}

size_t dq_restorer_pull_counted(DqRestorer *restorer, double *frames, DqFrameCounts *counts,
                                double *gains, size_t capacity)
{
    const size_t made = produce(restorer, frames, gains, MIN(capacity, DQ_CHUNK));
    memcpy(counts, restorer->counts, made * sizeof *counts);
    memmove(restorer->counts, restorer->counts + made, restorer->limiter->held * sizeof *counts);
    restorer->held -= made;
    restorer->pulled += made;
    if (restorer->ending && restorer->held == 0) {
        dq_survey_finish(&restorer->survey);
        start_stretch(restorer);
    }
    return made;
}

DqStatus dq_restorer_pull_double(DqRestorer *restorer, double *frames, size_t capacity,
                                 size_t *count)
{
    const gint64 start = g_get_monotonic_time();
    *count = 0;
    while (*count < capacity) {
        DqFrameCounts counts[DQ_CHUNK];
        double gains[DQ_CHUNK];
        const size_t made =
            dq_restorer_pull_counted(restorer, frames + *count * restorer->settings.channels,
                                     counts, gains, capacity - *count);
        if (made == 0)
            break;
        dq_statistics_add(&restorer->statistics, counts, made);
        dq_statistics_add_gains(&restorer->statistics, gains, made);
        *count += made;
    }
    count_time(restorer, start);
    return atomic_load(&restorer->interrupted) ? DQ_ERROR_INTERRUPTED : DQ_OK;
}

DqStatus dq_restorer_pull(DqRestorer *restorer, float *frames, size_t capacity, size_t *count)
{
    const unsigned channels = restorer->settings.channels;
    DqStatus status = DQ_OK;
    size_t made = 0;
    *count = 0;
    do {
        status = dq_restorer_pull_double(restorer, restorer->chunk,
                                         MIN(capacity - *count, DQ_CHUNK), &made);
        for (size_t i = 0; i < made * channels; i++)
            frames[*count * channels + i] = (float)CLAMP(restorer->chunk[i], -FLT_MAX, FLT_MAX);
        *count += made;
    } while (status == DQ_OK && made == DQ_CHUNK);
    return status;
}

void dq_restorer_drain(DqRestorer *restorer)
{
    dq_engine_drain(restorer->engine);
    restorer->ending = restorer->held > 0;
}

void dq_restorer_reset(DqRestorer *restorer)
{
    start_stretch(restorer);
    dq_detector_reset(restorer->detector);
    dq_survey_reset(&restorer->survey);
    dq_limiter_clear_reduction(restorer->limiter);
    restorer->pulled = 0;
    restorer->was_cut = false;
    atomic_store(&restorer->stop_solving, false);
    atomic_store(&restorer->interrupted, false);
}

void dq_restorer_interrupt(DqRestorer *restorer)
{
    atomic_store(&restorer->interrupted, true);
    atomic_store(&restorer->stop_solving, true);
}

void dq_restorer_set_effort(DqRestorer *restorer, float share)
{
    restorer->effort = share;
}

void dq_restorer_cut_short(DqRestorer *restorer)
{
    atomic_store(&restorer->stop_solving, true);
}

bool dq_restorer_take_cut(DqRestorer *restorer)
{
    const bool was_cut = restorer->was_cut;
    restorer->was_cut = false;
    return was_cut;
}

DqStatus dq_restorer_diagnosis(const DqRestorer *restorer, unsigned channel, DqDiagnosis *diagnosis)
{
    if (channel >= restorer->settings.channels)
        return DQ_ERROR_ARGUMENT;
    dq_detector_diagnosis(restorer->detector, channel, diagnosis);
    diagnosis->reference_channel = dq_engine_reference_channel(restorer->engine, channel);
    return DQ_OK;
}

bool dq_restorer_next_event(DqRestorer *restorer, DqEvent *event)
{
    return dq_event_queue_take(&restorer->survey.finished, UINT64_MAX, event);
}

DqStatus dq_restorer_summary(const DqRestorer *restorer, unsigned channel,
                             DqChannelSummary *summary)
{
    if (channel >= restorer->settings.channels)
        return DQ_ERROR_ARGUMENT;
    *summary = dq_survey_summary(&restorer->survey, channel);
    summary->limiting_db = dq_limiter_reduction_db(restorer->limiter, channel);
    return DQ_OK;
}

double dq_restorer_input_sdr_db(const DqRestorer *restorer)
{
    return dq_survey_input_sdr_db(&restorer->survey,
                                  dq_settings_chosen_channels(&restorer->settings));
}

void dq_restorer_statistics(const DqRestorer *restorer, DqStatistics *statistics)
{
    *statistics = restorer->statistics;
}

void dq_restorer_clear_statistics(DqRestorer *restorer)
{
    restorer->statistics = (DqStatistics){0};
}

DqStatus dq_restore(const DqSettings *settings, const float *input, float *output, size_t count,
                    DqError *error)
{
    DqRestorer *restorer = NULL;
    const DqStatus status = dq_restorer_create(&restorer, settings, error);
    if (!restorer)
        return status;

    for (size_t pushed = 0, pulled = 0; pulled < count;) {
        pushed += dq_restorer_push(restorer, input + pushed * settings->channels, count - pushed);
        if (pushed == count)
            dq_restorer_drain(restorer);
        size_t made = 0;
        dq_restorer_pull(restorer, output + pulled * settings->channels, count - pulled, &made);
        pulled += made;
    }
    dq_restorer_destroy(restorer);
    return DQ_OK;
}
