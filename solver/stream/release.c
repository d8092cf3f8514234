/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/release.h"

#include "damage/clipping/mid_side.h"
#include "stream/average.h"
#include "stream/check.h"

#include <glib.h>
#include <math.h>

static const float FADES_PER_BLOCK = 8; /* A share can go from 1 to 0 in about a millisecond. */
static const float REPORTED_SHARE = 0.75F;

/* Fixes the solver's targets and lanes at the mean, so that they hold the restored audio. */
static void fix_values(const DqTrack *track, size_t first, size_t end, const float *mean)
{
    for (size_t i = first; i < end; i++) {
        if (track->damage[i] == DQ_DAMAGE_NONE)
            continue;
        track->target_low[i] = track->target_high[i] = mean[i - first];
        for (unsigned lane = 0; lane < track->lanes; lane++)
            track->estimate[lane][i] = track->pulled[lane][i] = mean[i - first];
    }
}

/* Writes the credible part of the repair of the block at `position`. */
static void check_block(const DqLookahead *buffer, DqTrack *track, const DqSettings *settings,
                        int64_t position, size_t count)
{
    const size_t first = dq_lookahead_index(buffer, position);
    const bool checked[DQ_DAMAGE_KINDS] = {
        [DQ_DAMAGE_CLIPPED] = dq_check_applies(settings, DQ_DAMAGE_CLIPPED),
        [DQ_DAMAGE_QUANTIZED] = dq_check_applies(settings, DQ_DAMAGE_QUANTIZED),
    };
    const size_t past = MIN((size_t)position, buffer->layout.history);
    const DqTraits *traits = &track->traits[dq_lookahead_block(buffer, position)];
    const float goal = checked[DQ_DAMAGE_CLIPPED] || checked[DQ_DAMAGE_QUANTIZED]
                           ? dq_check_share(track, traits, past, first, first + count)
                           : 1;
    float *restored = track->restored + dq_lookahead_tick_index(buffer, position);
    bool *scaled_back = track->scaled_back + dq_lookahead_tick_index(buffer, position);
    const float fade = FADES_PER_BLOCK / (float)buffer->layout.block;
    for (size_t n = 0, i = first; n < count; n++, i++) {
        if (track->damage[i] == DQ_DAMAGE_NONE) {
            track->share = NAN;
            continue;
        }
        track->share = fminf(fmaxf(goal, track->share - fade), track->share + fade);
        const float solved = track->target_low[i] - track->shift[i];
        const bool spared = traits->synthetic && track->damage[i] == DQ_DAMAGE_CLIPPED;
        /* What another channel heard needs no check. */
        const float share =
            !checked[track->damage[i]] ? 1 : fmaxf(spared ? 0 : track->share, track->borrowed);
        const float least = dq_track_nearest(track, i);
        restored[n] = share < 1 ? least + share * (solved - least) : solved;
        scaled_back[n] = share < REPORTED_SHARE;
        if (share == 0)
            track->damage[i] = DQ_DAMAGE_LEFT_OUT;
    }
}

/* The original went through the filter too, so what the repair adds must. Where the filter has
 * ended, its tail still rings out. */
static void filter_corrections(DqTrack *track, DqHighpass filter, size_t first, size_t end,
                               float *restored)
{
    const bool in_force = dq_highpass_order(filter) > 0;
    if (in_force)
        track->filter = filter;
    else if (track->tail.first == 0 && track->tail.second == 0)
        return;
    for (size_t n = 0, i = first; i < end; n++, i++) {
        const bool missing = isnan(track->samples[i]);
        const bool intact = track->damage[i] == DQ_DAMAGE_NONE;
        const float added = missing || intact ? 0 : restored[n] - track->samples[i];
        const double filtered =
            dq_highpass_apply(track->filter, &track->tail, in_force ? added : 0);
        if (missing || filtered == 0)
            continue;
        restored[n] = (float)(track->samples[i] + filtered + (in_force ? 0 : added));
        if (intact)
            track->damage[i] = DQ_DAMAGE_TRAILING;
    }
}

static void release_track(const DqLookahead *buffer, DqTrack *track, const DqSettings *settings,
                          int64_t end)
{
    const int64_t start = buffer->released, block = (int64_t)buffer->layout.block;
    const size_t count = (size_t)(end - start);
    float *restored = track->restored + dq_lookahead_tick_index(buffer, start);
    const bool damaged = dq_lookahead_is_awake(buffer) &&
                         dq_any_damage(track->damage + dq_lookahead_index(buffer, start), count);
    if (damaged)
        dq_average_lanes(buffer, track, end, start, count, restored);

    for (int64_t at = start; at < end; at += block, restored += block) {
        const size_t first = dq_lookahead_index(buffer, at);
        const size_t last = dq_lookahead_index(buffer, MIN(at + block, end));
        if (damaged && dq_any_damage(track->damage + first, last - first)) {
            fix_values(track, first, last, restored);
            check_block(buffer, track, settings, at, last - first);
        } else {
            track->share = NAN;
        }
        filter_corrections(track, track->traits[dq_lookahead_block(buffer, at)].filter, first, last,
                           restored);
    }
}

static void tie_mid_side(const DqLookahead *buffer, const DqTrack *pair, int64_t end)
{
    const DqConstraint held[] = {dq_track_constraint(&pair[0], 0),
                                 dq_track_constraint(&pair[1], 0)};
    const int64_t block = (int64_t)buffer->layout.block;
    for (int64_t start = buffer->released; start < end; start += block) {
        if (!pair->traits[dq_lookahead_block(buffer, start)].mid_side)
            continue;
        const size_t first = dq_lookahead_index(buffer, start),
                     at = dq_lookahead_tick_index(buffer, start);
        for (size_t n = 0; n < (size_t)MIN(block, end - start); n++)
            dq_mid_side_tie(held, first + n, &pair[0].restored[at + n], &pair[1].restored[at + n]);
    }
}

void dq_release(DqLookahead *buffer, const DqSettings *settings, int64_t end)
{
    for (unsigned c = 0; c < buffer->channels; c++)
        release_track(buffer, &buffer->tracks[c], settings, end);
    for (unsigned c = 0; c + 1 < buffer->channels; c += 2)
        tie_mid_side(buffer, &buffer->tracks[c], end);
    buffer->released = end;
}
