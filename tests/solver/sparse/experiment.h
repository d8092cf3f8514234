/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The paper's experiment, for its benchmark and for the tests: a Gaussian dictionary, signals of a
 * few atoms, and the two kinds of damage. */
#ifndef DQ_TESTS_EXPERIMENT_H
#define DQ_TESTS_EXPERIMENT_H

#include <declipquant/sparse.h>

#include <glib.h>

#define PAPER_SAMPLES 256
#define PAPER_ATOMS 512
#define PAPER_SPARSITY 16

/* The arrays of one problem. */
typedef struct Trial {
    DqDictionary *dictionary; /* Borrowed. */
    size_t samples;
    size_t count; /* Of coefficients. */
    float *clean;
    float *observed;
    DqIntervals intervals;
    float *coefficients;
    float *restored;
} Trial;

/* Standard normal values, to be freed with g_free(). */
float *gaussians(GRand *random, size_t count);

/* With atoms of unit norm, a scale that the paper leaves open. */
DqDictionary *gaussian_dictionary(GRand *random, size_t samples, size_t atoms);

/* With a clean signal of `sparsity` atoms, scaled to a peak of 1. */
Trial *trial_new(GRand *random, DqDictionary *dictionary, size_t sparsity);
void trial_free(Trial *trial);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Trial, trial_free)
G_DEFINE_AUTOPTR_CLEANUP_FUNC(DqDictionary, dq_dictionary_destroy)

/* Each sets what was observed, and its intervals. The quantizer is mid-riser. */
void trial_clip(Trial *trial, double level);
void trial_quantize(Trial *trial, double bits);

DqSparseOptions paper_options(DqAlgorithm algorithm);

/* Aborts with the library's message if the solve fails. */
DqSparseReport trial_solve(Trial *trial, const DqSparseOptions *options);

double snr_db(const float *clean, const float *other, size_t count);

#endif
