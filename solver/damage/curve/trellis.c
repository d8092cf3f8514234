/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/curve/trellis.h"

#include "damage/products.h"

#include <glib.h>

enum {
    ORDER = DQ_PREDICTOR_ORDER,
    PATHS = 12,
    CHOICES = 3,
    MOST_TURNS = 100,
};

/* An error is Laplacian, with a scale that each path learns from its own recent errors. */
static const float LEAST_SCALE = 0.05F;
static const float SCALE_PACE = 1.0F / 12;
/* A path that falls this many nats behind is dropped. */
static const float MARGIN = 14;
/* Audio has no offset: staying a turn away for this long costs as much as a jump back. */
static const float LONGEST_CREST_SECONDS = 0.025F;

typedef struct DqTrellisLink {
    uint8_t parent;
    int8_t turns;
} Link;

typedef struct Path {
    float recent[ORDER];
    float cost, scale;
    uint32_t trail; /* The latest turns, a byte each. Paths that share them are merged. */
} Path;

typedef struct Branch {
    float cost, error;
    uint32_t trail;
    Link link;
} Branch;

void dq_trellis_init(DqTrellis *trellis, DqArena *arena, size_t longest, unsigned rate)
{
    trellis->links = DQ_TAKE(arena, Link, longest * PATHS);
    trellis->turn_cost = 1 / (LEAST_SCALE * LONGEST_CREST_SECONDS * (float)rate);
}

/* Keeps the cheapest PATHS branches with distinct trails, in order. Returns how many there are. */
static size_t offer(Branch *kept, size_t count, Branch branch)
{
    if (count && branch.cost > kept[0].cost + MARGIN)
        return count;
    size_t slot = 0;
    while (slot < count && kept[slot].trail != branch.trail)
        slot++;
    slot = MIN(slot, PATHS - 1);
    if (slot == count)
        count++;
    else if (kept[slot].cost <= branch.cost)
        return count;
    for (; slot > 0 && kept[slot - 1].cost > branch.cost; slot--)
        kept[slot] = kept[slot - 1];
    kept[slot] = branch;
    return count;
}

/* Every path may take the two turns nearest to its prediction, or none. */
static size_t branch_out(const DqTrellis *trellis, const DqPredictor *predictor, const Path *paths,
                         size_t path_count, float sample, Branch *kept)
{
    size_t count = 0;
    for (size_t p = 0; p < path_count; p++) {
        const Path *path = &paths[p];
        const float wanted = dq_dot(predictor->taps, path->recent, ORDER) - sample;
        const int nearest =
            (int)(CLAMP(wanted, -MOST_TURNS, MOST_TURNS) + MOST_TURNS + 0.5F) - MOST_TURNS;
        const int choices[CHOICES] = {nearest, nearest + (wanted > (float)nearest ? 1 : -1), 0};
        const float base = path->cost + (path_count > 1 ? logf(path->scale) : 0);
        for (int c = 0; c < (choices[0] && choices[1] ? CHOICES : CHOICES - 1); c++) {
            const float turns = (float)choices[c], error = fabsf(turns - wanted);
            const float cost = base + error / path->scale + trellis->turn_cost * fabsf(turns);
            const uint32_t trail = path->trail << 8 | (uint8_t)choices[c];
            count =
                offer(kept, count, (Branch){cost, error, trail, {(uint8_t)p, (int8_t)choices[c]}});
        }
    }
    while (kept[count - 1].cost > kept[0].cost + MARGIN)
        count--;
    return MIN(count, trellis->narrow ? PATHS / 4 : PATHS);
}

bool dq_trellis_search(const DqTrellis *trellis, const DqPredictor *predictor, const float *context,
                       const float *samples, size_t count, int8_t *turns)
{
    Path generations[2][PATHS];
    Branch kept[PATHS] = {0};
    size_t path_count = 1;
    generations[0][0] = (Path){.scale = 2 * LEAST_SCALE};
    memcpy(generations[0][0].recent, context, ORDER * sizeof(float));

    for (size_t i = 0; i < count; i++) {
        const Path *parents = generations[i % 2];

        path_count = branch_out(trellis, predictor, parents, path_count, samples[i], kept);
        for (size_t p = 0; p < path_count; p++) {
            const Path *parent = &parents[kept[p].link.parent];
            Path *path = &generations[(i + 1) % 2][p];
            memcpy(path->recent, parent->recent + 1, (ORDER - 1) * sizeof(float));
            path->recent[ORDER - 1] = samples[i] + (float)kept[p].link.turns;
            path->cost = kept[p].cost - kept[0].cost;
            path->scale =
                MAX(parent->scale + SCALE_PACE * (kept[p].error - parent->scale), LEAST_SCALE);
            path->trail = kept[p].trail;
            trellis->links[i * PATHS + p] = kept[p].link;
        }
    }

    bool changed = false;
    for (size_t i = count, p = 0; i-- > 0;) {
        const Link link = trellis->links[i * PATHS + p];
        changed |= turns[i] != link.turns;
        turns[i] = link.turns;
        p = link.parent;
    }
    return changed;
}
