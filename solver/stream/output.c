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
    double peak = statistics->peak;
    for (size_t i = 0; i < frames; i++) {
        for (size_t kind = 0; counts[i].damaged && kind < DQ_DAMAGE_KINDS; kind++)
            samples[kind] += counts[i].samples[kind];
        statistics->scaled_back_samples += counts[i].scaled_back;
        peak = MAX(peak, counts[i].peak);
    }
    statistics->frames += frames;
    statistics->clipped_samples += samples[DQ_DAMAGE_CLIPPED];
    statistics->quantized_samples += samples[DQ_DAMAGE_QUANTIZED];
    statistics->missing_samples += samples[DQ_DAMAGE_MISSING];
    statistics->wrapped_samples += samples[DQ_DAMAGE_WRAPPED];
    statistics->desaturated_samples += samples[DQ_DAMAGE_SATURATED];
    statistics->left_out_samples += samples[DQ_DAMAGE_LEFT_OUT];
    statistics->peak = peak;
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

/* Moves on by a frame, and returns the channels that were restored lately enough to be guarded. */
static uint64_t pass_guard(DqOutput *output)
{
    const uint64_t guarded = output->guarded;
    for (unsigned c = 0; guarded && c < output->channels; c++)
        if (output->guard_left[c] && --output->guard_left[c] == 0)
            output->guarded &= ~((uint64_t)1 << c);
    return guarded;
}

static bool differ(DqControls one, DqControls other)
{
    return one.gain_db != other.gain_db || one.mix != other.mix || one.monitor != other.monitor;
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

/* Nothing is repaired, fades, is scaled or is guarded in the next `count` frames. */
static bool is_at_rest(const DqOutput *output, const DqRepaired *repaired,
                       const DqFrameCounts *counts, size_t count)
{
    bool changes = false;
    for (size_t i = 0; i < count; i++)
        changes |= counts[i].damaged | differ(repaired->controls[i], output->controls);
    return !changes && is_neutral(output->blend) && !output->fade_left && !output->guarded &&
           !output->until_seam && output->from_seam == output->fade_frames;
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
    if (is_at_rest(output, repaired, counts, count)) {
        for (size_t i = 0; i < count; i++) {
            counts[i].peak = peak_of(frames + i * channels, channels);
            guards[i] = (DqGuard){.reach = reach[i]};
        }
        return;
    }

    for (size_t i = 0; i < count; i++) {
        const DqControls controls = repaired->controls[i];
        double *frame = frames + i * channels;
        follow(output, controls);
        const double share = pass_seam(output) * output->blend.mix * repaired->shares[i];
        if (counts[i].damaged)
            keep_share(output, repaired, i, share, frame);
        counts[i].peak = peak_of(frame, channels);
        if (!is_neutral(output->blend))
            apply(output->blend, repaired->input + i * channels, frame, channels);

        const uint64_t guarded = pass_guard(output);
        guards[i] = (DqGuard){.reach = reach[i]};
        if (guarded && controls.limiter && output->blend.wet != 0) {
            guards[i].linked = controls.link_channels && (guarded & chosen) ? chosen : 0;
            guards[i].channels = guarded | guards[i].linked;
        }
    }
}
