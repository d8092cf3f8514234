/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The solver's side of a pacer: from the in ring, through the restorer, to the out rings. */
#include "stream/pacing/state.h"
#include "stream/restorer.h"

#include <math.h>
#include <string.h>

static const DqOrder *next_order(const DqPacer *pacer)
{
    return pacer->orders_done < pacer->orders_given ? dq_ring_at(&pacer->orders, pacer->orders_done)
                                                    : NULL;
}

static size_t room_to_solve(const DqPacer *pacer)
{
    const DqRing *out = &pacer->out[DQ_OUT_FRAMES];
    return dq_ring_run(out, pacer->solved, pacer->read + (int64_t)out->capacity);
}

bool dq_pacer_is_dry(const DqPacer *pacer)
{
    return !pacer->busy && !pacer->may_yield && pacer->fed == pacer->written && !next_order(pacer);
}

bool dq_pacer_can_step(const DqPacer *pacer)
{
    if (pacer->interrupted || pacer->held_back)
        return false;
    return pacer->may_yield ? room_to_solve(pacer) > 0 : !dq_pacer_is_dry(pacer);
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

static void obey(DqPacer *pacer)
{
    const DqOrder order = *next_order(pacer);
    DqError error = {0};
    pacer->orders_done++;

    const double start = begin_work(pacer);
    const bool updated =
        order.update && dq_restorer_update(pacer->restorer, &order.settings, &error) == DQ_OK;
    if (order.ending == DQ_ENDING_DRAIN || (order.ending == DQ_ENDING_CUT && !has_quantizer(pacer)))
        dq_restorer_drain(pacer->restorer);
    end_work(pacer, start);

    if (updated)
        pacer->obeyed = order.settings;
    if (error.status != DQ_OK)
        pacer->failure = error;
    pacer->may_yield = pacer->draining = true;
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
    pacer->may_yield = true;
    /* Only now, since what an update drains is solved under the old settings. */
    if (pacer->draining)
        dq_governor_configure(&pacer->governor, &pacer->obeyed);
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
    pacer->solved += (int64_t)done;
    pacer->may_yield = made > 0;
}

void dq_pacer_step(DqPacer *pacer)
{
    const DqOrder *order = next_order(pacer);
    if (pacer->may_yield)
        solve(pacer);
    else if (order && order->position == pacer->fed)
        obey(pacer);
    else
        feed(pacer, order ? order->position : pacer->written);
    pthread_cond_broadcast(&pacer->work_done);
}

gpointer dq_pacer_serve(gpointer data)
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
