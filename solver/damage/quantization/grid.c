/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Lying on a grid is not enough: squares, ramps and tones with a short period do so too, and lost
 * nothing by it. Quantized audio also moves among its levels in many different figures. */
#include "damage/quantization/grid.h"

#include "damage/quantization/g711.h"
#include "damage/scan.h"

#include <math.h>
#include <stdlib.h>

enum {
    /* Three levels can draw 50 or so, and a tone as many as its period has samples. */
    FIGURES_FOR_PROOF = 24,
    FIGURE_HASH_BITS = 8,
};

/* Coarser than 6 bits. */
static const float LOUD_STEP = 0.033F;
/* Decoders divide by 32768 or by 32767. */
static const float G711_TOLERANCE = 1e-4F;
/* Below these levels the laws are uniform: mu-law's first segment, A-law's first two. */
static const float MU_LAW_UNIFORM = 128.0F / 32768;
static const float A_LAW_UNIFORM = 512.0F / 32768;

void dq_grid_finder_init(DqGridFinder *finder, DqGrid fallback, bool uniform_only,
                         uint64_t position)
{
    *finder = (DqGridFinder){
        .candidates = {{.law = DQ_QUANTIZER_MU_LAW}, {.law = DQ_QUANTIZER_A_LAW}, {0}},
        .first_candidate = uniform_only ? DQ_CANDIDATES - 1 : 0,
        .fallback = fallback,
        .earliest = position,
    };
}

static DqFit fit_sample(DqCandidate *candidate, float sample)
{
    if (candidate->law == DQ_QUANTIZER_AUTO)
        return dq_lattice_fit(&candidate->lattice, sample);
    if (isnan(sample))
        return DQ_FIT_UNKNOWN;
    const float level = dq_g711_cell(candidate->law, sample).level;
    if (fabsf(sample - level) > G711_TOLERANCE * fabsf(level))
        return sample == 0 ? DQ_FIT_UNKNOWN : DQ_FIT_OFF;
    if (fabsf(level) > (candidate->law == DQ_QUANTIZER_MU_LAW ? MU_LAW_UNIFORM : A_LAW_UNIFORM))
        candidate->companded = true;
    return DQ_FIT_ON;
}

/* Straight lines, as in triangles and sawtooths, bend at no more than two samples in a row, and
 * never rest before a single step. */
static bool is_rounded_motion(const int *recent, int next)
{
    const int moves[] = {next - recent[0], recent[0] - recent[1], recent[1] - recent[2],
                         recent[2] - recent[3]};
    return (moves[0] != moves[1] && moves[1] != moves[2] && moves[2] != moves[3]) ||
           (abs(moves[0]) == 1 && moves[1] == 0);
}

static void note_level(DqCandidate *candidate, float sample)
{
    const int level = candidate->law == DQ_QUANTIZER_AUTO
                          ? dq_lattice_index(&candidate->lattice, sample)
                          : (int)rintf(sample * 4096);
    int *recent = candidate->recent;
    if (candidate->length < 4) {
        candidate->length++;
    } else if (is_rounded_motion(recent, level)) {
        uint32_t hash = (uint32_t)level;
        for (int i = 0; i < 3; i++)
            hash = (hash * 31 + (uint32_t)recent[i]) * 2654435761U; /* Knuth's multiplier. */
        hash >>= 32 - FIGURE_HASH_BITS;
        const uint64_t bit = (uint64_t)1 << (hash % 64);
        candidate->figure_count += !(candidate->figures[hash / 64] & bit);
        candidate->figures[hash / 64] |= bit;
    }
    for (int i = 3; i > 0; i--)
        recent[i] = recent[i - 1];
    recent[0] = level;
}

/* Three levels will do for a quiet passage. A few loud ones are a chord of square waves. */
static bool is_wide(const DqLattice *lattice)
{
    const float steps = lattice->step > LOUD_STEP ? 4.5F : 1.5F;
    return lattice->high - lattice->low > steps * lattice->step && dq_lattice_is_coarse(lattice);
}

static bool is_proved(const DqCandidate *candidate)
{
    const bool wide_enough =
        candidate->law == DQ_QUANTIZER_AUTO ? is_wide(&candidate->lattice) : candidate->companded;
    return candidate->alive && wide_enough && candidate->figure_count >= FIGURES_FOR_PROOF;
}

/* Follows a candidate through the fresh frames, reviving it first if it had failed. Returns the
 * first frame that is off its levels, or the count. */
static size_t follow(DqCandidate *candidate, const DqChannelView *view)
{
    const float *samples = view->channel.samples;
    size_t i = view->first_fresh;
    if (!candidate->alive) {
        *candidate = (DqCandidate){.law = candidate->law};
        if (candidate->law == DQ_QUANTIZER_AUTO) {
            candidate->lattice = dq_lattice_guess(samples + i, view->count - i);
            if (candidate->lattice.step == 0)
                return i;
        }
    }

    for (size_t rest = 0; i < view->count; i++) {
        /* Skips through silence: a level that stays draws nothing new. */
        rest = i > view->first_fresh && samples[i] == samples[i - 1] ? rest + 1 : 0;
        if (rest >= 4)
            continue;
        const DqFit fit = fit_sample(candidate, samples[i]);
        if (fit == DQ_FIT_OFF)
            break;
        if (fit == DQ_FIT_UNKNOWN)
            candidate->length = 0;
        else if (candidate->figure_count < FIGURES_FOR_PROOF)
            note_level(candidate, samples[i]);
    }
    candidate->alive = i == view->count;
    return i;
}

static DqGrid grid_of(const DqCandidate *candidate)
{
    if (candidate->law != DQ_QUANTIZER_AUTO)
        return (DqGrid){.quantizer = candidate->law};
    return (DqGrid){
        .quantizer = dq_lattice_quantizer(&candidate->lattice),
        .step = candidate->lattice.step,
    };
}

/* The first of the held frames since which all lie on a candidate's levels. */
static size_t on_levels_since(DqCandidate candidate, const DqChannelView *view, size_t earliest)
{
    size_t i = view->first_fresh;
    while (i > earliest && fit_sample(&candidate, view->channel.samples[i - 1]) != DQ_FIT_OFF)
        i--;
    return i;
}

/* Another recording starts out faint, and so seems to lie on the old grid's level of zero. Returns
 * where such audio begins that lasts up to `end`; or `end`, if it is all zeros, as the grid's are.
 */
static size_t faint_since(const DqChannelView *view, size_t end, DqGrid grid)
{
    const float *samples = view->channel.samples, faint = dq_cell_width(&grid, 0) / 2;
    size_t start = end;
    while (start > 0 && fabsf(samples[start - 1]) < faint)
        start--;
    return dq_find_magnitude(samples, start, end, 0) > 0 ? start : end;
}

void dq_grid_finder_label(DqGridFinder *finder, DqChannelView *view, DqLabelParams *params)
{
    DqCandidate *before = finder->proved;
    size_t unlabelled = view->first_fresh;
    finder->proved = NULL;
    for (size_t i = finder->first_candidate; i < DQ_CANDIDATES; i++) {
        DqCandidate *candidate = &finder->candidates[i];
        const size_t end = follow(candidate, view);
        if (candidate == before && !candidate->alive)
            unlabelled = end;
        if (!finder->proved && is_proved(candidate))
            finder->proved = candidate;
    }

    if (!finder->proved) {
        dq_label_cells(view, params, view->first_fresh, unlabelled);
        if (before)
            dq_label_exact(view, faint_since(view, unlabelled, params->grid), unlabelled);
        params->grid = finder->fallback;
        dq_label_cells(view, params, unlabelled, view->count);
        return;
    }

    params->grid = grid_of(finder->proved);
    if (finder->proved != before) {
        const size_t start =
            on_levels_since(*finder->proved, view, dq_view_index(view, finder->earliest));
        dq_relabel_cells(view, params, start, view->first_fresh);
    }
    dq_label_cells(view, params, view->first_fresh, view->count);
}
