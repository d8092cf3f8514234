/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Combines the statistics and the diagnoses of successive parts of a stream. */
#include <declipquant/restorer.h>

#include <math.h>

void dq_statistics_merge(DqStatistics *total, const DqStatistics *part)
{
    total->frames += part->frames;
    total->clipped_samples += part->clipped_samples;
    total->quantized_samples += part->quantized_samples;
    total->missing_samples += part->missing_samples;
    total->wrapped_samples += part->wrapped_samples;
    total->desaturated_samples += part->desaturated_samples;
    total->scaled_back_samples += part->scaled_back_samples;
    total->left_out_samples += part->left_out_samples;
    total->limited_frames += part->limited_frames;
    total->peak = fmax(total->peak, part->peak);
    total->limiting_db = fmax(total->limiting_db, part->limiting_db);
    total->busy_seconds += part->busy_seconds;
    total->hurried_frames += part->hurried_frames;
    total->effort_saved += part->effort_saved;
}

void dq_diagnosis_merge(DqDiagnosis *total, const DqDiagnosis *later)
{
    if (later->upper_clipped) {
        total->upper_clipped = true;
        total->upper_rail = later->upper_rail;
    }
    if (later->lower_clipped) {
        total->lower_clipped = true;
        total->lower_rail = later->lower_rail;
    }
    if (later->upper_clipped || later->lower_clipped) {
        total->blurred = later->blurred;
        total->mid_side = later->mid_side;
        total->rail_moves |= later->rail_moves;
        total->suspected_level = 0; /* The suspected clipping is now repaired. */
    }
    if (later->suspected_level > 0)
        total->suspected_level = later->suspected_level;
    total->suspected_gap_ms = fmax(total->suspected_gap_ms, later->suspected_gap_ms);
    if (later->reference_channel > 0)
        total->reference_channel = later->reference_channel;
    if (later->filter_order > 0) {
        total->filter_order = later->filter_order;
        total->filter_hz = later->filter_hz;
    }
    if (later->wrap_level > 0)
        total->wrap_level = later->wrap_level;
    if (later->saturation_db != 0)
        total->saturation_db = later->saturation_db;
    total->noise_shaped |= later->noise_shaped;
    if (later->quantizer != DQ_QUANTIZER_AUTO) {
        total->quantizer = later->quantizer;
        total->step = later->step;
        total->dithered = later->dithered;
    }
}
