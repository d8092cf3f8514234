/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/channels/pairing.h"

#include "damage/products.h"

#include <glib.h>
#include <string.h>

enum {
    LENGTH = 2048, /* Of the audio that one look compares. */
};

static const double LOOK_SECONDS = 0.25;
static const float MEMORY = 0.6F; /* Of earlier looks. */
/* New pairs start their solve again, so they must share this much more than the old. */
static const float MARGIN = 0.12F;

void dq_pairing_init(DqPairing *pairing, DqArena *arena, const DqLookahead *buffer)
{
    const size_t channels = buffer->channels > 2 ? buffer->channels : 0;
    *pairing = (DqPairing){.buffer = buffer,
                           .shared = DQ_TAKE(arena, float, buffer->channels * buffer->channels),
                           .slopes = DQ_TAKE(arena, float, channels *LENGTH)};
}

void dq_pairing_restart(DqPairing *pairing)
{
    const unsigned channels = pairing->buffer->channels;
    for (unsigned c = 0; c < channels; c++)
        pairing->order[c] = c;
    memset(pairing->shared, 0, (size_t)channels * channels * sizeof(float));
    pairing->next = 0;
}

/* Slopes have many more degrees of freedom than the bass that fills most audio. Unit energy. */
static void read_slopes(const float *samples, size_t count, float *slopes)
{
    for (size_t i = 0; i < count; i++) {
        const float slope = samples[i + 1] - samples[i];
        slopes[i] = isnan(slope) ? 0 : slope;
    }
    const float energy = dq_dot(slopes, slopes, count);
    const float scale = energy > FLT_MIN ? 1 / sqrtf(energy) : 0;
    for (size_t i = 0; i < count; i++)
        slopes[i] *= scale;
}

static void look(DqPairing *pairing, const bool *damaged, size_t first, size_t count)
{
    const unsigned channels = pairing->buffer->channels;
    for (size_t c = 0; c < channels; c++) {
        read_slopes(pairing->buffer->tracks[c].samples + first, count,
                    pairing->slopes + c * LENGTH);
        for (size_t other = 0; other < c; other++) {
            if (!damaged[c] && !damaged[other])
                continue;
            const float correlation =
                dq_dot(pairing->slopes + c * LENGTH, pairing->slopes + other * LENGTH, count);
            float *shared = &pairing->shared[c * channels + other];
            *shared = MEMORY * *shared + (1 - MEMORY) * correlation * correlation;
        }
    }
}

/* What the channels at two places of the order share. */
static float shared_at(const DqPairing *pairing, unsigned one, unsigned other)
{
    const unsigned channels = pairing->buffer->channels;
    if (MAX(one, other) >= channels)
        return 0;
    const unsigned a = pairing->order[one], b = pairing->order[other];
    return pairing->shared[MAX(a, b) * channels + MIN(a, b)];
}

/* The partner of place p is place p ^ 1. */
static void exchange_partners(DqPairing *pairing)
{
    const unsigned channels = pairing->buffer->channels;
    for (unsigned one = 0; one < channels; one++)
        for (unsigned other = (one | 1) + 1; other < channels; other++) {
            const float kept =
                shared_at(pairing, one, one ^ 1) + shared_at(pairing, other, other ^ 1);
            const float exchanged =
                shared_at(pairing, other, one ^ 1) + shared_at(pairing, one, other ^ 1);
            if (exchanged > kept + MARGIN) {
                const unsigned channel = pairing->order[one];
                pairing->order[one] = pairing->order[other];
                pairing->order[other] = channel;
            }
        }
}

void dq_pairing_update(DqPairing *pairing)
{
    const DqLookahead *buffer = pairing->buffer;
    const size_t end = dq_lookahead_index(buffer, buffer->labelled);
    const size_t held = (size_t)(buffer->labelled - buffer->released);
    if (buffer->channels <= 2 || buffer->labelled < pairing->next || held < 2)
        return;
    bool damaged[DQ_MAX_CHANNELS];
    for (unsigned c = 0; c < buffer->channels; c++)
        damaged[c] = dq_any_damage(buffer->tracks[c].damage + end - held, held);
    const size_t count = MIN(held - 1, LENGTH);
    look(pairing, damaged, end - count - 1, count);
    exchange_partners(pairing);
    pairing->next = buffer->labelled + (int64_t)(LOOK_SECONDS * buffer->layout.rate);
}
