/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A passage reaches back to the start, to a pause or to the passage before, if no audio on the way
 * was louder than its clipping allows. Otherwise nothing shows where its recording began. */
#include "damage/passages.h"

#include "damage/scan.h"

#include <glib.h>

enum {
    MOST_PASSAGES = 4096,
};

static const double PAUSE_SECONDS = 0.5; /* Of digital silence, which marks an edit. */
/* A codec or a filter scatters the peaks of one rail this much. */
static const float SCATTER = 1.1F;

typedef struct Passage {
    unsigned channel;
    DqFinding finding;
} Passage;

typedef struct Channel {
    DqFinding *latest; /* NULL before the first passage. */
    uint64_t boundary; /* The end of the latest pause or passage. */
    float peak;        /* Since the boundary. */
    uint64_t silence;  /* Frames of it up to now. */
    uint64_t confirmed;
} Channel;

struct DqPassages {
    unsigned rate;
    size_t count;
    Passage *passages;
    Channel *channels;
};

DqPassages *dq_passages_create(DqArena *arena, unsigned rate, unsigned channels)
{
    DqPassages *passages = DQ_TAKE(arena, DqPassages, 1);
    if (passages)
        *passages = (DqPassages){rate, 0, DQ_TAKE(arena, Passage, MOST_PASSAGES),
                                 DQ_TAKE(arena, Channel, channels)};
    return passages;
}

static bool have_one_level(const DqFinding *one, const DqFinding *other)
{
    const float ratio = dq_finding_level(one) / dq_finding_level(other);
    if (one->overload == DQ_OVERLOAD_FLAT && other->overload == DQ_OVERLOAD_FLAT)
        return fabsf(ratio - 1) < 1e-4F;
    return ratio < SCATTER && ratio > 1 / SCATTER;
}

/* Whether `finding` carries on the channel's latest passage. */
static bool continues(const Channel *state, const DqFinding *finding, bool explains_gap)
{
    const DqFinding *latest = state->latest;
    if (!latest || latest->previewed != state->boundary)
        return false;
    const bool unbroken = finding->overload == DQ_OVERLOAD_BLURRED &&
                          latest->overload == DQ_OVERLOAD_BLURRED &&
                          finding->start < latest->previewed;
    return unbroken || (explains_gap && have_one_level(latest, finding));
}

/* The passage keeps the finding that best describes its start. */
static void extend(DqFinding *passage, const DqFinding *finding, unsigned rate)
{
    const bool young = finding->confirmed < passage->confirmed + rate;
    if (finding->overload > passage->overload ||
        (young && finding->overload == passage->overload)) {
        const DqFinding old = *passage;
        *passage = *finding;
        passage->start = old.start;
        passage->confirmed = finding->overload == old.overload ? old.confirmed : finding->confirmed;
    }
    for (int side = 0; side < DQ_SIDES; side++)
        if (!passage->clipped[side] && finding->clipped[side]) {
            passage->clipped[side] = true;
            passage->rails[side] = finding->rails[side];
        }
}

void dq_passages_record(DqPassages *passages, unsigned channel, const float *samples, size_t count,
                        uint64_t position, const DqFinding *finding)
{
    Channel *state = &passages->channels[channel];
    const float peak = dq_find_magnitude(samples, 0, count, 0);
    state->peak = MAX(state->peak, peak);
    state->silence = peak > 0 ? 0 : state->silence + count;
    const bool paused = (double)state->silence >= PAUSE_SECONDS * passages->rate;
    const bool clipping =
        finding->overload == DQ_OVERLOAD_FLAT || finding->overload == DQ_OVERLOAD_BLURRED;
    if (paused || finding->overload == DQ_OVERLOAD_CURVE || finding->synthetic) {
        state->boundary = position;
        state->peak = 0;
        return;
    }
    if (!clipping || finding->confirmed <= state->confirmed)
        return;
    state->confirmed = finding->confirmed;

    /* The side that does not clip may be as loud as it likes. */
    const bool explains_gap = state->peak <= SCATTER * finding->peak ||
                              (finding->overload == DQ_OVERLOAD_FLAT &&
                               finding->clipped[DQ_UPPER] != finding->clipped[DQ_LOWER]);
    if (continues(state, finding, explains_gap)) {
        extend(state->latest, finding, passages->rate);
    } else if (passages->count < MOST_PASSAGES) {
        Passage *passage = &passages->passages[passages->count++];
        *passage = (Passage){channel, *finding};
        passage->finding.start = explains_gap ? state->boundary : position;
        state->latest = &passage->finding;
    } else {
        return;
    }
    state->latest->previewed = state->boundary = MAX(finding->confirmed, state->boundary);
    state->peak = 0;
}

const DqFinding *dq_passages_at(const DqPassages *passages, unsigned channel, uint64_t position,
                                size_t *cursor)
{
    for (; *cursor < passages->count; ++*cursor) {
        const Passage *passage = &passages->passages[*cursor];
        if (passage->channel == channel && passage->finding.previewed >= position)
            return passage->finding.start <= position ? &passage->finding : NULL;
    }
    return NULL;
}
