/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/pacing/state.h"

#include "errors.h"
#include "stream/limiter.h"
#include "stream/restorer.h"

#include <math.h>
#include <string.h>

static const DqCommand *next_command(const DqPacer *pacer)
{
    return pacer->commands_done < pacer->commands_given
               ? dq_ring_at(&pacer->commands, pacer->commands_done)
               : NULL;
}

static size_t room_to_solve(const DqPacer *pacer)
{
    const DqRing *out = &pacer->out[DQ_OUT_FRAMES];
    return dq_ring_run(out, pacer->solved, pacer->read + (int64_t)out->capacity);
}

bool dq_pacer_is_idle(const DqPacer *pacer)
{
    return !pacer->busy && !pacer->may_have_output && pacer->fed == pacer->written &&
           !next_command(pacer);
}

bool dq_pacer_can_step(const DqPacer *pacer)
{
    if (pacer->interrupted || pacer->suspended)
        return false;
    return pacer->may_have_output ? room_to_solve(pacer) > 0 : !dq_pacer_is_idle(pacer);
}

/* Returns the time. */
static double begin_work(DqPacer *pacer)
{
    pacer->busy = true;
    pthread_mutex_unlock(&pacer->lock);
    return dq_pacer_now();
}

/* Returns the seconds that it took. */
static double end_work(DqPacer *pacer, double start)
{
    const double seconds = dq_pacer_now() - start;
    pthread_mutex_lock(&pacer->lock);
    pacer->busy = false;
    pacer->unreported_seconds += seconds;
    return seconds;
}

static void choose_effort(DqPacer *pacer)
{
    const DqGovernor *governor = &pacer->governor;
    const double now = dq_pacer_now(), held = (double)(pacer->fed - pacer->solved);
    if (!pacer->draining) {
        pacer->effort =
            dq_governor_effort(governor, pacer->solved, governor->lookahead - held, now);
        return;
    }
    pacer->effort = dq_governor_effort(governor, pacer->solved, pacer->unfilled, now);
    /* The audio after a drain has to fill the look-ahead again before any of it can leave. */
    if (pacer->written > pacer->fed)
        pacer->effort = fminf(pacer->effort, dq_governor_effort(governor, pacer->fed,
                                                                held + governor->lookahead, now));
}

static bool has_quantizer(const DqPacer *pacer)
{
    for (unsigned c = 0; c < pacer->channels; c++) {
        DqDiagnosis found;
        dq_restorer_diagnosis(pacer->restorer, c, &found);
        if (found.quantizer != DQ_QUANTIZER_AUTO)
            return true;
    }
    return false;
}

static void run_command(DqPacer *pacer)
{
    const DqCommand command = *next_command(pacer);
    DqError error = {0};
    pacer->commands_done++;

    const double start = begin_work(pacer);
    const bool updated =
        command.update && dq_restorer_update(pacer->restorer, &command.settings, &error) == DQ_OK;
    if (command.ending == DQ_ENDING_DRAIN ||
        (command.ending == DQ_ENDING_CUT && !has_quantizer(pacer)))
        dq_restorer_drain(pacer->restorer);
    end_work(pacer, start);

    if (updated)
        pacer->in_force = command.settings;
    if (error.status != DQ_OK)
        pacer->failure = error;
    pacer->may_have_output = pacer->draining = true;
    pacer->unfilled = pacer->governor.lookahead - (double)(pacer->fed - pacer->solved);
}

static void feed(DqPacer *pacer, int64_t end)
{
    const double *frames = dq_ring_at(&pacer->in, pacer->fed);
    const size_t offered = MIN(dq_ring_run(&pacer->in, pacer->fed, end), DQ_PACER_STEP);

    const double start = begin_work(pacer);
    const size_t fitted = dq_restorer_push_double(pacer->restorer, frames, offered);
    end_work(pacer, start);

    pacer->fed += (int64_t)fitted;
    pacer->may_have_output = true;
    /* Only now, since what an update drains is solved under the old settings. */
    if (pacer->draining)
        dq_governor_configure(&pacer->governor, &pacer->in_force);
    pacer->draining = false;
    dq_governor_note_input(&pacer->governor, fitted);
    choose_effort(pacer);
}

static void solve(DqPacer *pacer)
{
    if (pacer->draining)
        choose_effort(pacer);
    const float effort = pacer->effort;
    const size_t room = MIN(room_to_solve(pacer), DQ_PACER_STEP);
    double *frames = dq_ring_at(&pacer->out[DQ_OUT_FRAMES], pacer->solved);
    DqFrameCounts *counts = dq_ring_at(&pacer->out[DQ_OUT_COUNTS], pacer->solved);
    double *gains = dq_ring_at(&pacer->out[DQ_OUT_GAINS], pacer->solved);
    float *efforts = dq_ring_at(&pacer->out[DQ_OUT_EFFORTS], pacer->solved);
    DqDiagnosis diagnoses[DQ_MAX_CHANNELS];
    size_t done = 0, made = 0;

    const double start = begin_work(pacer);
    dq_restorer_set_effort(pacer->restorer, effort);
    do {
        made = dq_restorer_pull_counted(pacer->restorer, frames + done * pacer->channels,
                                        counts + done, gains + done, room - done);
        done += made;
    } while (made > 0 && done < room);

    /* How far a tick got before it was cut short is not known. Half way is the guess. */
    const float spent = dq_restorer_take_cut(pacer->restorer) ? effort / 2 : effort;
    for (size_t i = 0; i < done; i++)
        efforts[i] = spent;
    for (unsigned c = 0; done > 0 && c < pacer->channels; c++)
        dq_restorer_diagnosis(pacer->restorer, c, &diagnoses[c]);
    const double seconds = end_work(pacer, start);

    dq_governor_note_solve(&pacer->governor, pacer->unfilled, seconds, spent);
    pacer->unfilled = 0;
    if (done > 0)
        memcpy(pacer->diagnoses, diagnoses, pacer->channels * sizeof *diagnoses);
    for (DqEvent event; dq_restorer_next_event(pacer->restorer, &event);)
        dq_event_queue_add(&pacer->events, &event);
    pacer->solved += (int64_t)done;
    pacer->may_have_output = made > 0;
}

void dq_pacer_step(DqPacer *pacer)
{
    const DqCommand *command = next_command(pacer);
    if (pacer->may_have_output)
        solve(pacer);
    else if (command && command->position == pacer->fed)
        run_command(pacer);
    else
        feed(pacer, command ? command->position : pacer->written);
    pthread_cond_broadcast(&pacer->work_done);
}

gpointer dq_pacer_thread(gpointer data)
{
    DqPacer *pacer = data;
    pthread_mutex_lock(&pacer->lock);
    dq_governor_note_waking(&pacer->governor, dq_pacer_now());
    while (!pacer->stopping) {
        if (!dq_pacer_can_step(pacer)) {
            pthread_cond_wait(&pacer->work_came, &pacer->lock);
            dq_governor_note_waking(&pacer->governor, dq_pacer_now());
            continue;
        }
        dq_pacer_step(pacer);
        if (pacer->notify) {
            pthread_mutex_unlock(&pacer->lock);
            pacer->notify(pacer->context);
            pthread_mutex_lock(&pacer->lock);
        }
    }
    pthread_mutex_unlock(&pacer->lock);
    return NULL;
}

void dq_pacer_add_command(DqPacer *pacer, const DqSettings *settings, DqEnding ending)
{
    /* With the list full, the last command is put off until now. That loses no audio. */
    const bool full = pacer->commands_given - pacer->commands_done == DQ_PACER_COMMANDS;
    pacer->commands_given += !full;
    DqCommand *command = dq_ring_at(&pacer->commands, pacer->commands_given - 1);
    if (!full)
        *command = (DqCommand){0};

    command->position = pacer->written;
    command->ending = MAX(command->ending, ending);
    if (settings) {
        command->update = true;
        command->settings = *settings;
    }
}

void dq_pacer_count_read(DqPacer *pacer, size_t count)
{
    DqStatistics *statistics = &pacer->statistics;
    dq_statistics_add(statistics, dq_ring_at(&pacer->out[DQ_OUT_COUNTS], pacer->read), count);
    dq_statistics_add_gains(statistics, dq_ring_at(&pacer->out[DQ_OUT_GAINS], pacer->read), count);

    const float *efforts = dq_ring_at(&pacer->out[DQ_OUT_EFFORTS], pacer->read);
    for (size_t i = 0; i < count; i++)
        if (efforts[i] < 1) {
            statistics->hurried_frames++;
            statistics->effort_saved += 1 - efforts[i];
        }

    const double seconds =
        pacer->unreported_seconds * (double)count / (double)(pacer->solved - pacer->read);
    statistics->busy_seconds += seconds;
    pacer->unreported_seconds -= seconds;
    pacer->read += (int64_t)count;
}

void dq_pacer_enforce_deadline(DqPacer *pacer)
{
    if (pacer->busy && dq_pacer_now() >= dq_governor_deadline(&pacer->governor, pacer->solved))
        dq_restorer_cut_short(pacer->restorer);
}

DqStatus dq_pacer_take_status(DqPacer *pacer, DqError *error)
{
    if (pacer->interrupted)
        return dq_fail(error, DQ_ERROR_INTERRUPTED, "The pacer was interrupted.");
    const DqStatus status = pacer->failure.status;
    if (status != DQ_OK && error)
        *error = pacer->failure;
    pacer->failure.status = DQ_OK;
    return status;
}
