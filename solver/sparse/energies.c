/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "sparse/energies.h"

#include <string.h>

/* A frame with less energy counts as silent, and has no shape. */
static const float LEAST_TOTAL = 1e-30f;

static size_t runs_per_row(unsigned channels)
{
    return channels == 2 ? 3 : 1;
}

void dq_energies_init(DqEnergies *energies, DqArena *arena, unsigned channels, size_t length,
                      size_t shortest_hop, size_t longest_hop, unsigned sweepers)
{
    const size_t frames = length / shortest_hop;
    const size_t runs = runs_per_row(channels);
    const size_t floats = (2 * runs + 3) * length + sweepers * runs * longest_hop +
                          2 * DQ_ROW_MARGIN * (frames + sweepers);
    *energies = (DqEnergies){
        .channels = channels,
        .sweepers = sweepers,
        .length = length,
        .memory = DQ_TAKE(arena, float, floats),
        .ring = DQ_TAKE(arena, DqFrameEnergy, frames),
    };
}

void dq_energies_lay_out(DqEnergies *energies, size_t hop)
{
    const size_t runs = runs_per_row(energies->channels), row = runs * hop + 2 * DQ_ROW_MARGIN;
    energies->hop = hop;
    energies->count = energies->length / hop;
    float *next = energies->memory;
    for (size_t i = 0; i < energies->sweepers; i++, next += row)
        energies->spares[i] = next + DQ_ROW_MARGIN;
    for (size_t i = 0; i < energies->count; i++, next += row + (3 + runs) * hop)
        energies->ring[i] = (DqFrameEnergy){
            .row = next + DQ_ROW_MARGIN,
            .past = {.bins = next + row},
            .future = {.bins = next + row + hop},
            .input = next + row + 2 * hop,
            .filter = {.shares = next + row + 3 * hop},
        };
}

DqFrameEnergy *dq_energies_at(const DqEnergies *energies, int64_t number)
{
    const int64_t count = (int64_t)energies->count, place = number % count;
    return &energies->ring[place < 0 ? place + count : place];
}

void dq_energies_measure(const DqKernels *kernels, const DqSpectra *spectra, DqFrameEnergy *frame,
                         float **spare)
{
    float *row = *spare;
    frame->total = kernels->measure(spectra, row);
    *spare = frame->row;
    frame->row = row;
}

void dq_energies_make_falling(const DqEnergies *energies, DqFrameEnergy *frame)
{
    float largest = 0;
    for (size_t bin = energies->hop; bin-- > 0;)
        frame->row[bin] = largest = frame->row[bin] > largest ? frame->row[bin] : largest;
}

void dq_energies_keep_as_input(const DqEnergies *energies, DqFrameEnergy *frame)
{
    frame->input_total = frame->total;
    memcpy(frame->input, frame->row, energies->hop * sizeof(float));
}

void dq_energies_extend(const DqEnergies *energies, const DqKernels *kernels, DqMeanSpectrum *mean,
                        const DqMeanSpectrum *others, float decay, const DqFrameEnergy *frame,
                        float trust)
{
    const bool sounds = frame->total > LEAST_TOTAL && trust > 0;
    const float kept = others ? decay * others->weight : 0;
    mean->weight = sounds ? kept + trust : kept;
    const float share = sounds ? trust / mean->weight : 0;
    kernels->mix(mean->bins, others ? others->bins : frame->row, others ? 1 - share : 0, frame->row,
                 sounds ? share / frame->total : 0, energies->hop);
}
