/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Recovers a signal that is sparse in any dictionary from intervals that hold its samples, after
 * Rencker, Bach, Wang and Plumbley, "Fast Iterative Shrinkage for Signal Declipping and
 * Dequantization". Below, D is the dictionary, a the coefficients and Da the signal.
 *
 *     make a dictionary, fill the intervals, take the default options, solve
 *
 * One thread at a time may use a dictionary. A call that fails leaves its outputs as they were,
 * and every call that returns a status gives DQ_ERROR_ARGUMENT for a missing pointer. */
#ifndef DECLIPQUANT_SPARSE_H
#define DECLIPQUANT_SPARSE_H

#include <declipquant/settings.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Dictionaries.
 *
 * Each create call stores one in `*dictionary` (NULL on failure). It fails with DQ_ERROR_ARGUMENT
 * for a size of 0 or a dictionary that is zero or not finite, DQ_ERROR_TOO_LARGE if the matrix, a
 * signal or its coefficients would pass DQ_MEMORY_LIMIT bytes, or DQ_ERROR_NO_MEMORY. */

typedef struct DqDictionary DqDictionary;

#define DQ_STFT_WINDOW_MULTIPLE 32

/* A dictionary that the caller computes. Zero all of it before filling it in. */
typedef struct DqOperator {
    size_t samples;      /* Floats in a signal. */
    size_t coefficients; /* Floats in its coefficients. */
    /* D and its adjoint D'. Each overwrites all of its output, which never overlaps its input. */
    void (*synthesize)(void *context, const float *coefficients, float *signal);
    void (*analyze)(void *context, const float *signal, float *coefficients);
    void *context;    /* Must outlive the dictionary. */
    double lipschitz; /* L, the largest eigenvalue of D'D, or a bound on it. 0 estimates it. */
    bool paired;      /* Coefficients are complex: a real part, then an imaginary one. */
    uint64_t reserved[8];
} DqOperator;

/* Copies `atoms` runs of `samples` floats from `matrix`: one atom after another. */
DQ_API DqStatus dq_dictionary_create_dense(DqDictionary **dictionary, const float *matrix,
                                           size_t samples, size_t atoms, DqError *error);

/* The restorer's STFT, a Parseval frame: sine windows of `window` samples, a multiple of
 * DQ_STFT_WINDOW_MULTIPLE, that overlap by half. Frame f is centred on sample f * window / 2 and
 * holds window / 2 complex coefficients. Its coefficient k lies at (2k + 1/2) / window cycles a
 * sample, mirrored about 1/2. */
DQ_API DqStatus dq_dictionary_create_stft(DqDictionary **dictionary, size_t samples, size_t window,
                                          DqError *error);

/* Tries the callbacks, and also gives DQ_ERROR_ARGUMENT if that shows them not to be adjoint, or
 * the stated `lipschitz` to be too small. */
DQ_API DqStatus dq_dictionary_create_custom(DqDictionary **dictionary, const DqOperator *custom,
                                            DqError *error);

/* Accepts NULL. */
DQ_API void dq_dictionary_destroy(DqDictionary *dictionary);

/* Both in floats, so a complex coefficient counts twice. */
DQ_API size_t dq_dictionary_samples(const DqDictionary *dictionary);
DQ_API size_t dq_dictionary_coefficients(const DqDictionary *dictionary);

/* L, as known, stated or estimated. ISTA and FISTA take steps of 1 / L. */
DQ_API double dq_dictionary_lipschitz(const DqDictionary *dictionary);

/* D and D', between arrays of the sizes above that do not overlap. */
DQ_API void dq_dictionary_synthesize(DqDictionary *dictionary, const float *coefficients,
                                     float *signal);
DQ_API void dq_dictionary_analyze(DqDictionary *dictionary, const float *signal,
                                  float *coefficients);

/* Intervals.
 *
 * Original sample i lies from low[i] to high[i]; either end may be open, as an infinity. The
 * arrays are the caller's, to fill directly or with the calls below. Those take `count` observed
 * samples, and give the whole line to one that is NaN or infinite. */

typedef struct DqIntervals {
    size_t count;
    float *low;
    float *high;
} DqIntervals;

/* Single points. Solving for these alone is basis pursuit denoising. */
DQ_API DqStatus dq_intervals_exact(const DqIntervals *intervals, const float *observed,
                                   DqError *error);

/* Cells of width `step` around the samples: any uniform quantizer, mid-tread or mid-riser.
 * DQ_ERROR_ARGUMENT unless `step` is positive and finite. */
DQ_API DqStatus dq_intervals_uniform(const DqIntervals *intervals, const float *observed,
                                     double step, DqError *error);

/* The cells of any quantizer, given the edges between them. A sample on an edge belongs to the
 * cell above, and the outermost cells are open. DQ_ERROR_ARGUMENT unless there are edges, and they
 * are finite and rise. */
DQ_API DqStatus dq_intervals_cells(const DqIntervals *intervals, const float *observed,
                                   const float *edges, size_t edge_count, DqError *error);

/* Adds clipping to intervals that are already filled: each that reaches a rail is opened beyond
 * it. The rails are signed, and infinite where there is none. DQ_ERROR_ARGUMENT unless
 * lower < upper. */
DQ_API DqStatus dq_intervals_clip(const DqIntervals *intervals, float lower, float upper,
                                  DqError *error);

/* Solving. */

typedef enum DqAlgorithm {
    /* Minimizes the cost d(Da, intervals)^2 / 2 + lambda * |a|_1, where d is Euclidean distance. */
    DQ_ALGORITHM_FISTA = 0,
    /* The same without momentum: slower, but the cost never rises. */
    DQ_ALGORITHM_ISTA = 1,
    /* Minimizes the cost |a|_1 with Da inside the intervals, and ignores lambda. If no Da fits
     * them, the reported distance stays above 0. */
    DQ_ALGORITHM_ADMM = 2,
} DqAlgorithm;

typedef struct DqSparseReport {
    unsigned iterations; /* Done so far. */
    bool converged;      /* The tolerance was met. */
    double cost;         /* As the algorithm defines it. */
    double distance;     /* From the signal to the intervals. */
    uint64_t reserved[8];
} DqSparseReport;

/* Always start from dq_sparse_options_default(). */
typedef struct DqSparseOptions {
    DqAlgorithm algorithm;
    double lambda;       /* 0 or more, in the unit of D' times the signal. */
    const float *start;  /* Coefficients to start from; may be the output. NULL is all zeros. */
    unsigned iterations; /* At most. 0 only evaluates the start. */
    /* Stop once a step is no longer than this share of the coefficients' Euclidean norm. */
    double tolerance;
    /* Called after every iteration, at the price of one more synthesis. Returning false ends the
     * solve, which then succeeds with what it has. May be NULL. */
    bool (*progress)(void *context, const DqSparseReport *report, const float *coefficients);
    void *context;

    uint64_t reserved[16]; /* Room for later options. Leave as it is. */
} DqSparseOptions;

/* The paper's: FISTA from zero, lambda 0.01, at most 400 iterations. The tolerance is 1e-5. */
DQ_API void dq_sparse_options_default(DqSparseOptions *options);

/* Writes `coefficient_count` floats to `coefficients`, their synthesis to `signal`, which is as
 * long as the intervals, and the outcome to `report`. `signal` and `report` may be NULL.
 *
 * DQ_ERROR_ARGUMENT if a count is not the dictionary's, an interval holds no finite value (as when
 * low > high), an option is out of range, or the iteration leaves the range of floats.
 * DQ_ERROR_NO_MEMORY if memory is refused. */
DQ_API DqStatus dq_sparse_solve(DqDictionary *dictionary, const DqIntervals *intervals,
                                const DqSparseOptions *options, float *coefficients,
                                size_t coefficient_count, float *signal, DqSparseReport *report,
                                DqError *error);

#ifdef __cplusplus
}
#endif

#endif
