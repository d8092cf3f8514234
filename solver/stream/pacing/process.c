/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pacer in an audio callback: n frames in, n frames out, a fixed delay apart. */
#include "errors.h"
#include "stream/pacing/state.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Waking the solver for less audio than this costs more than it gains. */
#define WAKE_SECONDS 0.001
/* The calls that prove a caller to keep time end before its first output is due. */
#define PROOF_SHARE_OF_DELAY 0.6
#define LONGEST_PROOF 0.25
#define HURRY_NANOSECONDS 1000000

/* A host has no way to end a stream but to send zeros. Audio that stops dead from this level, for
 * this long, was cut off and did not fade. */
#define CUT_LEVEL 0.003F
#define CUT_SECONDS 0.002
#define LOUDNESS_MEMORY 0.9F /* A frame. */

static void wait_for_solver(DqPacer *pacer)
{
    struct timespec until;
    clock_gettime(DQ_PACER_CLOCK, &until);
    until.tv_nsec += HURRY_NANOSECONDS;
    until.tv_sec += until.tv_nsec / 1000000000;
    until.tv_nsec %= 1000000000;

    /* Only after an update that failed can the look-ahead be longer than the delay. */
    if (dq_pacer_is_idle(pacer))
        dq_pacer_add_command(pacer, NULL, DQ_ENDING_DRAIN);
    dq_cadence_note_wait(&pacer->cadence);
    dq_pacer_enforce_deadline(pacer);
    pthread_cond_signal(&pacer->work_came);
    if (pacer->cadence.keeps_time)
        pthread_cond_timedwait(&pacer->work_done, &pacer->lock, &until);
    else
        pthread_cond_wait(&pacer->work_done, &pacer->lock);
}

/* NULL is silence. */
static void put(DqPacer *pacer, const float *input, size_t count)
{
    while (count > 0 && !pacer->interrupted) {
        const size_t room =
            dq_ring_run(&pacer->in, pacer->written, pacer->fed + (int64_t)pacer->in.capacity);
        const size_t run = MIN(room, count);
        double *frames = dq_ring_at(&pacer->in, pacer->written);
        for (size_t i = 0; i < run * pacer->channels; i++)
            frames[i] = input ? *input++ : 0;
        pacer->written += (int64_t)run;
        count -= run;
        if (run == 0)
            wait_for_solver(pacer);
    }
}

static void put_pending_zeros(DqPacer *pacer)
{
    put(pacer, NULL, pacer->pending_zeros);
    pacer->pending_zeros = 0;
}

/* Only +0 counts as silence, so that a -0 keeps its bits. */
static bool is_silent(const float *frame, unsigned channels)
{
    for (unsigned c = 0; c < channels; c++)
        if (frame[c] != 0 || signbit(frame[c]))
            return false;
    return true;
}

/* Ends the stretch at a cut. The solver would otherwise take the silence for how the music goes on,
 * and restore the last second less well. */
static void take_in(DqPacer *pacer, const float *input, size_t count)
{
    const unsigned channels = pacer->channels;
    size_t first = 0; /* Of the frames that are yet to be put. */
    for (size_t i = 0; i < count; i++) {
        const float *frame = input + i * channels;
        if (pacer->loudness < CUT_LEVEL || !is_silent(frame, channels)) {
            if (pacer->pending_zeros > 0)
                put_pending_zeros(pacer);
            float level = LOUDNESS_MEMORY * pacer->loudness;
            for (unsigned c = 0; c < channels; c++)
                level = MAX(fabsf(frame[c]), level); /* In this order, NaN loses. */
            pacer->loudness = level < CUT_LEVEL ? 0 : MIN(level, 1);
            continue;
        }
        put(pacer, input + first * channels, i - first);
        first = i + 1;
        if ((double)++pacer->pending_zeros >= CUT_SECONDS * pacer->rate) {
            dq_pacer_add_command(pacer, NULL, DQ_ENDING_CUT);
            put_pending_zeros(pacer);
            pacer->loudness = 0;
        }
    }
    put(pacer, input + first * channels, count - first);
}

/* The position of the next frame in, less the delay. */
static int64_t due_end(const DqPacer *pacer)
{
    return pacer->written + (int64_t)pacer->pending_zeros - (int64_t)pacer->delay;
}

static void give_out(DqPacer *pacer, float *output, size_t count)
{
    const DqRing *out = &pacer->out[DQ_OUT_FRAMES];
    const int64_t end = MAX(due_end(pacer), pacer->read);
    const size_t silent = (count - (size_t)(end - pacer->read)) * pacer->channels;
    memset(output, 0, silent * sizeof *output);
    output += silent;

    while (pacer->read < end && !pacer->interrupted) {
        const size_t run = dq_ring_run(out, pacer->read, MIN(end, pacer->solved));
        if (run == 0) {
            wait_for_solver(pacer);
            continue;
        }
        const double *frames = dq_ring_at(out, pacer->read);
        for (size_t i = 0; i < run * pacer->channels; i++)
            *output++ = (float)CLAMP(frames[i], -FLT_MAX, FLT_MAX);
        dq_pacer_count_read(pacer, run);
    }
}

/* All the frames that this call gives out are due now. */
static void follow_caller(DqPacer *pacer, size_t count)
{
    const double now = dq_pacer_now(), rate = pacer->rate;
    const double proof = fmin(PROOF_SHARE_OF_DELAY * (double)pacer->delay / rate, LONGEST_PROOF);
    const bool keeps_time = dq_cadence_note_call(&pacer->cadence, now, (double)count / rate, proof);
    dq_governor_expect(&pacer->governor, due_end(pacer) + (int64_t)count, now, keeps_time ? 1 : 0);
    dq_pacer_enforce_deadline(pacer);
}

DqStatus dq_pacer_process(DqPacer *pacer, const float *input, float *output, size_t count,
                          DqError *error)
{
    if (!pacer->thread || pacer->in.capacity < pacer->delay + DQ_PACER_STEP)
        return dq_fail(error, DQ_ERROR_ARGUMENT,
                       "The pacer was not started with room for its delay of %zu frames.",
                       pacer->delay);

    pthread_mutex_lock(&pacer->lock);
    if (count > 0)
        follow_caller(pacer, count);
    for (size_t done = 0; done < count && !pacer->interrupted; done += DQ_PACER_STEP) {
        const size_t piece = MIN(count - done, DQ_PACER_STEP);
        take_in(pacer, input + done * pacer->channels, piece);
        give_out(pacer, output + done * pacer->channels, piece);
    }
    if ((double)(pacer->written - pacer->fed) >= WAKE_SECONDS * pacer->rate)
        pthread_cond_signal(&pacer->work_came);
    const DqStatus status = dq_pacer_take_status(pacer, error);
    pthread_mutex_unlock(&pacer->lock);
    return status;
}
