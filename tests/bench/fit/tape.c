/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The solver is given kernels that note each call before they pass it on. What the look-ahead does
 * between runs is seen only by its effect: a sample that it rewrote owes nothing to its past. */
#include "tape.h"

#include "denoiser_slopes.h"
#include "stream/quality.h"

#include <float.h>
#include <glib.h>
#include <math.h>
#include <string.h>

#define CHUNK ((size_t)64 << 20)
#define PARTS 64.0f
#define MARGIN (4 * MOST_HOP) /* Samples by which frames may pass either end of the audio. */

/* One channel of one lane. Arrays are by position in the stream, plus MARGIN. */
typedef struct Track {
    float *left;              /* The estimate, as the last run left it. */
    unsigned *last;           /* The last run in which the sample was not yet fixed. */
    uint8_t *inside;          /* Whether that run left it where the output follows it. */
    float *estimate, *pulled; /* Slopes. */
} Track;

typedef struct Lane {
    const DqWavefront *front;
    Track tracks[DQ_GROUP_CHANNELS];
} Lane;

typedef enum Kind {
    ANALYZE,
    MEASURE,
    DESIGN,
    SHRINK,
    ADVANCE,
} Kind;

typedef struct Call {
    struct Call *previous;
    Kind kind;
    size_t at; /* In the tracks. */
    Measured measured;
    Designed *designed;
    DqSpectra ends; /* As unshrink() wants them. */
    unsigned channel;
    bool active; /* Whether `advance` had anything removed in this frame. */
    float momentum, reflection, step;
    int8_t *response; /* The slope of the pull, in PARTS. */
} Call;

typedef struct Run {
    struct Run *previous;
    unsigned number;
    Lane *lane;
    const DqTransform *transform;
    size_t start, count;
    uint8_t *kept[DQ_GROUP_CHANNELS]; /* Samples that were as the last run left them. */
    Call *calls;                      /* The last first. */
} Run;

typedef struct Postponed {
    const DqAdaptiveProblem *problem;
    unsigned iterations;
} Postponed;

static struct {
    GPtrArray *chunks;
    size_t chunk, used;
    size_t frames;
    unsigned channels, lane_count;
    Lane lanes[DQ_MAX_LANES];
    Run *runs;                          /* The last first. */
    GHashTable *rows, *means, *filters; /* From the solver's memory to what the tape has of it. */
    GHashTable *transforms; /* By hop: the solver's are gone when the tape is rewound. */
    GHashTable *postponed;  /* By solver. */
    const DqAdaptiveProblem *problem;
    const DqKernels *kernels;
    bool shrunk[DQ_GROUP_CHANNELS];
} tape;

static void *take(size_t bytes)
{
    bytes = (bytes + 63) / 64 * 64;
    g_assert(bytes <= CHUNK);
    if (tape.used + bytes > CHUNK) {
        tape.chunk++;
        tape.used = 0;
    }
    if (tape.chunk == tape.chunks->len)
        g_ptr_array_add(tape.chunks, aligned_alloc(64, CHUNK));
    char *chunk = tape.chunks->pdata[tape.chunk];
    if (!chunk)
        g_error("there is not enough memory to record the solver");
    tape.used += bytes;
    return chunk + tape.used - bytes;
}

static void *take_zeros(size_t bytes)
{
    return memset(take(bytes), 0, bytes);
}

static float *copy(const float *from, size_t count)
{
    return from ? memcpy(take(count * sizeof(float)), from, count * sizeof(float)) : NULL;
}

static void free_transform(void *transform)
{
    dq_transform_clear(transform);
    g_free(transform);
}

void tape_start(size_t frames)
{
    static float taper;
    if (!tape.chunks) {
        tape.chunks = g_ptr_array_new();
        tape.rows = g_hash_table_new(NULL, NULL);
        tape.filters = g_hash_table_new(NULL, NULL);
        tape.postponed = g_hash_table_new(NULL, NULL);
        tape.means = g_hash_table_new(NULL, NULL);
        tape.transforms = g_hash_table_new_full(NULL, NULL, NULL, free_transform);
    }
    if (taper != dq_fitted()->taper)
        g_hash_table_remove_all(tape.transforms);
    taper = dq_fitted()->taper;
    tape.chunk = tape.used = tape.lane_count = 0;
    tape.frames = frames;
    tape.runs = NULL;
}

static const DqTransform *lasting_transform(size_t hop)
{
    DqTransform *transform = g_hash_table_lookup(tape.transforms, GSIZE_TO_POINTER(hop));
    if (!transform) {
        transform = g_new(DqTransform, 1);
        if (hop > MOST_HOP || !dq_transform_init_tapered(transform, hop, dq_fitted()->taper))
            g_error("cannot record a hop of %zu", hop);
        g_hash_table_insert(tape.transforms, GSIZE_TO_POINTER(hop), transform);
    }
    return transform;
}

static Lane *lane_of(const DqWavefront *front)
{
    for (unsigned l = 0; l < tape.lane_count; l++)
        if (tape.lanes[l].front == front)
            return &tape.lanes[l];
    g_assert(tape.lane_count < DQ_MAX_LANES);
    Lane *lane = &tape.lanes[tape.lane_count++];
    lane->front = front;
    const size_t length = tape.frames + 2 * MARGIN, bytes = length * sizeof(float);
    for (unsigned c = 0; c < tape.channels; c++)
        lane->tracks[c] = (Track){take_zeros(bytes), take_zeros(length * sizeof(unsigned)),
                                  take(length), take_zeros(bytes), take_zeros(bytes)};
    return lane;
}

static Call *note(Kind kind, size_t at)
{
    Call *call = take(sizeof(Call));
    *call = (Call){.previous = tape.runs->calls, .kind = kind, .at = at};
    return tape.runs->calls = call;
}

/* tape.channels if this is not in a channel's pulled samples. */
static unsigned channel_of(const float *pulled)
{
    unsigned c = 0;
    while (c < tape.channels && (uintptr_t)pulled - (uintptr_t)tape.problem->channels[c].pulled >=
                                    tape.runs->count * sizeof(float))
        c++;
    return c;
}

static size_t place_of(const float *pulled)
{
    return tape.runs->start + (size_t)(pulled - tape.problem->channels[channel_of(pulled)].pulled);
}

static void note_analysis(const float *samples)
{
    if (channel_of(samples) < tape.channels)
        note(ANALYZE, place_of(samples))->channel = channel_of(samples);
}

static void record_fold(const DqFolding *folding, const float *samples, float *folded)
{
    note_analysis(samples);
    tape.kernels->fold(folding, samples, folded);
}

static void record_begin(const DqFft *fft, const DqFolding *folding, const float *samples,
                         float *begun)
{
    note_analysis(samples);
    tape.problem->transform->fft.kernels->begin(fft, folding, samples, begun);
}

static float record_measure(const DqSpectra *spectra, float *row)
{
    const float total = tape.kernels->measure(spectra, row);
    const size_t bins = spectra->bins, runs = spectra->second ? 3 : 1;
    Measured *measured = &note(MEASURE, 0)->measured;
    *measured = (Measured){
        {bins, copy(spectra->first, 2 * bins), copy(spectra->second, 2 * bins)},
        copy(row - DQ_ROW_MARGIN, runs * bins + 2 * DQ_ROW_MARGIN) + DQ_ROW_MARGIN,
        (float *)take_zeros((bins + 2 * DQ_ROW_MARGIN) * sizeof(float)) + DQ_ROW_MARGIN,
    };
    g_hash_table_insert(tape.rows, row, measured);
    return total;
}

/* The mean spectra, and those of the input, stay the same through a run. */
static const float *lasting_mean(const float *mean, size_t bins)
{
    if (!g_hash_table_contains(tape.means, mean))
        g_hash_table_insert(tape.means, (void *)mean, copy(mean, bins));
    return g_hash_table_lookup(tape.means, mean);
}

static Measured *lasting_row(const float **row)
{
    Measured *measured = g_hash_table_lookup(tape.rows, *row);
    *row = measured->row;
    return measured;
}

static void record_design(const DqShrinkage *shrinkage, DqFilter *filter)
{
    tape.kernels->design(shrinkage, filter);
    Designed *designed = note(DESIGN, 0)->designed = take(sizeof(Designed));
    DqShrinkage *s = &designed->shrinkage;
    *s = *shrinkage;
    designed->own = lasting_row(&s->own);
    designed->before = lasting_row(&s->before);
    designed->after = lasting_row(&s->after);
    designed->earlier = lasting_row(&s->earlier);
    s->past = lasting_mean(s->past, s->bins);
    s->future = lasting_mean(s->future, s->bins);
    s->input = lasting_mean(s->input, s->bins);
    const size_t count = (s->pair ? 3 : 1) * s->bins;
    designed->filter = (DqFilter){copy(filter->shares, count), filter->reach};
    designed->filter_slopes = take_zeros(count * sizeof(float));
    g_hash_table_insert(tape.filters, filter, designed);
}

static float *copy_ends(const float *spectrum, size_t bins, size_t reach)
{
    if (!spectrum)
        return NULL;
    float *ends = take(4 * reach * sizeof(float));
    memcpy(ends, spectrum, 2 * reach * sizeof(float));
    memcpy(ends + 2 * reach, spectrum + 2 * (bins - reach), 2 * reach * sizeof(float));
    return ends;
}

static void note_shrinkage(const DqFilter *filter, const DqSpectra *spectra)
{
    Call *call = note(SHRINK, 0);
    call->designed = g_hash_table_lookup(tape.filters, filter);
    call->ends.first = copy_ends(spectra->first, spectra->bins, filter->reach);
    call->ends.second = copy_ends(spectra->second, spectra->bins, filter->reach);
    tape.shrunk[0] = tape.shrunk[1] = true;
}

static void record_shrink(const DqFilter *filter, const DqSpectra *spectra)
{
    note_shrinkage(filter, spectra);
    tape.kernels->shrink(filter, spectra);
}

static void record_fft_shrink(const DqFft *fft, const DqFilter *filter, const DqSpectra *begun)
{
    static float first[2 * MOST_HOP], second[2 * MOST_HOP];
    tape.problem->transform->fft.kernels->to_spectrum(fft, begun->first, first);
    if (begun->second)
        tape.problem->transform->fft.kernels->to_spectrum(fft, begun->second, second);
    note_shrinkage(filter, &(DqSpectra){begun->bins, first, begun->second ? second : NULL});
    tape.problem->transform->fft.kernels->shrink(fft, filter, begun);
}

/* The slope of what rounding a corner adds, at this distance past it. */
static float corner_slope(float distance, float softness)
{
    const float near = softness - fabsf(distance);
    return copysignf(MAX(near, 0), -distance) * (0.5f / softness);
}

static void record_advance(const DqFolding *folding, const float *removed, const DqAdvance *a)
{
    Call *call = note(ADVANCE, place_of(a->pulled));
    const size_t hop = folding->hop;
    call->channel = channel_of(a->pulled);
    call->active = tape.shrunk[call->channel];
    tape.shrunk[call->channel] = false;
    call->step = a->step;
    call->momentum = a->momentum;
    call->reflection = a->reflection;

    static float analysed[MOST_HOP], former[MOST_HOP];
    memcpy(analysed, a->pulled, hop * sizeof(float));
    memcpy(former, a->estimate, hop * sizeof(float));
    int8_t *restrict response = call->response = take(hop);
    tape.kernels->advance(folding, removed, a);
    const DqAdvance done = *a;
    const float softness = MAX(done.softness, FLT_MIN);
    for (size_t i = 0; i < hop; i++) {
        const float shrunk = done.estimate[i];
        const float ahead = shrunk + done.momentum * (shrunk - former[i]) -
                            done.reflection * (analysed[i] - shrunk);
        const float low = done.low[i], high = done.high[i];
        const float slope = (float)((ahead > low) & (ahead < high)) - 1 +
                            corner_slope(ahead - low, softness) -
                            corner_slope(ahead - high, softness);
        response[i] = (int8_t)(slope * PARTS);
    }
}

static void note_start(Run *run, unsigned c, const DqAdaptiveChannel *channel)
{
    const float *left = run->lane->tracks[c].left + run->start;
    uint8_t *kept = run->kept[c] = take(run->count);
    for (size_t i = 0, count = run->count; i < count; i++)
        kept[i] = channel->estimate[i] == left[i];
}

static void note_end(const Run *run, unsigned c, const DqAdaptiveChannel *channel)
{
    const Track track = run->lane->tracks[c];
    memcpy(track.left + run->start, channel->estimate, run->count * sizeof(float));
    for (size_t i = 0; i < run->count; i++) {
        const float low = channel->low[i], high = channel->high[i], value = channel->estimate[i];
        if (low < high) {
            track.last[run->start + i] = run->number;
            /* The output may leave the target within a cell, but not pass a rail. */
            track.inside[run->start + i] = high - low < INFINITY || (value > low && value < high);
        }
    }
}

/* A copy whose kernels take notes. It lasts until the next call. */
static const DqAdaptiveProblem *with_recording_kernels(const DqAdaptiveProblem *problem)
{
    static DqKernels kernels;
    static DqFftKernels fft;
    static DqTransform transform;
    static DqAdaptiveProblem recorded;
    kernels = *problem->transform->kernels;
    kernels.fold = record_fold;
    kernels.measure = record_measure;
    kernels.design = record_design;
    kernels.shrink = record_shrink;
    kernels.advance = record_advance;
    transform = *problem->transform;
    if (transform.fft.kernels) {
        fft = *transform.fft.kernels;
        fft.begin = record_begin;
        fft.shrink = record_fft_shrink;
        transform.fft.kernels = &fft;
    }
    transform.kernels = &kernels;
    recorded = *problem;
    recorded.transform = &transform;
    return &recorded;
}

static void start_run(const DqAdaptiveProblem *problem, const DqWavefront *front)
{
    const size_t hop = problem->transform->folding.hop;
    tape.channels = problem->channel_count;
    Run *run = take(sizeof(Run));
    *run = (Run){
        .previous = tape.runs,
        .number = tape.runs ? tape.runs->number + 1 : 1,
        .lane = lane_of(front),
        .transform = lasting_transform(hop),
        .start = (size_t)(problem->first_number * (int64_t)hop + (int64_t)MARGIN),
        .count = (problem->frame_count + 1) * hop,
    };
    tape.runs = run;
    tape.problem = problem;
    tape.kernels = problem->transform->kernels;
    g_hash_table_remove_all(tape.means);
    for (unsigned c = 0; c < tape.channels; c++)
        note_start(run, c, &problem->channels[c]);
}

void tape_postpone(DqAdaptive *adaptive, const DqAdaptiveProblem *problem, unsigned iterations)
{
    Postponed *postponed = take(sizeof(Postponed));
    *postponed = (Postponed){problem, iterations};
    g_hash_table_insert(tape.postponed, adaptive, postponed);
}

void tape_record(__typeof__(dq_adaptive_prepare) *prepare,
                 __typeof__(dq_adaptive_sweep) *make_sweep, DqAdaptive *adaptive,
                 const DqSweep *sweep)
{
    const Postponed *run = g_hash_table_lookup(tape.postponed, adaptive);
    if (sweep->iteration == 0) {
        start_run(run->problem, sweep->front);
        prepare(adaptive, with_recording_kernels(run->problem), run->iterations);
    }
    make_sweep(adaptive, sweep);
    for (unsigned c = 0; sweep->iteration + 1 == run->iterations && c < tape.channels; c++)
        note_end(tape.runs, c, &run->problem->channels[c]);
}

/* Backwards. `lost` has the slopes of what the frame at hand removed, over its whole length. */
static _Alignas(64) float lost[DQ_GROUP_CHANNELS][2 * MOST_HOP];
static _Alignas(64) float spectra[DQ_GROUP_CHANNELS][2 * MOST_HOP], scratch[2 * MOST_HOP];

static void unadvance(const Run *run, const Call *call, float damping)
{
    const size_t hop = run->transform->folding.hop;
    const Track *track = &run->lane->tracks[call->channel];
    float *restrict estimate = track->estimate + call->at, *restrict pulled =
                                                               track->pulled + call->at;
    float *restrict early = lost[call->channel];
    const int8_t *restrict response = call->response;
    const float step = call->step / PARTS;
    const float momentum = call->momentum, reflection = call->reflection, scale = -1 / (float)hop;
    memcpy(early + hop, early, hop * sizeof(float));
    for (size_t i = 0; i < hop; i++) {
        const float ahead = damping * (1 + step * (float)response[i]) * pulled[i];
        const float shrunk = damping * estimate[i] + (1 + momentum) * ahead;
        estimate[i] = -momentum * ahead;
        pulled[i] = shrunk;
        early[i] = (shrunk + reflection * ahead) * scale;
    }
    if (call->active)
        dq_transform_analyze(run->transform, early, scratch, spectra[call->channel]);
}

static DqDenoiser *slopes_of(const DqDenoiser *denoiser, DqFitted *gradient)
{
    return (DqDenoiser *)((char *)gradient + ((const char *)denoiser - (const char *)dq_fitted()));
}

static void unrun(const Run *run, float damping, bool feedback, DqFitted *gradient)
{
    const size_t hop = run->transform->folding.hop;
    const DqSpectra slopes = {hop, spectra[0], tape.channels == 2 ? spectra[1] : NULL};
    Kind next = ADVANCE;
    for (const Call *call = run->calls; call; next = call->kind, call = call->previous)
        switch (call->kind) {
        case ADVANCE:
            unadvance(run, call, damping);
            break;
        case SHRINK:
            unshrink(call->designed, &call->ends, &slopes);
            break;
        case DESIGN:
            undesign(call->designed, feedback,
                     slopes_of(call->designed->shrinkage.denoiser, gradient));
            break;
        case MEASURE:
            for (unsigned c = 0; next != DESIGN && c < tape.channels; c++)
                memset(spectra[c], 0, 2 * hop * sizeof(float));
            unmeasure(&call->measured, &slopes);
            break;
        case ANALYZE:
            dq_transform_synthesize(run->transform, spectra[call->channel], scratch,
                                    run->lane->tracks[call->channel].pulled + call->at);
            break;
        }
}

void tape_rewind(const float *slopes, float horizon, bool feedback, DqFitted *gradient)
{
    for (const Run *run = tape.runs; run; run = run->previous) {
        const size_t first = MAX(run->start, MARGIN);
        const size_t end = MIN(run->start + run->count, MARGIN + tape.frames);
        for (unsigned c = 0; c < tape.channels; c++) {
            const Track *track = &run->lane->tracks[c];
            for (size_t i = first; i < end; i++)
                if (track->last[i] == run->number && track->inside[i])
                    track->estimate[i] +=
                        slopes[(i - MARGIN) * tape.channels + c] / (float)tape.lane_count;
        }
        unrun(run, expf(-1 / horizon), feedback, gradient);
        for (unsigned c = 0; c < tape.channels; c++) {
            const Track *track = &run->lane->tracks[c];
            for (size_t i = 0; i < run->count; i++)
                if (!run->kept[c][i])
                    track->estimate[run->start + i] = track->pulled[run->start + i] = 0;
        }
    }
}
