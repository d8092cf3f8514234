/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/transform.h"

#include <fftw3.h>
#include <glib.h>
#include <math.h>

/* FFTW's planner is shared with everything else in the process. */
G_LOCK_DEFINE_STATIC(planner);

/* On loading, because FFTW's lock does not protect against a call that began before it existed. */
__attribute__((constructor)) static void share_planner(void)
{
    fftwf_make_planner_thread_safe();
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

bool dq_transform_init(DqTransform *transform, size_t hop)
{
    *transform = (DqTransform){.kernels = dq_kernels_fastest()};
    float *sin_cos = DQ_TAKE(&transform->memory, float, hop);
    float *sin_sin = DQ_TAKE(&transform->memory, float, hop);
    DqArena examples = {0};
    float *from = DQ_TAKE(&examples, float, 2 * hop);
    float *to = DQ_TAKE(&examples, float, 2 * hop);

    if (sin_cos && sin_sin && from && to) {
        for (size_t i = 0; i < hop; i++) {
            const double angle = G_PI_2 * ((double)i + 0.5) / (double)hop;
            sin_cos[i] = (float)(sin(angle) * cos(angle));
            sin_sin[i] = (float)(sin(angle) * sin(angle));
        }
        transform->folding = (DqFolding){.hop = hop, .sin_cos = sin_cos, .sin_sin = sin_sin};

        G_LOCK(planner);
        /* Folding conjugates, which swaps FFTW's two directions. */
        transform->forward = plan(hop, from, to, FFTW_BACKWARD);
        transform->backward = plan(hop, from, to, FFTW_FORWARD);
        G_UNLOCK(planner);
    }
    dq_arena_free(&examples);
    return transform->forward && transform->backward;
}

void dq_transform_clear(DqTransform *transform)
{
    G_LOCK(planner);
    g_clear_pointer(&transform->forward, fftwf_destroy_plan);
    g_clear_pointer(&transform->backward, fftwf_destroy_plan);
    G_UNLOCK(planner);
    dq_arena_free(&transform->memory);
}

void dq_transform_forward(const DqTransform *transform, float *folded, float *spectrum)
{
    fftwf_execute_dft(transform->forward, (fftwf_complex *)folded, (fftwf_complex *)spectrum);
}

void dq_transform_backward(const DqTransform *transform, float *spectrum, float *folded)
{
    fftwf_execute_dft(transform->backward, (fftwf_complex *)spectrum, (fftwf_complex *)folded);
}

void dq_transform_analyze(const DqTransform *transform, const float *samples, float *scratch,
                          float *spectrum)
{
    transform->kernels->fold(&transform->folding, samples, scratch);
    dq_transform_forward(transform, scratch, spectrum);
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
