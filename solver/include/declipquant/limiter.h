/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The restorer's look-ahead limiter on its own, for a caller that must limit later: after a
 * resampler, say, or at a speed that it chooses once the whole file is restored.
 *
 * Audio is interleaved doubles. A sample whose gain is 1 keeps every bit. NaN and Inf come out as
 * 0. One thread at a time may use a limiter. */
#ifndef DECLIPQUANT_LIMITER_H
#define DECLIPQUANT_LIMITER_H

#include <declipquant/settings.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DQ_MAX_LIMITER_MS 1000.0

typedef struct DqLimiter DqLimiter;

/* Always start from dq_limiter_settings_default(). Shorter times keep more of the loudness, and
 * distort more. Each is from 0 to DQ_MAX_LIMITER_MS, and lasts at least a frame. */
typedef struct DqLimiterSettings {
    unsigned rate;
    unsigned channels;
    double attack_ms;  /* The gain falls over this time before a peak. It is also the delay. */
    double hold_ms;    /* It then stays for once to twice this, or the attack if that is longer. */
    double release_ms; /* The time constant with which it recovers. */
    /* Bit 0 is the first channel. Each of these has a gain of its own, and the rest share one. */
    uint64_t unlinked_channels;
    uint64_t reserved[3]; /* Room for later settings. Leave as it is. */
} DqLimiterSettings;

/* The times that a restorer uses: 2, 25 and 80 ms. */
DQ_API void dq_limiter_settings_default(DqLimiterSettings *settings, unsigned rate,
                                        unsigned channels);

/* Makes a limiter with a ceiling of 1, and stores it in `*limiter` (NULL on failure). Fails with
 * DQ_ERROR_ARGUMENT or DQ_ERROR_NO_MEMORY. No other call allocates. */
DQ_API DqStatus dq_limiter_create(DqLimiter **limiter, const DqLimiterSettings *settings,
                                  DqError *error);

/* Accepts NULL. */
DQ_API void dq_limiter_destroy(DqLimiter *limiter);

/* The largest magnitude to which the frames given from now on come out. Fails with
 * DQ_ERROR_ARGUMENT unless it is from 0 to DQ_MAX_LEVEL. */
DQ_API DqStatus dq_limiter_set_ceiling(DqLimiter *limiter, double ceiling, DqError *error);

/* Takes `count` frames, replaces them with those that come out, and returns their number, which is
 * smaller while the delay fills. Writes the least linear gain of each to `gains`, unless that is
 * NULL. */
DQ_API size_t dq_limiter_process(DqLimiter *limiter, double *frames, size_t count, double *gains);

/* Ends the audio: writes up to `capacity` of the delayed frames and their gains, and returns their
 * number. Repeat it until that is 0; the limiter can then take other audio. */
DQ_API size_t dq_limiter_drain(DqLimiter *limiter, double *frames, size_t capacity, double *gains);

/* The most dB by which a channel has been turned down; 0 if there is no such channel. */
DQ_API double dq_limiter_reduction_db(const DqLimiter *limiter, unsigned channel);

#ifdef __cplusplus
}
#endif

#endif
