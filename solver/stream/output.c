/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/output.h"

#include <glib.h>
#include <math.h>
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
    return (DqControls){(float)settings->gain_db, (uint8_t)settings->monitor, settings->limiter};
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

static void merge(const DqRepaired *repaired, unsigned channel, unsigned channels, size_t count,
                  double *frames, DqFrameCounts *counts)
{
    for (size_t i = 0; i < count; i++) {
        const uint8_t damage = repaired->damage[channel][i];
        double *value = &frames[i * channels + channel];
        if (damage == DQ_DAMAGE_NONE)
            continue;
        /* A finite value too large for the solver passes as it came. */
        if (damage == DQ_DAMAGE_MISSING && isfinite(*value))
            continue;
        counts[i].samples[damage]++;
        counts[i].damaged = true;
        if (damage == DQ_DAMAGE_LEFT_OUT)
            continue;
        *value = repaired->restored[channel][i];
        counts[i].restored = true;
        if (damage != DQ_DAMAGE_TRAILING && repaired->scaled_back[channel][i])
            counts[i].scaled_back++;
    }
}

static void fade_near_seam(DqOutput *output, const double *input, double *frame)
{
    output->from_seam = MIN(output->from_seam + 1, output->fade_frames);
    if (output->until_seam) {
        output->until_seam--;
        output->from_seam = MIN(output->from_seam, output->until_seam);
    }
    const double share = (double)output->from_seam / (double)output->fade_frames;
    for (unsigned c = 0; share < 1 && c < output->channels; c++)
        if (isfinite(input[c]))
            frame[c] = input[c] + share * (frame[c] - input[c]);
}

static bool differ(DqControls one, DqControls other)
{
    return one.gain_db != other.gain_db || one.monitor != other.monitor;
}

static void follow(DqOutput *output, DqControls controls)
{
    if (!output->started || differ(controls, output->controls)) {
        const bool bypass = controls.monitor == DQ_MONITOR_INPUT;
        output->goal = (DqBlend){.wet = bypass ? 0 : pow(10, controls.gain_db / 20.0),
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
            (DqBlend){to.wet + rest * (from.wet - to.wet), to.less + rest * (from.less - to.less),
                      to.dry + rest * (from.dry - to.dry)};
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

/* Nothing fades, is scaled or is guarded in the next `count` frames. */
static bool is_at_rest(const DqOutput *output, const DqControls *controls, size_t count)
{
    bool changes = false;
    for (size_t i = 0; i < count; i++)
        changes |= differ(controls[i], output->controls);
    return !changes && is_neutral(output->blend) && !output->fade_left && !output->guard_left &&
           !output->until_seam && output->from_seam == output->fade_frames;
}

void dq_output_process(DqOutput *output, const DqRepaired *repaired, size_t count, double *frames,
                       bool *guarded, DqFrameCounts *counts)
{
    const unsigned channels = output->channels;
    bool intact = true;
    memset(counts, 0, count * sizeof *counts);
    memcpy(frames, repaired->input, count * channels * sizeof *frames);
    for (unsigned c = 0; c < channels; c++) {
        if (dq_any_damage(repaired->damage[c], count)) {
            merge(repaired, c, channels, count, frames, counts);
            intact = false;
        }
        for (size_t i = 0; i < count; i++)
            counts[i].peak = MAX(counts[i].peak, fabs(frames[i * channels + c]));
    }
    if (intact && is_at_rest(output, repaired->controls, count)) {
        memset(guarded, 0, count * sizeof *guarded);
        return;
    }

    for (size_t i = 0; i < count; i++) {
        if (output->until_seam || output->from_seam < output->fade_frames)
            fade_near_seam(output, repaired->input + i * channels, frames + i * channels);
        follow(output, repaired->controls[i]);
        if (!is_neutral(output->blend))
            apply(output->blend, repaired->input + i * channels, frames + i * channels, channels);

        output->guard_left =
            counts[i].restored ? output->guard_frames : MAX(output->guard_left, 1) - 1;
        guarded[i] = output->guard_left && repaired->controls[i].limiter && output->blend.wet != 0;
    }
}
