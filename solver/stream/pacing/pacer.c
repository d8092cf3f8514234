/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pacer's public calls, but for dq_pacer_process(). */
#include "errors.h"
#include "stream/pacing/state.h"
#include "stream/quality.h"
#include "stream/restorer.h"

#include <math.h>
#include <string.h>

#define MOST_SECONDS 3600.0
/* Seconds that the delay leaves beyond the look-ahead: for a block of 1024 frames to come in, and
 * for a tick to be solved before the next is asked for. */
#define LEAST_SLACK 0.045

/* While it drains the solver takes no input, so all of `frames` must fit in front of it. Behind it,
 * half is as far as it needs to work ahead. */
static size_t room_behind(size_t frames)
{
    return frames / 2 + DQ_PACER_STEP;
}

static DqStatus grow(DqPacer *pacer, size_t frames, DqError *error)
{
    if (!pacer->memory.failed && dq_rings_grow(&pacer->commands, 1, DQ_PACER_COMMANDS, 0, 0) &&
        dq_rings_grow(&pacer->in, 1, frames + DQ_PACER_STEP, pacer->fed, pacer->written) &&
        dq_rings_grow(pacer->out, DQ_OUT_RINGS, room_behind(frames), pacer->read, pacer->solved))
        return DQ_OK;
    return dq_fail(error, DQ_ERROR_NO_MEMORY,
                   "The system refused memory for the audio that waits.");
}

static void init_locks(DqPacer *pacer)
{
    pthread_mutexattr_t lending;
    pthread_mutexattr_init(&lending);
    pthread_mutexattr_setprotocol(&lending, PTHREAD_PRIO_INHERIT);
    if (pthread_mutex_init(&pacer->lock, &lending) != 0)
        pthread_mutex_init(&pacer->lock, NULL);
    pthread_mutexattr_destroy(&lending);

    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
#ifdef DQ_PACER_CHOOSES_CLOCK
    pthread_condattr_setclock(&steady, DQ_PACER_CLOCK);
#endif
    pthread_cond_init(&pacer->work_came, &steady);
    pthread_cond_init(&pacer->work_done, &steady);
    pthread_condattr_destroy(&steady);
}

size_t dq_pacer_delay_for(const DqSettings *settings)
{
    const double lookahead = (double)dq_layout(settings).lookahead;
    return (size_t)lround(fmax(dq_settings_latency(settings) * settings->rate,
                               lookahead + (DQ_LIMITER_SECONDS + LEAST_SLACK) * settings->rate));
}

size_t dq_pacer_delay(DqPacer *pacer)
{
    pthread_mutex_lock(&pacer->lock);
    const size_t delay = pacer->delay;
    pthread_mutex_unlock(&pacer->lock);
    return delay;
}

DqStatus dq_pacer_create(DqPacer **pacer, const DqSettings *settings, DqPacerNotify notify,
                         void *context, DqError *error)
{
    DqRestorer *restorer = NULL;
    *pacer = NULL;
    DqStatus status = dq_restorer_create(&restorer, settings, error);
    if (status != DQ_OK)
        return status;

    DqPacer *made = g_try_new(DqPacer, 1);
    if (!made) {
        dq_restorer_destroy(restorer);
        return dq_fail(error, DQ_ERROR_NO_MEMORY, "The system refused memory for the pacer.");
    }
    const size_t frame_size = settings->channels * sizeof(double);
    *made = (DqPacer){
        .restorer = restorer,
        .rate = settings->rate,
        .channels = settings->channels,
        .notify = notify,
        .context = context,
        .in.item_size = frame_size,
        .out[DQ_OUT_FRAMES].item_size = frame_size,
        .out[DQ_OUT_COUNTS].item_size = sizeof(DqFrameCounts),
        .out[DQ_OUT_GAINS].item_size = sizeof(double),
        .out[DQ_OUT_EFFORTS].item_size = sizeof(float),
        .commands.item_size = sizeof(DqCommand),
        .settings = *settings,
        .in_force = *settings,
        .delay = dq_pacer_delay_for(settings),
    };
    init_locks(made);
    dq_event_queue_init(&made->events, &made->memory, settings->channels);
    dq_governor_configure(&made->governor, settings);
    status = grow(made, 0, error);
    if (status == DQ_OK)
        *pacer = made;
    else
        dq_pacer_destroy(made);
    return status;
}

void dq_pacer_destroy(DqPacer *pacer)
{
    if (!pacer)
        return;
    if (pacer->thread) {
        dq_pacer_interrupt(pacer);
        pthread_mutex_lock(&pacer->lock);
        pacer->stopping = true;
        pthread_cond_signal(&pacer->work_came);
        pthread_mutex_unlock(&pacer->lock);
        g_thread_join(pacer->thread);
    }
    pthread_cond_destroy(&pacer->work_done);
    pthread_cond_destroy(&pacer->work_came);
    pthread_mutex_destroy(&pacer->lock);
    dq_ring_free(&pacer->in);
    dq_ring_free(&pacer->commands);
    for (size_t i = 0; i < DQ_OUT_RINGS; i++)
        dq_ring_free(&pacer->out[i]);
    dq_restorer_destroy(pacer->restorer);
    dq_arena_free(&pacer->memory);
    g_free(pacer);
}

/* Takes the lock, at a moment when the solver is between two steps. */
static void suspend_and_lock(DqPacer *pacer)
{
    pthread_mutex_lock(&pacer->lock);
    pacer->suspended = true;
    while (pacer->busy)
        pthread_cond_wait(&pacer->work_done, &pacer->lock);
    pacer->suspended = false;
}

static void wake_and_unlock(DqPacer *pacer)
{
    pthread_cond_signal(&pacer->work_came);
    pthread_mutex_unlock(&pacer->lock);
}

DqStatus dq_pacer_start(DqPacer *pacer, double seconds, DqError *error)
{
    if (!(seconds > 0 && seconds <= MOST_SECONDS))
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "A pacer needs room for more than 0 and at most %g seconds, not %g.",
                       MOST_SECONDS, seconds);
    const size_t frames = (size_t)ceil(seconds * pacer->rate);
    if (pacer->thread && frames + DQ_PACER_STEP <= pacer->in.capacity &&
        room_behind(frames) <= pacer->out[DQ_OUT_FRAMES].capacity)
        return DQ_OK;

    suspend_and_lock(pacer);
    DqStatus status = grow(pacer, frames, error);
    if (status == DQ_OK && !pacer->thread)
        pacer->thread = g_thread_try_new("declipquant", dq_pacer_thread, pacer, NULL);
    if (status == DQ_OK && !pacer->thread)
        status = dq_fail(error, DQ_ERROR_NO_MEMORY, "The system refused the solver's thread.");
    wake_and_unlock(pacer);
    return status;
}

DqStatus dq_pacer_update(DqPacer *pacer, const DqSettings *settings, DqError *error)
{
    const DqStatus status = dq_restorer_check_update(&pacer->settings, settings, error);
    if (status != DQ_OK)
        return status;
    const size_t delay = dq_pacer_delay_for(settings);

    pthread_mutex_lock(&pacer->lock);
    pacer->settings = *settings;
    pacer->delay = pacer->written > 0 ? MAX(pacer->delay, delay) : delay;
    dq_pacer_add_command(pacer, settings, DQ_ENDING_NONE);
    wake_and_unlock(pacer);
    return DQ_OK;
}

void dq_pacer_drain(DqPacer *pacer)
{
    pthread_mutex_lock(&pacer->lock);
    dq_pacer_add_command(pacer, NULL, DQ_ENDING_DRAIN);
    wake_and_unlock(pacer);
}

void dq_pacer_reset(DqPacer *pacer)
{
    dq_restorer_interrupt(pacer->restorer);
    suspend_and_lock(pacer);
    dq_restorer_reset(pacer->restorer);
    pacer->read = pacer->solved = pacer->fed = pacer->written = 0;
    pacer->interrupted = pacer->may_have_output = false;
    pacer->unreported_seconds = 0;
    pacer->delay = dq_pacer_delay_for(&pacer->settings);
    pacer->cadence = (DqCadence){0};
    pacer->loudness = 0;
    pacer->pending_zeros = 0;
    pacer->governor = (DqGovernor){0};
    dq_governor_configure(&pacer->governor, &pacer->settings);
    memset(pacer->diagnoses, 0, sizeof pacer->diagnoses);
    dq_event_queue_clear(&pacer->events);

    /* Of the commands that were waiting, only the settings still matter. */
    pacer->commands_done = pacer->commands_given = 0;
    dq_pacer_add_command(pacer, &pacer->settings, DQ_ENDING_NONE);
    wake_and_unlock(pacer);
}

void dq_pacer_interrupt(DqPacer *pacer)
{
    pthread_mutex_lock(&pacer->lock);
    pacer->interrupted = true;
    dq_restorer_interrupt(pacer->restorer);
    pthread_cond_broadcast(&pacer->work_done);
    pthread_mutex_unlock(&pacer->lock);
}

DqStatus dq_pacer_diagnosis(DqPacer *pacer, unsigned channel, DqDiagnosis *diagnosis)
{
    if (channel >= pacer->channels)
        return DQ_ERROR_ARGUMENT;
    pthread_mutex_lock(&pacer->lock);
    *diagnosis = pacer->diagnoses[channel];
    pthread_mutex_unlock(&pacer->lock);
    return DQ_OK;
}

void dq_pacer_statistics(DqPacer *pacer, DqStatistics *statistics)
{
    pthread_mutex_lock(&pacer->lock);
    *statistics = pacer->statistics;
    pthread_mutex_unlock(&pacer->lock);
}

void dq_pacer_clear_statistics(DqPacer *pacer)
{
    pthread_mutex_lock(&pacer->lock);
    pacer->statistics = (DqStatistics){0};
    pthread_mutex_unlock(&pacer->lock);
}

bool dq_pacer_next_event(DqPacer *pacer, DqEvent *event)
{
    pthread_mutex_lock(&pacer->lock);
    const bool taken = dq_event_queue_take(&pacer->events, (uint64_t)pacer->read, event);
    pthread_mutex_unlock(&pacer->lock);
    return taken;
}

uint64_t dq_pacer_position(DqPacer *pacer)
{
    pthread_mutex_lock(&pacer->lock);
    const int64_t position = pacer->read;
    pthread_mutex_unlock(&pacer->lock);
    return (uint64_t)position;
}

size_t dq_pacer_write(DqPacer *pacer, const double *frames, size_t count)
{
    size_t done = 0;
    pthread_mutex_lock(&pacer->lock);
    const int64_t end = pacer->fed + (int64_t)pacer->in.capacity;
    while (done < count && pacer->written < end) {
        const size_t run = MIN(dq_ring_run(&pacer->in, pacer->written, end), count - done);
        memcpy(dq_ring_at(&pacer->in, pacer->written), frames + done * pacer->channels,
               run * pacer->in.item_size);
        pacer->written += (int64_t)run;
        done += run;
    }
    if (done > 0)
        pthread_cond_signal(&pacer->work_came);
    pthread_mutex_unlock(&pacer->lock);
    return done;
}

DqStatus dq_pacer_read(DqPacer *pacer, double *frames, size_t capacity, size_t *count,
                       DqError *error)
{
    const DqRing *out = &pacer->out[DQ_OUT_FRAMES];
    *count = 0;
    pthread_mutex_lock(&pacer->lock);
    while (*count < capacity && !pacer->interrupted) {
        const size_t run = MIN(dq_ring_run(out, pacer->read, pacer->solved), capacity - *count);
        if (run > 0) {
            memcpy(frames + *count * pacer->channels, dq_ring_at(out, pacer->read),
                   run * out->item_size);
            dq_pacer_count_read(pacer, run);
            *count += run;
        } else if (!pacer->thread && dq_pacer_can_step(pacer)) {
            dq_pacer_step(pacer);
        } else {
            break;
        }
    }
    if (*count > 0 && pacer->may_have_output)
        pthread_cond_signal(&pacer->work_came);
    else if (*count == 0)
        dq_pacer_enforce_deadline(pacer);
    const DqStatus status = dq_pacer_take_status(pacer, error);
    pthread_mutex_unlock(&pacer->lock);
    return status;
}

void dq_pacer_expect(DqPacer *pacer, double seconds, double speed)
{
    pthread_mutex_lock(&pacer->lock);
    dq_governor_expect(&pacer->governor, pacer->read, dq_pacer_now() + seconds,
                       isfinite(seconds) && isfinite(speed) ? speed : 0);
    pthread_mutex_unlock(&pacer->lock);
}

bool dq_pacer_needs_input(DqPacer *pacer)
{
    pthread_mutex_lock(&pacer->lock);
    const bool needs = pacer->read == pacer->solved && dq_pacer_is_idle(pacer);
    pthread_mutex_unlock(&pacer->lock);
    return needs;
}
