/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/history.h"

#include "damage/scan.h"

#include <glib.h>

#define RING_BLOCKS (DQ_HISTORY_BLOCKS + 1)

/* Through a long silence, the integrals would else decay into denormals, which are slow. */
static const double NEGLIGIBLE = 1e-20;

size_t dq_block_frames(unsigned rate)
{
    return (size_t)(rate * DQ_BLOCK_SECONDS + 1e-6);
}

void dq_history_init(DqHistory *history, DqArena *arena, unsigned rate)
{
    history->block = dq_block_frames(rate);
    history->leak = dq_leak(rate);
    history->samples = DQ_TAKE(arena, float, history->block *RING_BLOCKS);
}

void dq_history_restart(DqHistory *history, uint64_t position)
{
    history->first = history->end = position;
    history->integrals = (DqIntegrals){0};
}

static size_t ring_index(const DqHistory *history, uint64_t position)
{
    return (size_t)((position - history->first) % (RING_BLOCKS * history->block));
}

static void start_block(DqHistory *history, DqHistoryBlock *block)
{
    if (fabs(history->integrals.sums[3]) < NEGLIGIBLE &&
        fabs(history->integrals.sums[0]) < NEGLIGIBLE)
        history->integrals = (DqIntegrals){0};
    *block = (DqHistoryBlock){.integrals = history->integrals};
}

void dq_history_add(DqHistory *history, const float *samples, size_t count)
{
    g_assert(history->block > 0);
    const DqLeak leak = history->leak;
    while (count > 0) {
        const size_t at = ring_index(history, history->end);
        const size_t part = MIN(count, history->block - at % history->block);
        DqHistoryBlock *block = &history->blocks[at / history->block];
        if (at % history->block == 0)
            start_block(history, block);

        DqIntegrals integrals = history->integrals;
        float *ring = history->samples + at;
        for (size_t i = 0; i < part; i++)
            ring[i] = isnan(samples[i]) ? 0 : samples[i];
        for (size_t i = 0; i < part; i++)
            dq_integrals_add(&integrals, &leak, ring[i]);
        history->integrals = integrals;
        block->peak = dq_find_magnitude(ring, 0, part, block->peak);
        history->end += part;
        samples += part;
        count -= part;
    }
}

uint64_t dq_history_back(const DqHistory *history, size_t blocks)
{
    return history->end -
           MIN(MIN(blocks, DQ_HISTORY_BLOCKS) * history->block, history->end - history->first);
}

float dq_history_peak(const DqHistory *history, uint64_t from, uint64_t end)
{
    float peak = 0;
    for (; from < end; from += history->block - ring_index(history, from) % history->block)
        peak = MAX(peak, history->blocks[ring_index(history, from) / history->block].peak);
    return peak;
}

uint64_t dq_history_loudest(const DqHistory *history, uint64_t from, size_t blocks)
{
    uint64_t loudest = from;
    float most = 0;
    for (; from + blocks * history->block <= history->end; from += history->block) {
        const size_t first = ring_index(history, from) / history->block;
        float sum = 0;
        for (size_t b = first; b < first + blocks; b++)
            sum += history->blocks[b % RING_BLOCKS].peak * history->blocks[b % RING_BLOCKS].peak;
        if (sum > most) {
            most = sum;
            loudest = from;
        }
    }
    return loudest;
}

/* Walks through the ring, with the integrals up to the sample last read. */
typedef struct Reader {
    const float *samples;
    size_t at, length;
    DqLeak leak;
    DqIntegrals integrals;
} Reader;

static inline float read_next(Reader *reader)
{
    const float sample = reader->samples[reader->at];
    reader->at = reader->at + 1 == reader->length ? 0 : reader->at + 1;
    dq_integrals_add(&reader->integrals, &reader->leak, sample);
    return sample;
}

static inline Reader reader_at(const DqHistory *history, uint64_t position)
{
    const size_t at = ring_index(history, position);
    Reader reader = {history->samples, at - at % history->block, RING_BLOCKS * history->block,
                     history->leak, history->blocks[at / history->block].integrals};
    while (reader.at < at)
        read_next(&reader);
    return reader;
}

void dq_history_read(const DqHistory *history, DqHighpass filter, uint64_t from, size_t count,
                     float *samples)
{
    if (dq_highpass_order(filter) == 0) {
        const size_t at = ring_index(history, from);
        const size_t part = MIN(count, RING_BLOCKS * history->block - at);
        memcpy(samples, history->samples + at, part * sizeof(float));
        memcpy(samples + part, history->samples, (count - part) * sizeof(float));
        return;
    }
    Reader reader = reader_at(history, from);
    for (size_t i = 0; i < count; i++) {
        const float heard = read_next(&reader);
        float first, second;
        dq_integrals_read(&reader.integrals, &reader.leak, heard, &first, &second);
        samples[i] = heard + filter.first * first + filter.second * second;
    }
}

void dq_history_read_integrals(const DqHistory *history, uint64_t from, size_t count, size_t stride,
                               float *heard, float *first, float *second)
{
    Reader reader = reader_at(history, from);
    for (size_t i = 0; i < count; i++) {
        for (size_t skipped = 1; skipped < stride; skipped++)
            read_next(&reader);
        heard[i] = read_next(&reader);
        dq_integrals_read(&reader.integrals, &reader.leak, heard[i], &first[i], &second[i]);
    }
}
