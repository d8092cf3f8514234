/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/output.h"

#include "stream/ranges.h"

#include <glib.h>
#include <string.h>

#define FADE_SECONDS 0.005
/* Between the peaks of a clipped passage, gain can lift unclipped samples past full scale too. */
#define GUARD_SECONDS 0.2

void dq_statistics_add(DqStatistics *statistics, const DqFrameCounts *counts, size_t frames)
{
    uint64_t samples[DQ_DAMAGE_KINDS] = {0};
    for (size_t i = 0; i < frames; i++) {
        /* A new peak is rare, so a branch is quicker than a chain of maxima. */
        if (counts[i].peak > statistics->peak)
            statistics->peak = counts[i].peak;
        if (!counts[i].damaged)
            continue;
        for (size_t kind = 0; kind < DQ_DAMAGE_KINDS; kind++)
            samples[kind] += counts[i].samples[kind];
        statistics->scaled_back_samples += counts[i].scaled_back;
    }
    statistics->frames += frames;
    statistics->clipped_samples += samples[DQ_DAMAGE_CLIPPED];
    statistics->quantized_samples += samples[DQ_DAMAGE_QUANTIZED];
    statistics->missing_samples += samples[DQ_DAMAGE_MISSING];
    statistics->wrapped_samples += samples[DQ_DAMAGE_WRAPPED];
    statistics->desaturated_samples += samples[DQ_DAMAGE_SATURATED];
    statistics->left_out_samples += samples[DQ_DAMAGE_LEFT_OUT];
}

DqControls dq_controls(const DqSettings *settings)
{
    return (DqControls){(float)settings->gain_db, (float)settings->mix, (uint8_t)settings->monitor,
                        settings->limiter, settings->link_channels};
}

void dq_output_init(DqOutput *output, unsigned rate, unsigned channels)
{
    *output = (DqOutput){.channels = channels,
                         .fade_frames = (size_t)(FADE_SECONDS * rate),
                         .guard_frames = (size_t)(GUARD_SECONDS * rate)};
    output->from_seam = output->fade_frames;
}

void dq_output_expect_seam(DqOutput *output, size_t frames)
{
    output->until_seam = frames;
}

void dq_output_choose(const DqOutput *output, const DqSettings *settings, uint64_t position,
                      size_t count, DqRepaired *repaired)
{
    /* The limiter lets go in the margin, where no restored peak needs it any more. */
    const size_t margin = settings->limiter ? output->fade_frames : 0;
    repaired->position = position;
    dq_ranges_fade(settings, position, count, margin, output->fade_frames, repaired->shares);
}

static void merge_channel(const DqRepaired *repaired, unsigned channel, unsigned channels,
                          size_t count, double *frames, DqFrameCounts *counts)
{
    for (size_t i = 0; i < count; i++) {
        double *value = &frames[i * channels + channel];
        const DqDamage damage = dq_repaired_damage(repaired, channel, i, *value);
        if (damage == DQ_DAMAGE_NONE)
            continue;
        counts[i].samples[damage]++;
        counts[i].damaged = true;
        if (damage == DQ_DAMAGE_LEFT_OUT)
            continue;
        *value = repaired->restored[channel][i];
        if (damage != DQ_DAMAGE_TRAILING && repaired->scaled_back[channel][i])
            counts[i].scaled_back++;
    }
}

void dq_output_merge(const DqOutput *output, const DqRepaired *repaired, size_t count,
                     double *frames, DqFrameCounts *counts)
{
    memset(counts, 0, count * sizeof *counts);
    memcpy(frames, repaired->input, count * output->channels * sizeof *frames);
    for (unsigned c = 0; c < output->channels; c++)
        if (dq_any_damage(repaired->damage[c], count))
            merge_channel(repaired, c, output->channels, count, frames, counts);
}

/* Moves on by a frame, and returns the share of its repair that a seam leaves it. */
static double pass_seam(DqOutput *output)
{
    if (!output->until_seam && output->from_seam == output->fade_frames)
        return 1;
    output->from_seam = MIN(output->from_seam + 1, output->fade_frames);
    if (output->until_seam) {
        output->until_seam--;
        output->from_seam = MIN(output->from_seam, output->until_seam);
    }
    return (double)output->from_seam / (double)output->fade_frames;
}

/* Keeps `share` of the repair of frame `i`, and starts the guard of each channel that has some. */
static void keep_share(DqOutput *output, const DqRepaired *repaired, size_t i, double share,
                       double *frame)
{
    for (unsigned c = 0; c < output->channels; c++) {
        const double input = repaired->input[i * output->channels + c];
        const DqDamage damage = dq_repaired_damage(repaired, c, i, input);
        if (damage == DQ_DAMAGE_NONE || damage == DQ_DAMAGE_LEFT_OUT)
            continue;
        if (share < 1 && isfinite(input))
            frame[c] = share > 0 ? input + share * (frame[c] - input) : input;
        if (share > 0) {
            output->guarded |= (uint64_t)1 << c;
            output->guard_left[c] = output->guard_frames;
        }
    }
}

/* Moves on by `frames`, for all of which the same channels stay guarded. */
static void pass_guard(DqOutput *output, size_t frames)
{
    for (unsigned c = 0; output->guarded && c < output->channels; c++)
        if (output->guard_left[c] && (output->guard_left[c] -= frames) == 0)
            output->guarded &= ~((uint64_t)1 << c);
}

static bool differ(DqControls one, DqControls other)
{
    return one.gain_db != other.gain_db || one.mix != other.mix || one.monitor != other.monitor;
}

/* By their bytes, which is quick. Padding that differs costs only time. */
static bool are_constant(const DqControls *controls, size_t count)
{
    const char *bytes = (const char *)controls;
    return memcmp(bytes, bytes + sizeof *controls, (count - 1) * sizeof *controls) == 0;
}

static void follow(DqOutput *output, DqControls controls)
{
    if (!output->started || differ(controls, output->controls)) {
        const bool bypass = controls.monitor == DQ_MONITOR_INPUT;
        output->goal = (DqBlend){.mix = controls.mix,
                                 .wet = bypass ? 0 : pow(10, controls.gain_db / 20.0),
                                 .less = controls.monitor == DQ_MONITOR_DIFFERENCE,
                                 .dry = bypass};
        output->fade_left = output->started ? output->fade_frames : 1;
        output->controls = controls;
        output->started = true;
    }
    if (output->fade_left) {
        /* Written so that the last step lands exactly on the goal. */
        const double rest = 1 - 1 / (double)output->fade_left--;
        const DqBlend from = output->blend, to = output->goal;
        output->blend =
            (DqBlend){to.mix + rest * (from.mix - to.mix), to.wet + rest * (from.wet - to.wet),
                      to.less + rest * (from.less - to.less), to.dry + rest * (from.dry - to.dry)};
    }
}

static void apply(DqBlend blend, const double *input, double *frame, unsigned channels)
{
    for (unsigned c = 0; c < channels; c++) {
        const double dry = isfinite(input[c]) ? input[c] : 0;
        const double value = blend.wet * (frame[c] - blend.less * dry) + blend.dry * dry;
        frame[c] = CLAMP(value, -DBL_MAX, DBL_MAX);
    }
}

static bool is_neutral(DqBlend blend)
{
    return blend.wet == 1 && blend.less == 0 && blend.dry == 0;
}

/* Under constant controls, how many frames from `first` on are treated as it has been, and need
 * nothing but their peak. At least 1. */
static size_t steady_frames(const DqOutput *output, const DqFrameCounts *counts, size_t first,
                            size_t end)
{
    if (!is_neutral(output->blend) || output->fade_left || output->until_seam ||
        output->from_seam < output->fade_frames)
        return 1;
    for (unsigned c = 0; output->guarded && c < output->channels; c++)
        if (output->guard_left[c])
            end = MIN(end, first + output->guard_left[c]);
    size_t i = first + 1;
    while (i < end && !counts[i].damaged)
        i++;
    return i - first;
}

static double peak_of(const double *frame, unsigned channels)
{
    double peak = 0;
    for (unsigned c = 0; c < channels; c++)
        peak = MAX(peak, fabs(frame[c]));
    return peak;
}

void dq_output_process(DqOutput *output, const DqSettings *settings, const DqRepaired *repaired,
                       size_t count, double *frames, DqFrameCounts *counts, DqGuard *guards)
{
    const unsigned channels = output->channels;
    const uint64_t chosen = dq_settings_chosen_channels(settings);
    float reach[DQ_CHUNK];
    dq_ranges_fade(settings, repaired->position, count, 0, output->fade_frames, reach);
    const bool constant = are_constant(repaired->controls, count);
    for (size_t i = 0; i < count;) {
        const DqControls controls = repaired->controls[i];
        follow(output, controls);
        const double share = pass_seam(output) * output->blend.mix * repaired->shares[i];
        if (counts[i].damaged)
            keep_share(output, repaired, i, share, frames + i * channels);

        DqGuard guard = {0};
        if (output->guarded && controls.limiter && output->blend.wet != 0) {
            guard.linked = controls.link_channels && (output->guarded & chosen) ? chosen : 0;
            guard.channels = output->guarded | guard.linked;
        }
        const size_t steady = constant ? steady_frames(output, counts, i, count) : 1;
        for (size_t n = i; n < i + steady; n++) {
            counts[n].peak = peak_of(frames + n * channels, channels);
            guards[n] = (DqGuard){guard.channels, guard.linked, reach[n]};
        }
        if (!is_neutral(output->blend))
            apply(output->blend, repaired->input + i * channels, frames + i * channels, channels);
        pass_guard(output, steady);
        i += steady;
    }
}
