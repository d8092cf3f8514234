/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Rows of channels, at two resolutions: a fine row stands for 4 samples, and a coarse one for 16.
 * Four neighbouring rows lie in memory as one long row does, so a change of resolution is free.
 *
 *     features -> fine -> coarse -> summary -> score
 *                   |       |          |
 *       marks <-  fine <- coarse <-----+
 *
 * tests/bench/train/network.py is the same network, for fitting. */
#include "damage/clipping/network.h"

#include "damage/clipping/weights.h"
#include "damage/products.h"
#include "kernels/kernels.h"

#include <glib.h>

enum {
    GROUP = 4,
    FINE = 32,
    COARSE = 48,
    FINE_ROWS = DQ_WINDOW / GROUP,
    COARSE_ROWS = FINE_ROWS / GROUP,
    MARGIN = 9 * COARSE, /* Zeros around the rows, as far as the widest convolution reaches. */
};

_Static_assert(FINE == GROUP * DQ_SAMPLE_FEATURES, "The features are the first fine rows.");

struct DqNetwork {
    const DqKernels *kernels;
    const float *weights;       /* Of the next layer. */
    float *fine[2], *coarse[2]; /* The first of each is the latest, and the second is spare. */
    float summary[COARSE];
};

static float *take_rows(DqArena *arena, size_t count)
{
    float *rows = DQ_TAKE(arena, float, MARGIN + count + MARGIN);
    return rows ? rows + MARGIN : NULL;
}

DqNetwork *dq_network_create(DqArena *arena)
{
    DqNetwork *network = DQ_TAKE(arena, DqNetwork, 1);
    for (int i = 0; network && i < 2; i++) {
        network->kernels = dq_kernels_for(DQ_WINDOW);
        network->fine[i] = take_rows(arena, FINE_ROWS * FINE);
        network->coarse[i] = take_rows(arena, COARSE_ROWS * COARSE);
    }
    return network;
}

static void convolve(DqNetwork *network, DqConvolution layer, const float *in, float *out)
{
    layer.biases = network->weights;
    layer.weights = layer.biases + layer.outputs;
    layer.unit = DQ_WEIGHT_UNIT;
    network->weights = layer.weights + (layer.dilation ? 3 : 1) * layer.inputs * layer.outputs;
    network->kernels->convolve(&layer, in, out);
}

/* A convolution of width 3 that keeps the shape of the rows. */
static void block(DqNetwork *network, float **rows, size_t dilation)
{
    const bool fine = rows == network->fine;
    const size_t channels = fine ? FINE : COARSE;
    float *out = rows[1];
    convolve(
        network,
        (DqConvolution){fine ? FINE_ROWS : COARSE_ROWS, channels, channels, dilation, .floor = 0},
        rows[0], out);
    rows[1] = rows[0];
    rows[0] = out;
}

/* A layer that is too small for the kernels. */
static void dense(DqNetwork *network, const float *in, size_t rows, size_t inputs, float *out,
                  size_t outputs)
{
    const float *biases = network->weights, *weights = biases + outputs;
    for (size_t row = 0; row < rows; row++)
        for (size_t o = 0; o < outputs; o++)
            out[row * outputs + o] =
                DQ_WEIGHT_UNIT *
                (biases[o] + dq_dot(weights + o * inputs, in + row * inputs, inputs));
    network->weights = weights + outputs * inputs;
}

/* Means show clipping that is everywhere, and peaks a single crest. */
static void summarize(DqNetwork *network)
{
    float pooled[2 * COARSE] = {0}, *means = pooled, *peaks = pooled + COARSE;
    for (size_t row = 0; row < COARSE_ROWS; row++)
        for (size_t c = 0; c < COARSE; c++) {
            const float value = network->coarse[0][row * COARSE + c];
            means[c] += value * (4.0F / COARSE_ROWS);
            peaks[c] = MAX(peaks[c], value);
        }
    dense(network, pooled, 1, 2 * COARSE, network->summary, COARSE);
    for (size_t c = 0; c < COARSE; c++)
        network->summary[c] = MAX(network->summary[c], 0);
}

float dq_network_score(DqNetwork *network, const float *samples)
{
    network->weights = dq_weights;
    dq_features(samples, network->fine[0]);
    block(network, network->fine, 1);
    block(network, network->fine, 1);
    block(network, network->fine, 2);

    convolve(network, (DqConvolution){COARSE_ROWS, GROUP * FINE, COARSE, .floor = 0},
             network->fine[0], network->coarse[0]);
    block(network, network->coarse, 1);
    block(network, network->coarse, 3);
    block(network, network->coarse, 9);

    float score;
    summarize(network);
    dense(network, network->summary, 1, COARSE, &score, 1);
    return score;
}

void dq_network_mark(DqNetwork *network, float *odds)
{
    float context[COARSE], **fine = network->fine;
    dense(network, network->summary, 1, COARSE, context, COARSE);
    for (size_t row = 0; row < COARSE_ROWS; row++)
        for (size_t c = 0; c < COARSE; c++)
            network->coarse[0][row * COARSE + c] += context[c];
    block(network, network->coarse, 2);

    convolve(network, (DqConvolution){COARSE_ROWS, COARSE, GROUP * FINE, .floor = -INFINITY},
             network->coarse[0], fine[1]);
    network->kernels->mix(fine[0], fine[0], 1, fine[1], 1, FINE_ROWS * FINE);
    block(network, fine, 2);
    block(network, fine, 1);
    dense(network, fine[0], FINE_ROWS, FINE, odds, GROUP);
    g_assert(network->weights == dq_weights + DQ_WEIGHT_COUNT);
}
