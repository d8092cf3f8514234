/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a restorer is told. Levels are linear, with full scale at 1. */
#ifndef DECLIPQUANT_SETTINGS_H
#define DECLIPQUANT_SETTINGS_H

#include <declipquant/status.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DQ_MIN_RATE 4000
#define DQ_MAX_RATE 768000
#define DQ_MAX_CHANNELS 64
#define DQ_MAX_LEVEL 1e6 /* Of clip_level, clip_level_negative and lambda. */
#define DQ_MAX_BIT_DEPTH 24
#define DQ_MAX_ITERATIONS 100000
#define DQ_MAX_WINDOW_MS 1000.0
#define DQ_MAX_GAP_MS 500.0
#define DQ_MAX_THREADS 64
#define DQ_MAX_DB 120.0 /* Of max_boost_db, and of gain_db in either direction. */
#define DQ_MEMORY_LIMIT ((uint64_t)2 << 30) /* Bytes that one restorer may need. */

typedef struct DqPreview DqPreview;

/* The frames from `start` to just before `end`, counted from the restorer's creation or reset. */
typedef struct DqRange {
    uint64_t start, end;
} DqRange;

typedef enum DqMethod {
    DQ_METHOD_ADAPTIVE = 0, /* Plug-and-play splitting: FISTA's momentum, a fitted denoiser. */
    DQ_METHOD_FISTA = 1,    /* The paper's FISTA: soft threshold, constant lambda. */
    DQ_METHOD_ISTA = 2,     /* The same without momentum. */
} DqMethod;

typedef enum DqQuality {
    DQ_QUALITY_LIVE = 0,     /* Latency of at most 50 ms. */
    DQ_QUALITY_BALANCED = 1, /* At most 1 s. */
    DQ_QUALITY_BEST = 2,     /* At most 30 s: for files. */
} DqQuality;

typedef enum DqQuantizer {
    DQ_QUANTIZER_AUTO = 0,      /* In settings: detect it. In a diagnosis: none was found. */
    DQ_QUANTIZER_MID_TREAD = 1, /* Levels at whole steps, zero among them: ordinary PCM. */
    DQ_QUANTIZER_MID_RISER = 2, /* Levels at half steps. */
    DQ_QUANTIZER_MU_LAW = 3,    /* G.711 */
    DQ_QUANTIZER_A_LAW = 4,     /* G.711 */
} DqQuantizer;

typedef enum DqMonitor {
    DQ_MONITOR_OUTPUT = 0,     /* The restored audio, after gain and limiter. */
    DQ_MONITOR_DIFFERENCE = 1, /* Only what the repair changed, after gain and limiter. */
    DQ_MONITOR_INPUT = 2,      /* The input with the same delay: no repair, gain or limiter. */
} DqMonitor;

/* Always start from dq_settings_default(). Wherever 0 is allowed, but for `mix` and
 * `fill_gaps_ms`, it leaves the choice to the restorer. */
typedef struct DqSettings {
    unsigned rate;           /* Frames a second. */
    unsigned channels;       /* Samples in a frame. */
    unsigned container_bits; /* Word length, up to 32, if the samples were integers; else 0. */

    double clip_level;          /* Magnitude at which the input was clipped; may exceed 1. */
    double clip_level_negative; /* Magnitude of the lower rail. 0 follows clip_level. */
    unsigned bit_depth;         /* The input was quantized in steps of 2^(1 - bit_depth). */
    DqQuantizer quantizer;
    bool declip;
    bool dequantize;
    double max_boost_db; /* How far a sample may be restored beyond its rail. 0 is no bound. */

    DqMethod method;
    DqQuality quality;
    /* Shrinkage threshold, as the magnitude of a coefficient in a Parseval STFT of audio with full
     * scale at 1. FISTA and ISTA hold it constant; the adaptive method falls to it. */
    double lambda;
    unsigned iterations; /* The most iterations that an STFT frame gets. */
    double window_ms;    /* STFT window, rounded to a length that transforms quickly. */
    unsigned threads;    /* 0 takes the processors that the process may use. */

    double gain_db;
    bool limiter; /* Keep restored peaks within full scale. */
    DqMonitor monitor;

    /* Look for a soft saturation curve and undo it. Much music is saturated on purpose. */
    bool desaturate;

    /* Holds audio for no longer than this, where the quality would hold it longer, and so restores
     * less. It is rounded down to the quality's steps, of which two remain. 0 is no bound. */
    double look_ahead_ms;

    /* A finished first pass over the same audio, or NULL: see preview.h. It counts frames from the
     * restorer's creation or reset. */
    union {
        const DqPreview *preview;
        uint64_t preview_room; /* The same size on every system. */
    };

    double mix; /* The share of the repair that is applied, from 0 to 1. */

    /* Bit 0 is the first channel, and 0 chooses all. The others are not examined, restored or
     * limited. A bit for a channel that does not exist is an error. */
    uint64_t repair_channels;

    /* Where to repair; everywhere if there are none. They are in order, and do not touch: see
     * dq_ranges_merge(). The repair and the limiter fade within a range, over at most 10 ms at each
     * end. The array is not copied, and must outlive the restorer. */
    union {
        const DqRange *ranges;
        uint64_t ranges_room;
    };
    unsigned range_count;

    /* The limiter turns all the chosen channels down together. Clear it for separate tracks. */
    bool link_channels;

    /* For a caller that wants the events and drops the audio: the adaptive method solves only well
     * enough to estimate SDRs and peaks. What is found, and where, stays the same. It has no effect
     * at DQ_QUALITY_LIVE. */
    union {
        bool estimate;
        uint64_t estimate_room;
    };

    /* Runs of zeros up to this long that cut into sound are missing samples. 0 fills none. */
    double fill_gaps_ms;

    uint64_t reserved[7]; /* Room for later settings. Leave as it is. */
} DqSettings;

/* Settings that need no change for audio of this rate and channel count. */
DQ_API void dq_settings_default(DqSettings *settings, unsigned rate, unsigned channels);

/* DQ_ERROR_ARGUMENT for a value out of range, DQ_ERROR_TOO_LARGE past DQ_MEMORY_LIMIT. */
DQ_API DqStatus dq_settings_check(const DqSettings *settings, DqError *error);

/* Seconds by which a live stream must be delayed: the longest that a frame is held, plus time to
 * solve it. It depends on `quality` alone, so it is known before the format is. */
DQ_API double dq_settings_latency(const DqSettings *settings);

/* The channels that are repaired, as a mask: `repair_channels`, or all that there are. */
DQ_API uint64_t dq_settings_chosen_channels(const DqSettings *settings);

/* Sorts the ranges in place and joins those that touch or overlap. Returns how many remain. */
DQ_API unsigned dq_ranges_merge(DqRange *ranges, unsigned count);

/* How many processors the process may use. */
DQ_API unsigned dq_processor_count(void);

#ifdef __cplusplus
}
#endif

#endif
