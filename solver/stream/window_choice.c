/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/window_choice.h"

#include "damage/products.h"
#include "stream/schedule.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* The root of a coefficient of noise grows with this power of the hop, and their number with the
 * first. Divided by both, noise costs the same in every window. */
static const float NOISE_GROWTH = 0.25f;
/* After so much audio that it has not seen, what it knew may be of another sound. Live holds too
 * little to start afresh from. */
static const double STALE_SECONDS = 1.5;
/* The windows of 22 and 176 ms. A voice changes within the long one. A plucked or struck note may
 * also like short windows, but it rings on. */
static const unsigned VOICE_WINDOW = 1, NOTE_WINDOW = 4;

static size_t longest_hop(const DqWindowChooser *chooser)
{
    const DqLayout *layout = &chooser->map->buffer->layout;
    return layout->hops[layout->windows - 1];
}

void dq_chooser_init(DqWindowChooser *chooser, DqArena *arena, const DqDamageMap *map,
                     const DqTransform *transforms)
{
    *chooser = (DqWindowChooser){.map = map, .transforms = transforms};
    const size_t window = 2 * longest_hop(chooser);
    chooser->samples = DQ_TAKE(arena, float, window);
    chooser->scratch = DQ_TAKE(arena, float, window);
    chooser->spectrum = DQ_TAKE(arena, float, window);
}

void dq_chooser_restart(DqWindowChooser *chooser)
{
    memset(chooser->costs, 0, sizeof chooser->costs);
    chooser->next = (int64_t)longest_hop(chooser);
}

/* The mean root magnitude of the coefficients. Frames are weighted as the longest window weights
 * their place, so that every length is judged on the same audio. */
static float mean_cost(DqWindowChooser *chooser, const DqTransform *transform)
{
    const size_t hop = transform->folding.hop, window = 2 * longest_hop(chooser);
    float cost = 0, weights = 0;
    for (size_t start = 0; start + 2 * hop <= window; start += hop) {
        const float weight = sinf((float)G_PI * (float)(start + hop) / (float)window);
        dq_transform_analyze(transform, chooser->samples + start, chooser->scratch,
                             chooser->spectrum);
        cost += weight * weight * transform->kernels->root_sum(chooser->spectrum, hop);
        weights += weight * weight;
    }
    return cost / (weights * powf((float)hop, 1 + NOISE_GROWTH));
}

/* Without its offset, which would pass for a held tone. `count` is a multiple of four. */
static void copy_centred(const float *input, size_t count, float *restrict samples)
{
    for (size_t i = 0; i < count; i++)
        samples[i] = isnan(input[i]) ? 0 : input[i];
    DqQuad sums = {0};
    for (size_t i = 0; i < count; i += 4)
        sums += dq_quad_load(samples + i);
    const float offset = dq_quad_sum(sums) / (float)count;
    for (size_t i = 0; i < count; i++)
        samples[i] -= offset;
}

/* Adds the costs of the longest window's worth of audio from `start` on. */
static void look(DqWindowChooser *chooser, int64_t start, float length_cost)
{
    const DqDamageMap *map = chooser->map;
    const DqLookahead *buffer = map->buffer;
    const size_t window = 2 * longest_hop(chooser);
    for (unsigned w = 0; w < buffer->layout.windows; w++)
        chooser->costs[w] *= dq_fitted()->chooser_memory;
    for (unsigned c = 0; c < map->channel_count; c++) {
        copy_centred(dq_damage_map_track(map, c)->samples + dq_lookahead_index(buffer, start),
                     window, chooser->samples);
        for (unsigned w = 0; w < buffer->layout.windows; w++)
            chooser->costs[w] +=
                mean_cost(chooser, &chooser->transforms[w]) * powf(length_cost, (float)w);
    }
}

static float length_cost_for(const DqLayout *layout, const DqTally *tally)
{
    const DqFitted *fitted = dq_fitted();
    if (tally->quantized && !tally->clipped)
        return (tally->dithered ? &fitted->dithered : &fitted->rounded)->length_cost;
    const DqFittedLengthCost cost = layout->live ? fitted->live_length_cost : fitted->length_cost;
    return dq_between(cost.light, cost.heavy, dq_tally_clipped_share(tally));
}

void dq_chooser_update(DqWindowChooser *chooser)
{
    const DqLookahead *buffer = chooser->map->buffer;
    if (buffer->layout.windows == 1)
        return;
    const int64_t window = 2 * (int64_t)longest_hop(chooser);
    /* Windows that take turns cover more kinds of sound, and gain from a choice that is slow to
     * move. */
    const int64_t stride = window * (buffer->layout.turns > 1 ? 6 : 3) / 4;
    if (!buffer->layout.live &&
        (double)(buffer->released - chooser->next) > STALE_SECONDS * buffer->layout.rate)
        memset(chooser->costs, 0, sizeof chooser->costs);
    /* Also the undamaged audio around, or one clipped syllable would be all there is to go by. */
    chooser->next = MAX(chooser->next, MIN(buffer->released + window, buffer->labelled));
    for (; chooser->next <= buffer->labelled; chooser->next += stride) {
        const DqTally tally =
            dq_damage_map_tally(chooser->map, chooser->next - window, chooser->next);
        look(chooser, chooser->next - window, length_cost_for(&buffer->layout, &tally));
    }
}

unsigned dq_chooser_choice(const DqWindowChooser *chooser, unsigned count)
{
    const DqLayout *layout = &chooser->map->buffer->layout;
    /* With nothing heard yet, the middle is never far wrong. */
    unsigned best = (layout->windows - count + 1) / 2;
    float least = INFINITY;
    for (unsigned first = 0; first + count <= layout->windows; first++) {
        float cost = 0;
        for (unsigned w = first; w < first + count; w++)
            cost += chooser->costs[w];
        if (cost > 0 && cost <= least) {
            least = cost;
            best = first;
        }
    }
    return best;
}

float dq_chooser_steadiness(const DqWindowChooser *chooser)
{
    const float *costs = chooser->costs;
    return costs[NOTE_WINDOW] > 0 ? costs[VOICE_WINDOW] / costs[NOTE_WINDOW] : 1;
}
