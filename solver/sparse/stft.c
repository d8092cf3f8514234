/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/stft.h"

#include <glib.h>
#include <math.h>
#include <string.h>

size_t dq_stft_coefficients(size_t samples, size_t hop)
{
    return ((samples + hop - 1) / hop + 1) * 2 * hop;
}

void dq_stft_init(DqStft *stft, DqArena *arena, const DqTransform *transform)
{
    const size_t length = 2 * transform->folding.hop;
    *stft = (DqStft){.transform = transform};
    stft->window = DQ_TAKE(arena, float, length);
    stft->folded = DQ_TAKE(arena, float, length);
    stft->spectrum = DQ_TAKE(arena, float, length);
}

static void copy_normalized(const float *from, float *to, size_t hop)
{
    const float scale = 1 / sqrtf((float)hop);
    for (size_t i = 0; i < 2 * hop; i++)
        to[i] = scale * from[i];
}

/* Moves the window on by a hop, into silence. */
static void slide(float *window, size_t hop)
{
    memcpy(window, window + hop, hop * sizeof(float));
    memset(window + hop, 0, hop * sizeof(float));
}

static void analyze(void *context, const float *signal, float *coefficients)
{
    const DqStft *stft = context;
    const size_t hop = stft->transform->folding.hop;
    memset(stft->window, 0, 2 * hop * sizeof(float));
    for (size_t centre = 0; centre < stft->samples + hop; centre += hop) {
        if (centre < stft->samples)
            memcpy(stft->window + hop, signal + centre,
                   MIN(hop, stft->samples - centre) * sizeof(float));
        dq_transform_analyze(stft->transform, stft->window, stft->folded, stft->spectrum);
        copy_normalized(stft->spectrum, coefficients + 2 * centre, hop);
        slide(stft->window, hop);
    }
}

static void synthesize(void *context, const float *coefficients, float *signal)
{
    const DqStft *stft = context;
    const size_t hop = stft->transform->folding.hop;
    memset(stft->window, 0, 2 * hop * sizeof(float));
    for (size_t centre = 0; centre < stft->samples + hop; centre += hop) {
        copy_normalized(coefficients + 2 * centre, stft->spectrum, hop);
        dq_transform_synthesize(stft->transform, stft->spectrum, stft->folded, stft->window);
        if (centre > 0)
            memcpy(signal + centre - hop, stft->window,
                   MIN(hop, stft->samples + hop - centre) * sizeof(float));
        slide(stft->window, hop);
    }
}

DqAtoms dq_stft_atoms(DqStft *stft, size_t samples)
{
    stft->samples = samples;
    return (DqAtoms){
        .samples = samples,
        .coefficients = dq_stft_coefficients(samples, stft->transform->folding.hop),
        .paired = true,
        .lipschitz = 1,
        .tight = true,
        .synthesize = synthesize,
        .analyze = analyze,
        .context = stft,
    };
}
