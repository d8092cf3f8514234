/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Restores clipped and coarsely quantized audio as it streams.
 *
 * Audio is interleaved frames with full scale at 1. Output frame n is input frame n, restored:
 * nothing is added or dropped, and the result does not depend on how the stream is cut into calls
 * or on the number of threads. NaN and Inf count as missing samples and are filled in, also outside
 * the chosen channels and ranges.
 *
 *     while there is input:   push what fits, then pull until nothing comes
 *     at the end:             drain, then pull until nothing comes
 *
 * One thread at a time may use a restorer; dq_restorer_interrupt() is the exception. */
#ifndef DECLIPQUANT_RESTORER_H
#define DECLIPQUANT_RESTORER_H

#include <declipquant/settings.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct DqRestorer DqRestorer;

/* The damage most recently found in, or stated for, one channel. */
// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): released fields cannot move
typedef struct DqDiagnosis {
    bool upper_clipped;
    bool lower_clipped;
    bool blurred;          /* A rail is not flat: dither, resampling or a codec came after it. */
    bool dithered;         /* Dither was added before the quantizer. */
    double upper_rail;     /* Signed level; valid if upper_clipped. */
    double lower_rail;     /* Signed level; valid if lower_clipped. */
    DqQuantizer quantizer; /* DQ_QUANTIZER_AUTO if none. */
    double step;           /* Of a uniform quantizer; else 0. */
    bool rail_moves;       /* A changing gain came after the clipping; the rails are the latest. */
    bool noise_shaped;     /* The grid has noise-shaped dither, and is left alone. */
    unsigned filter_order; /* Of a high-pass filter that came after the clipping; 0 if none. */
    double filter_hz;      /* Its corner. */
    double wrap_level;     /* Magnitude past which samples overflowed and wrapped; 0 if none. */
    double saturation_db;  /* By how much a soft curve lowered the peaks; 0 if none. */
    /* Clipping is suspected near this magnitude and was not repaired; 0 if none. A value to try
     * as clip_level. */
    double suspected_level;
    /* The longest gap so far that was not filled; 0 if none. A value to try as fill_gaps_ms. */
    double suspected_gap_ms;
    /* The channel, counted from 1, that heard the same sound and guided the repair; 0 if none. */
    unsigned reference_channel;
    /* The rails are those of half the sum and half the difference of left and right. */
    bool mid_side;
    uint64_t reserved[1];
} DqDiagnosis;

/* Counted over the frames pulled since the statistics were last cleared, all channels together. */
typedef struct DqStatistics {
    uint64_t frames;
    uint64_t clipped_samples;     /* Treated as clipped. */
    uint64_t quantized_samples;   /* Treated as quantized, and not clipped. */
    uint64_t missing_samples;     /* NaN or Inf in the input, or the zeros of a gap. */
    uint64_t limited_frames;      /* Turned down by the limiter. */
    double peak;                  /* Largest magnitude after repair, before gain and limiter. */
    double limiting_db;           /* Deepest reduction by the limiter; 0 or more. */
    double busy_seconds;          /* Wall-clock time spent detecting and solving. */
    uint64_t wrapped_samples;     /* Whose overflow was undone. */
    uint64_t desaturated_samples; /* Moved by undoing a soft curve, and not clipped. */
    uint64_t hurried_frames;      /* Restored with fewer iterations, to meet a pacer's deadline. */
    double effort_saved;          /* Sum over those of the share of iterations left out. */
    uint64_t scaled_back_samples; /* Restored only in part, since no more was credible. */
    uint64_t left_out_samples;    /* Look damaged, but no repair was credible; in no other count. */
    uint64_t reserved[2];
} DqStatistics;

/* Makes a restorer, with all the memory that these settings need, and stores it in `*restorer`
 * (NULL on failure). Fails as dq_settings_check() does, or with DQ_ERROR_NO_MEMORY. */
DQ_API DqStatus dq_restorer_create(DqRestorer **restorer, const DqSettings *settings,
                                   DqError *error);

/* Accepts NULL. */
DQ_API void dq_restorer_destroy(DqRestorer *restorer);

/* Changes the settings, losing no audio. Mix, gain, limiter, link_channels and monitor change with
 * the next pushed frame, fading over a few milliseconds; repair_channels and what is stated about
 * the damage, up to 25 ms before it; ranges, and lambda and iterations within a factor of 2, for
 * the audio already held too. After a larger change of these, or any of quality, method, window_ms,
 * look_ahead_ms, estimate or threads, that audio is finished under the old values and must be
 * pulled before more can be pushed; the repair fades where old and new meet. Fails as
 * dq_restorer_create() does, or with DQ_ERROR_ARGUMENT if rate or channels differ; the old settings
 * then stay. */
DQ_API DqStatus dq_restorer_update(DqRestorer *restorer, const DqSettings *settings,
                                   DqError *error);

/* The most frames that are still held once pulling yields nothing more. Always shorter than
 * dq_settings_latency(). */
DQ_API size_t dq_restorer_latency(const DqRestorer *restorer);

/* Copies up to `count` frames and returns how many fitted. At least one fits whenever the last
 * pull yielded nothing. */
DQ_API size_t dq_restorer_push(DqRestorer *restorer, const float *frames, size_t count);
DQ_API size_t dq_restorer_push_double(DqRestorer *restorer, const double *frames, size_t count);

/* Whether the next pull may have to solve. If not, it takes no longer than copying its frames. */
DQ_API bool dq_restorer_may_solve(const DqRestorer *restorer);

/* Does the work. Writes up to `capacity` restored frames and stores their number in `*count`,
 * which is less than `capacity` only if no more are ready. Fails only with DQ_ERROR_INTERRUPTED. */
DQ_API DqStatus dq_restorer_pull(DqRestorer *restorer, float *frames, size_t capacity,
                                 size_t *count);
DQ_API DqStatus dq_restorer_pull_double(DqRestorer *restorer, double *frames, size_t capacity,
                                        size_t *count);

/* Marks the end of a stretch of audio, so that all of it can be pulled. Once it has been, pushing
 * starts a new stretch, in which the damage found so far is still known. */
DQ_API void dq_restorer_drain(DqRestorer *restorer);

/* Discards held audio and events, forgets the damage found and ends an interruption. Statistics
 * stay. */
DQ_API void dq_restorer_reset(DqRestorer *restorer);

/* From any thread: makes a running pull return within milliseconds, and every pull fail, until
 * the next reset. */
DQ_API void dq_restorer_interrupt(DqRestorer *restorer);

/* DQ_ERROR_ARGUMENT if there is no such channel. */
DQ_API DqStatus dq_restorer_diagnosis(const DqRestorer *restorer, unsigned channel,
                                      DqDiagnosis *diagnosis);

DQ_API void dq_restorer_statistics(const DqRestorer *restorer, DqStatistics *statistics);
DQ_API void dq_restorer_clear_statistics(DqRestorer *restorer);

/* Adds the statistics of one more part of a stream to `total`, which starts zeroed. */
DQ_API void dq_statistics_merge(DqStatistics *total, const DqStatistics *part);

/* A diagnosis may drop damage that has ended. This keeps the latest of each kind in `total`, which
 * starts zeroed: call it for a channel after each pull. */
DQ_API void dq_diagnosis_merge(DqDiagnosis *total, const DqDiagnosis *later);

/* Restores `count` frames in one call. `output` may be `input`. Fails as dq_restorer_create(). */
DQ_API DqStatus dq_restore(const DqSettings *settings, const float *input, float *output,
                           size_t count, DqError *error);

#ifdef __cplusplus
}
#endif

#endif
