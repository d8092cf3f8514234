/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/transform.h"

#include <fftw3.h>
#include <glib.h>
#include <math.h>
#include <pthread.h>

/* FFTW's planner is shared with everything else in the process. */
G_LOCK_DEFINE_STATIC(planner);

static void lock_planner(void)
{
    G_LOCK(planner);
}

static void unlock_planner(void)
{
    G_UNLOCK(planner);
}

/* On loading, because FFTW's lock does not protect against a call that began before it existed. */
__attribute__((constructor)) static void share_planner(void)
{
    fftwf_make_planner_thread_safe();
    /* A child would wait for ever for a lock that another of its parent's threads held. */
    pthread_atfork(lock_planner, unlock_planner, unlock_planner);
}

size_t dq_transform_fast_hop(double wanted)
{
    static const size_t odd_factors[] = {1, 3, 5};
    size_t best = DQ_KERNEL_MULTIPLE;
    for (size_t i = 0; i < G_N_ELEMENTS(odd_factors); i++)
        for (size_t hop = odd_factors[i] * DQ_KERNEL_MULTIPLE; (double)hop < 2 * wanted; hop *= 2)
            if (fabs(log((double)hop / wanted)) < fabs(log((double)best / wanted)))
                best = hop;
    return best;
}

static fftwf_plan plan(size_t hop, float *from, float *to, int sign)
{
    /* Measured plans take a second to make, and would change the output from run to run. */
    const unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT | FFTW_NO_BUFFERING;
    return fftwf_plan_dft_1d((int)hop, (fftwf_complex *)from, (fftwf_complex *)to, sign, flags);
}

static bool make_folding(DqTransform *transform, size_t hop, double taper)
{
    float *tables[4];
    for (size_t t = 0; t < G_N_ELEMENTS(tables); t++)
        tables[t] = DQ_TAKE(&transform->memory, float, hop);
    if (transform->memory.failed)
        return false;
    for (size_t i = 0; i < hop; i++) {
        const double turn = G_PI_2 * ((double)i + 0.5) / (double)hop;
        const double slope = turn - taper * sin(4 * turn) / 4;
        tables[0][i] = (float)(cos(turn) * sin(slope));
        tables[1][i] = (float)(-sin(turn) * cos(slope));
        tables[2][i] = (float)(sin(turn) * sin(slope));
        tables[3][i] = (float)(cos(turn) * cos(slope));
    }
    transform->folding = (DqFolding){hop, tables[0], tables[1], tables[2], tables[3]};
    return true;
}

static bool plan_own(DqTransform *transform, size_t hop)
{
    DqFft *fft = &transform->fft;
    fft->rows = hop / fft->kernels->width;
    fft->twiddles = DQ_TAKE(&transform->memory, float, 2 * hop);
    fft->places = DQ_TAKE(&transform->memory, uint32_t, fft->rows);
    if (!transform->memory.failed)
        dq_fft_plan(fft);
    return !transform->memory.failed;
}

static bool plan_fftw(DqTransform *transform, size_t hop)
{
    DqArena examples = {0};
    float *from = DQ_TAKE(&examples, float, 2 * hop);
    float *to = DQ_TAKE(&examples, float, 2 * hop);
    if (from && to) {
        G_LOCK(planner);
        /* Folding conjugates, which swaps FFTW's two directions. */
        transform->forward = plan(hop, from, to, FFTW_BACKWARD);
        transform->backward = plan(hop, from, to, FFTW_FORWARD);
        G_UNLOCK(planner);
    }
    dq_arena_free(&examples);
    return transform->forward && transform->backward;
}

bool dq_transform_init_tapered(DqTransform *transform, size_t hop, double taper)
{
    *transform = (DqTransform){.kernels = dq_kernels_for(hop)};
    transform->fft.kernels = dq_fft_kernels_for(DQ_FFTW_ONLY ? NULL : transform->kernels->fft, hop);
    return make_folding(transform, hop, taper) &&
           (transform->fft.kernels ? plan_own : plan_fftw)(transform, hop);
}

bool dq_transform_init(DqTransform *transform, size_t hop)
{
    return dq_transform_init_tapered(transform, hop, 0);
}

void dq_transform_clear(DqTransform *transform)
{
    G_LOCK(planner);
    g_clear_pointer(&transform->forward, fftwf_destroy_plan);
    g_clear_pointer(&transform->backward, fftwf_destroy_plan);
    G_UNLOCK(planner);
    dq_arena_free(&transform->memory);
}

void dq_transform_begin(const DqTransform *transform, const float *samples, float *scratch,
                        float *begun)
{
    if (transform->fft.kernels) {
        transform->fft.kernels->begin(&transform->fft, &transform->folding, samples, begun);
    } else {
        transform->kernels->fold(&transform->folding, samples, scratch);
        fftwf_execute_dft(transform->forward, (fftwf_complex *)scratch, (fftwf_complex *)begun);
    }
}

float *dq_transform_spectrum(const DqTransform *transform, float *begun, float *scratch)
{
    if (!transform->fft.kernels)
        return begun;
    transform->fft.kernels->to_spectrum(&transform->fft, begun, scratch);
    return scratch;
}

void dq_transform_shrink(const DqTransform *transform, const DqFilter *filter,
                         const DqSpectra *begun)
{
    if (transform->fft.kernels)
        transform->fft.kernels->shrink(&transform->fft, filter, begun);
    else
        transform->kernels->shrink(filter, begun);
}

const float *dq_transform_end(const DqTransform *transform, float *begun, float *scratch)
{
    if (transform->fft.kernels) {
        transform->fft.kernels->end(&transform->fft, begun);
        return begun;
    }
    dq_transform_backward(transform, begun, scratch);
    return scratch;
}

void dq_transform_backward(const DqTransform *transform, float *spectrum, float *folded)
{
    if (transform->fft.kernels) {
        transform->fft.kernels->from_spectrum(&transform->fft, spectrum, folded);
        transform->fft.kernels->end(&transform->fft, folded);
    } else {
        fftwf_execute_dft(transform->backward, (fftwf_complex *)spectrum, (fftwf_complex *)folded);
    }
}

void dq_transform_analyze(const DqTransform *transform, const float *samples, float *scratch,
                          float *spectrum)
{
    if (transform->fft.kernels) {
        dq_transform_begin(transform, samples, NULL, scratch);
        dq_transform_spectrum(transform, scratch, spectrum);
    } else {
        dq_transform_begin(transform, samples, scratch, spectrum);
    }
}

void dq_transform_synthesize(const DqTransform *transform, float *spectrum, float *scratch,
                             float *samples)
{
    dq_transform_backward(transform, spectrum, scratch);
    transform->kernels->unfold(&transform->folding, scratch, samples);
}

double dq_transform_frequency(const DqTransform *transform, size_t bin)
{
    const double position = (2 * (double)bin + 0.5) / (double)transform->folding.hop;
    return position < 1 ? position : 2 - position;
}
