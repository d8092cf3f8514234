/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/detector.h"

#include "damage/clipping/clipping.h"
#include "damage/curve/curves.h"
#include "damage/quantization/dither.h"
#include "damage/quantization/grid.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* Shorter runs of zeros are mostly quiet sound that was rounded away. A run must also fit in the
 * hold, to be known as silence from its start. */
static const double SILENCE_SECONDS = 0.1;
static const double LIVE_SILENCE_SECONDS = 0.02;

enum {
    FINEST_DETECTED_BITS = 12
};

typedef struct Channel {
    DqGridFinder grid_finder;
    DqNoiseFloor noise;
    size_t zeros; /* Length of the run of zeros that the latest frame ends. */
} Channel;

struct DqDetector {
    DqArena memory;
    DqSettings settings;
    uint64_t position; /* Frames labelled so far. */
    DqCurves *curves;
    DqClipping *clipping;
    Channel *channels;
    DqRules rules[DQ_MAX_CHANNELS];
};

static bool is_g711(DqQuantizer quantizer)
{
    return quantizer == DQ_QUANTIZER_MU_LAW || quantizer == DQ_QUANTIZER_A_LAW;
}

static bool detects_grid(const DqSettings *settings)
{
    return settings->dequantize && settings->bit_depth == 0 && !is_g711(settings->quantizer);
}

/* What is known without looking: the stated quantizer, or else a coarse container. */
static DqGrid given_grid(const DqSettings *settings)
{
    const DqQuantizer quantizer = settings->quantizer;
    unsigned bits = settings->bit_depth;
    if (bits == 0 && settings->container_bits <= FINEST_DETECTED_BITS)
        bits = settings->container_bits;

    if (settings->dequantize && is_g711(quantizer))
        return (DqGrid){.quantizer = quantizer};
    if (!settings->dequantize || bits == 0)
        return (DqGrid){0};
    return (DqGrid){
        .quantizer = quantizer == DQ_QUANTIZER_AUTO ? DQ_QUANTIZER_MID_TREAD : quantizer,
        .step = ldexpf(1, 1 - (int)bits),
        .snap = quantizer != DQ_QUANTIZER_AUTO,
    };
}

static void start_grid(DqDetector *detector, unsigned c, const DqSettings *settings)
{
    Channel *channel = &detector->channels[c];
    DqRules *rules = &detector->rules[c];
    rules->grid = given_grid(settings);
    rules->spares_cells = false;
    dq_grid_finder_init(&channel->grid_finder, rules->grid,
                        settings->quantizer != DQ_QUANTIZER_AUTO, detector->position);
}

static void set_clipping_rules(DqRules *rules, const DqSettings *settings)
{
    const double boost_db = settings->max_boost_db;
    rules->saturates = settings->declip;
    rules->boost = boost_db > 0 ? (float)pow(10, boost_db / 20) : INFINITY;
}

DqDetector *dq_detector_create(const DqSettings *settings)
{
    DqDetector *detector = g_try_new0(DqDetector, 1);
    if (!detector)
        return NULL;
    detector->settings = *settings;
    detector->curves = dq_curves_create(&detector->memory, settings);
    detector->clipping = dq_clipping_create(&detector->memory, settings);
    detector->channels = DQ_TAKE(&detector->memory, Channel, settings->channels);
    if (detector->memory.failed || !detector->curves) {
        dq_detector_destroy(detector);
        return NULL;
    }
    dq_detector_reset(detector);
    return detector;
}

void dq_detector_destroy(DqDetector *detector)
{
    if (detector->curves)
        dq_curves_clear(detector->curves);
    dq_clipping_clear(detector->clipping);
    dq_arena_free(&detector->memory);
    g_free(detector);
}

void dq_detector_reset(DqDetector *detector)
{
    const DqSettings *settings = &detector->settings;
    detector->position = 0;
    for (unsigned c = 0; c < settings->channels; c++) {
        detector->channels[c] = (Channel){0};
        set_clipping_rules(&detector->rules[c], settings);
        start_grid(detector, c, settings);
    }
    dq_curves_reset(detector->curves);
    dq_clipping_reset(detector->clipping);
}

void dq_detector_update(DqDetector *detector, const DqSettings *settings)
{
    const DqSettings *old = &detector->settings;
    const bool same_grid =
        settings->dequantize == old->dequantize && settings->bit_depth == old->bit_depth &&
        settings->quantizer == old->quantizer && settings->container_bits == old->container_bits;
    for (unsigned c = 0; c < settings->channels; c++) {
        set_clipping_rules(&detector->rules[c], settings);
        if (!same_grid)
            start_grid(detector, c, settings);
    }
    dq_curves_update(detector->curves, settings);
    dq_clipping_update(detector->clipping, settings, detector->position);
    detector->settings = *settings;
}

/* Takes digital silence out of the cells that frames have just been given. */
static void spare_silence(Channel *channel, DqChannelView *view, const DqSettings *settings)
{
    const bool live = settings->quality == DQ_QUALITY_LIVE;
    const size_t shortest =
        (size_t)((live ? LIVE_SILENCE_SECONDS : SILENCE_SECONDS) * settings->rate);
    if (view->first_changed < view->first_fresh || view->first_fresh == 0)
        channel->zeros = 0;
    for (size_t i = view->first_changed; i < view->count; i++) {
        channel->zeros = view->channel.samples[i] == 0 ? channel->zeros + 1 : 0;
        if (channel->zeros == shortest)
            dq_label_exact(view, i + 1 > shortest ? i + 1 - shortest : 0, i + 1);
        else if (channel->zeros > shortest)
            dq_label_exact(view, i, i + 1);
    }
}

static void label_cells(const DqSettings *settings, Channel *channel, DqRules *rules,
                        DqChannelView *view)
{
    if (detects_grid(settings))
        dq_grid_finder_label(&channel->grid_finder, view, rules);
    else
        dq_label_cells(view, rules, view->first_fresh, view->count);

    if (rules->grid.quantizer != DQ_QUANTIZER_AUTO)
        spare_silence(channel, view, settings);
    else
        channel->zeros = 0;
}

/* Noise shaping moves samples by many steps, so that their cells say nothing. */
static void measure_noise(const DqSettings *settings, Channel *channel, DqRules *rules,
                          DqChannelView *view)
{
    dq_noise_floor_measure(&channel->noise, view, rules->grid.step);
    const bool spared = rules->spares_cells;
    rules->spares_cells = detects_grid(settings) && dq_noise_floor_is_shaped(&channel->noise);
    if (rules->spares_cells && !spared)
        dq_label_exact(view, dq_view_index(view, channel->grid_finder.earliest), view->count);
}

size_t dq_detector_label(DqDetector *detector, const DqConstraint *channels, size_t count,
                         size_t fresh, bool last)
{
    const DqSettings *settings = &detector->settings;
    DqChannelView views[DQ_MAX_CHANNELS];
    detector->position += fresh;
    for (unsigned c = 0; c < settings->channels; c++) {
        views[c] = (DqChannelView){
            .channel = channels[c],
            .count = count,
            .first_fresh = count - fresh,
            .origin = detector->position - count,
            .first_changed = count - fresh,
        };
        memset(channels[c].shift + count - fresh, 0, fresh * sizeof(float));
        label_cells(settings, &detector->channels[c], &detector->rules[c], &views[c]);
        /* Tilted plateaus can pass for a soft curve. */
        views[c].claimed = dq_highpass_order(dq_detector_traits(detector, c).filter) > 0;
    }
    dq_curves_label(detector->curves, views);
    dq_clipping_label(detector->clipping, views, detector->rules, last);

    size_t first_changed = count - fresh;
    for (unsigned c = 0; c < settings->channels; c++) {
        measure_noise(settings, &detector->channels[c], &detector->rules[c], &views[c]);
        first_changed = MIN(first_changed, views[c].first_changed);
    }
    return first_changed;
}

DqTraits dq_detector_traits(const DqDetector *detector, unsigned channel)
{
    DqDiagnosis curve = {0};
    dq_curves_diagnose(detector->curves, channel, &curve);
    DqTraits traits = {.noisy = curve.saturation_db > 0,
                       .dithered = dq_noise_floor_is_dither(&detector->channels[channel].noise)};
    dq_clipping_traits(detector->clipping, channel, &traits);
    return traits;
}

void dq_detector_diagnosis(const DqDetector *detector, unsigned channel, DqDiagnosis *diagnosis)
{
    const DqRules *rules = &detector->rules[channel];
    *diagnosis = (DqDiagnosis){
        .dithered = dq_noise_floor_is_dither(&detector->channels[channel].noise),
        .noise_shaped = rules->spares_cells,
        .quantizer = rules->grid.quantizer,
        .step = rules->grid.step,
    };
    dq_clipping_diagnose(detector->clipping, channel, diagnosis);
    dq_curves_diagnose(detector->curves, channel, diagnosis);
}
