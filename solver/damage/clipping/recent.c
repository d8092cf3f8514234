/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/clipping/recent.h"

#include "damage/scan.h"

#include <glib.h>

#define RING_BLOCKS (DQ_RECENT_BLOCKS + 1)

/* Through a long silence, the integrals would else decay into denormals, which are slow. */
static const double NEGLIGIBLE = 1e-20;

size_t dq_block_frames(unsigned rate)
{
    return (size_t)(rate * DQ_BLOCK_SECONDS + 1e-6);
}

void dq_recent_init(DqRecent *recent, DqArena *arena, unsigned rate)
{
    recent->block = dq_block_frames(rate);
    recent->leak = dq_leak(rate);
    recent->samples = DQ_TAKE(arena, float, recent->block *RING_BLOCKS);
}

void dq_recent_restart(DqRecent *recent, uint64_t position)
{
    recent->first = recent->end = position;
    recent->integrals = (DqIntegrals){0};
}

static size_t ring_index(const DqRecent *recent, uint64_t position)
{
    return (size_t)((position - recent->first) % (RING_BLOCKS * recent->block));
}

static void start_block(DqRecent *recent, DqRecentBlock *block)
{
    if (fabs(recent->integrals.sums[3]) < NEGLIGIBLE &&
        fabs(recent->integrals.sums[0]) < NEGLIGIBLE)
        recent->integrals = (DqIntegrals){0};
    *block = (DqRecentBlock){.integrals = recent->integrals};
}

void dq_recent_add(DqRecent *recent, const float *samples, size_t count)
{
    g_assert(recent->block > 0);
    const DqLeak leak = recent->leak;
    while (count > 0) {
        const size_t at = ring_index(recent, recent->end);
        const size_t part = MIN(count, recent->block - at % recent->block);
        DqRecentBlock *block = &recent->blocks[at / recent->block];
        if (at % recent->block == 0)
            start_block(recent, block);

        DqIntegrals integrals = recent->integrals;
        float *ring = recent->samples + at;
        for (size_t i = 0; i < part; i++)
            ring[i] = isnan(samples[i]) ? 0 : samples[i];
        for (size_t i = 0; i < part; i++)
            dq_integrals_add(&integrals, &leak, ring[i]);
        recent->integrals = integrals;
        block->peak = dq_find_magnitude(ring, 0, part, block->peak);
        recent->end += part;
        samples += part;
        count -= part;
    }
}

uint64_t dq_recent_back(const DqRecent *recent, size_t blocks)
{
    return recent->end -
           MIN(MIN(blocks, DQ_RECENT_BLOCKS) * recent->block, recent->end - recent->first);
}

float dq_recent_peak(const DqRecent *recent, uint64_t from, uint64_t end)
{
    float peak = 0;
    for (; from < end; from += recent->block - ring_index(recent, from) % recent->block)
        peak = MAX(peak, recent->blocks[ring_index(recent, from) / recent->block].peak);
    return peak;
}

uint64_t dq_recent_loudest(const DqRecent *recent, uint64_t from, size_t blocks)
{
    uint64_t loudest = from;
    float most = 0;
    for (; from + blocks * recent->block <= recent->end; from += recent->block) {
        const size_t first = ring_index(recent, from) / recent->block;
        float sum = 0;
        for (size_t b = first; b < first + blocks; b++)
            sum += recent->blocks[b % RING_BLOCKS].peak * recent->blocks[b % RING_BLOCKS].peak;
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

static inline Reader reader_at(const DqRecent *recent, uint64_t position)
{
    const size_t at = ring_index(recent, position);
    Reader reader = {recent->samples, at - at % recent->block, RING_BLOCKS * recent->block,
                     recent->leak, recent->blocks[at / recent->block].integrals};
    while (reader.at < at)
        read_next(&reader);
    return reader;
}

void dq_recent_read(const DqRecent *recent, DqHighpass filter, uint64_t from, size_t count,
                    float *samples)
{
    if (dq_highpass_order(filter) == 0) {
        const size_t at = ring_index(recent, from);
        const size_t part = MIN(count, RING_BLOCKS * recent->block - at);
        memcpy(samples, recent->samples + at, part * sizeof(float));
        memcpy(samples + part, recent->samples, (count - part) * sizeof(float));
        return;
    }
    Reader reader = reader_at(recent, from);
    for (size_t i = 0; i < count; i++) {
        const float heard = read_next(&reader);
        float first, second;
        dq_integrals_read(&reader.integrals, &reader.leak, heard, &first, &second);
        samples[i] = heard + filter.first * first + filter.second * second;
    }
}

void dq_recent_read_integrals(const DqRecent *recent, uint64_t from, size_t count, size_t stride,
                              float *heard, float *first, float *second)
{
    Reader reader = reader_at(recent, from);
    for (size_t i = 0; i < count; i++) {
        for (size_t skipped = 1; skipped < stride; skipped++)
            read_next(&reader);
        heard[i] = read_next(&reader);
        dq_integrals_read(&reader.integrals, &reader.leak, heard[i], &first[i], &second[i]);
    }
}
