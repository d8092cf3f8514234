/* SPDX-License-Identifier: GPL-2.0-or-later */
/* GValueArray is deprecated, but it is what `level` posts and what bindings read without help. */
#define GLIB_DISABLE_DEPRECATION_WARNINGS

#include "summary.h"

#include "enums.h"

#include <string.h>

static void keep_damage(DqDiagnosis *kept, const DqDiagnosis *found)
{
    if (found->upper_clipped) {
        kept->upper_clipped = true;
        kept->upper_rail = found->upper_rail;
    }
    if (found->lower_clipped) {
        kept->lower_clipped = true;
        kept->lower_rail = found->lower_rail;
    }
    if (found->upper_clipped || found->lower_clipped) {
        kept->blurred = found->blurred;
        kept->rail_moves |= found->rail_moves;
        kept->suspected_level = 0; /* The suspicion was borne out, and the clipping repaired. */
    }
    if (found->suspected_level > 0)
        kept->suspected_level = found->suspected_level;
    if (found->filter_order > 0) {
        kept->filter_order = found->filter_order;
        kept->filter_hz = found->filter_hz;
    }
    if (found->wrap_level > 0)
        kept->wrap_level = found->wrap_level;
    if (found->saturation_db != 0)
        kept->saturation_db = found->saturation_db;
    kept->noise_shaped |= found->noise_shaped;
    if (found->quantizer != DQ_QUANTIZER_AUTO) {
        kept->quantizer = found->quantizer;
        kept->step = found->step;
        kept->dithered = found->dithered;
    }
}

void gst_dq_summary_add(GstDqSummary *summary, const DqStatistics *counts, const DqDiagnosis *found,
                        const GstAudioInfo *format)
{
    DqStatistics *sums = &summary->sums;
    unsigned channels = (unsigned)GST_AUDIO_INFO_CHANNELS(format);

    sums->frames += counts->frames;
    sums->clipped_samples += counts->clipped_samples;
    sums->quantized_samples += counts->quantized_samples;
    sums->missing_samples += counts->missing_samples;
    sums->wrapped_samples += counts->wrapped_samples;
    sums->desaturated_samples += counts->desaturated_samples;
    sums->scaled_back_samples += counts->scaled_back_samples;
    sums->left_out_samples += counts->left_out_samples;
    sums->limited_frames += counts->limited_frames;
    sums->peak = MAX(sums->peak, counts->peak);
    sums->limiting_db = MAX(sums->limiting_db, counts->limiting_db);
    sums->busy_seconds += counts->busy_seconds;
    sums->hurried_frames += counts->hurried_frames;
    sums->effort_saved += counts->effort_saved;
    summary->samples += counts->frames * channels;
    summary->seconds += (double)counts->frames / GST_AUDIO_INFO_RATE(format);

    if (summary->channels != channels)
        memset(summary->damage, 0, sizeof summary->damage);
    summary->channels = channels;
    for (unsigned channel = 0; channel < channels; channel++)
        keep_damage(&summary->damage[channel], &found[channel]);
}

/* Sets a field to an array with each channel's DqDiagnosis member at `offset`. */
static void set_per_channel(GstStructure *structure, const char *field, const GstDqSummary *summary,
                            GType type, size_t offset)
{
    GValueArray *array = g_value_array_new(summary->channels);
    GValue boxed = G_VALUE_INIT;

    for (unsigned channel = 0; channel < summary->channels; channel++) {
        const void *member = G_STRUCT_MEMBER_P(&summary->damage[channel], offset);
        GValue *value = g_value_array_get_nth(g_value_array_append(array, NULL), channel);

        g_value_init(value, type);
        if (type == G_TYPE_BOOLEAN)
            g_value_set_boolean(value, *(const bool *)member);
        else if (type == G_TYPE_UINT)
            g_value_set_uint(value, *(const unsigned *)member);
        else if (type == G_TYPE_DOUBLE)
            g_value_set_double(value, *(const double *)member);
        else
            g_value_set_string(value, gst_dq_found_quantizer_name(*(const DqQuantizer *)member));
    }
    g_value_take_boxed(g_value_init(&boxed, G_TYPE_VALUE_ARRAY), array);
    gst_structure_take_value(structure, field, &boxed);
}

GstStructure *gst_dq_summary_structure(const GstDqSummary *summary, const char *name)
{
    static const struct {
        const char *field;
        GType type;
        size_t offset;
    } per_channel[] = {
        {"upper-clipped", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, upper_clipped)},
        {"lower-clipped", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, lower_clipped)},
        {"upper-rail", G_TYPE_DOUBLE, offsetof(DqDiagnosis, upper_rail)},
        {"lower-rail", G_TYPE_DOUBLE, offsetof(DqDiagnosis, lower_rail)},
        {"blurred", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, blurred)},
        {"quantizer", G_TYPE_STRING, offsetof(DqDiagnosis, quantizer)},
        {"step", G_TYPE_DOUBLE, offsetof(DqDiagnosis, step)},
        {"dithered", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, dithered)},
        {"noise-shaped", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, noise_shaped)},
        {"rail-moves", G_TYPE_BOOLEAN, offsetof(DqDiagnosis, rail_moves)},
        {"filter-order", G_TYPE_UINT, offsetof(DqDiagnosis, filter_order)},
        {"filter-hz", G_TYPE_DOUBLE, offsetof(DqDiagnosis, filter_hz)},
        {"wrap-level", G_TYPE_DOUBLE, offsetof(DqDiagnosis, wrap_level)},
        {"saturation-db", G_TYPE_DOUBLE, offsetof(DqDiagnosis, saturation_db)},
        {"suspected-level", G_TYPE_DOUBLE, offsetof(DqDiagnosis, suspected_level)},
    };
    const DqStatistics *sums = &summary->sums;
    double load = summary->seconds > 0 ? sums->busy_seconds / summary->seconds : 0;
    double effort = 1 - sums->effort_saved / (double)MAX(sums->frames, 1);

    // clang-format off
    GstStructure *structure = gst_structure_new(name,
        "frames", G_TYPE_UINT64, sums->frames,
        "samples", G_TYPE_UINT64, summary->samples,
        "clipped-samples", G_TYPE_UINT64, sums->clipped_samples,
        "quantized-samples", G_TYPE_UINT64, sums->quantized_samples,
        "missing-samples", G_TYPE_UINT64, sums->missing_samples,
        "wrapped-samples", G_TYPE_UINT64, sums->wrapped_samples,
        "desaturated-samples", G_TYPE_UINT64, sums->desaturated_samples,
        "scaled-back-samples", G_TYPE_UINT64, sums->scaled_back_samples,
        "left-out-samples", G_TYPE_UINT64, sums->left_out_samples,
        "limited-frames", G_TYPE_UINT64, sums->limited_frames,
        "peak", G_TYPE_DOUBLE, sums->peak,
        "limiting", G_TYPE_DOUBLE, sums->limiting_db,
        "load", G_TYPE_DOUBLE, load,
        "hurried-frames", G_TYPE_UINT64, sums->hurried_frames,
        "effort", G_TYPE_DOUBLE, effort,
        NULL);
    // clang-format on

    for (size_t i = 0; i < G_N_ELEMENTS(per_channel); i++)
        set_per_channel(structure, per_channel[i].field, summary, per_channel[i].type,
                        per_channel[i].offset);
    return structure;
}
