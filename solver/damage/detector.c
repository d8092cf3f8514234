/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/detector.h"

#include "damage/clipping/blur.h"
#include "damage/clipping/rails.h"
#include "damage/quantization/dither.h"
#include "damage/quantization/grid.h"

#include <math.h>
#include <stdlib.h>

/* Shorter runs of zeros are mostly quiet sound that was rounded away. A run must also fit in the
 * hold, to be known as silence from its start. */
static const double SILENCE_SECONDS = 0.1;
static const double LIVE_SILENCE_SECONDS = 0.02;
/* A stated level is met by samples this much below it, as one typed with four digits needs. */
static const double STATED_TOLERANCE = 1e-4;

enum {
    FINEST_DETECTED_BITS = 12
};

typedef struct Channel {
    DqRails rails[DQ_SIDES];
    DqBlur blurs[DQ_SIDES];
    DqGridFinder grid_finder;
    DqNoiseFloor noise;
    DqRules rules;
    float saturated[DQ_SIDES]; /* The latest of DqChannelView's. */
    size_t zeros;              /* Length of the run of zeros that the latest frame ends. */
} Channel;

struct DqDetector {
    DqSettings settings;
    uint64_t position; /* Frames labelled so far. */
    Channel channels[];
};

/* 0 if the rail is left to detection. */
static double stated_rail(const DqSettings *settings, int side)
{
    if (side == DQ_LOWER && settings->clip_level_negative > 0)
        return settings->clip_level_negative;
    return settings->clip_level;
}

static bool detects_rail(const DqSettings *settings, int side)
{
    return settings->declip && stated_rail(settings, side) == 0;
}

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

static void start_side(Channel *channel, const DqSettings *settings, int side, uint64_t position)
{
    channel->saturated[side] = 0;
    dq_rails_init(&channel->rails[side], side, settings->rate, position);
    dq_blur_init(&channel->blurs[side], side, settings->rate, position);
}

static void start_grid(Channel *channel, const DqSettings *settings, uint64_t position)
{
    channel->rules.grid = given_grid(settings);
    dq_grid_finder_init(&channel->grid_finder, channel->rules.grid,
                        settings->quantizer != DQ_QUANTIZER_AUTO, position);
}

static void set_clipping_rules(DqRules *rules, const DqSettings *settings)
{
    const double boost_db = settings->max_boost_db;
    rules->saturates = settings->declip;
    rules->boost = boost_db > 0 ? (float)pow(10, boost_db / 20) : INFINITY;
}

DqDetector *dq_detector_create(const DqSettings *settings)
{
    DqDetector *detector = calloc(1, sizeof *detector + settings->channels * sizeof(Channel));
    if (detector) {
        detector->settings = *settings;
        dq_detector_reset(detector);
    }
    return detector;
}

void dq_detector_destroy(DqDetector *detector)
{
    free(detector);
}

void dq_detector_reset(DqDetector *detector)
{
    const DqSettings *settings = &detector->settings;
    detector->position = 0;
    for (unsigned c = 0; c < settings->channels; c++) {
        Channel *channel = &detector->channels[c];
        channel->noise = (DqNoiseFloor){0};
        channel->zeros = 0;
        set_clipping_rules(&channel->rules, settings);
        start_grid(channel, settings, 0);
        for (int side = 0; side < DQ_SIDES; side++)
            start_side(channel, settings, side, 0);
    }
}

void dq_detector_update(DqDetector *detector, const DqSettings *settings)
{
    const DqSettings *old = &detector->settings;
    const bool same_grid =
        settings->dequantize == old->dequantize && settings->bit_depth == old->bit_depth &&
        settings->quantizer == old->quantizer && settings->container_bits == old->container_bits;
    for (unsigned c = 0; c < settings->channels; c++) {
        Channel *channel = &detector->channels[c];
        set_clipping_rules(&channel->rules, settings);
        if (!same_grid)
            start_grid(channel, settings, detector->position);
        for (int side = 0; side < DQ_SIDES; side++)
            if (detects_rail(settings, side) != detects_rail(old, side))
                start_side(channel, settings, side, detector->position);
    }
    detector->settings = *settings;
}

static void label_stated_rail(const DqSettings *settings, const DqRules *rules, DqChannelView *view,
                              int side)
{
    /* Rounding moved a sample on the rail by up to half a step, and the top code is a whole
     * step short of full scale. */
    const double rail = stated_rail(settings, side);
    const double word_step =
        settings->container_bits ? ldexp(1, 1 - (int)settings->container_bits) : 0;
    const double step = fmax(word_step, rules->grid.step);
    double threshold = rail - fmax(STATED_TOLERANCE * rail, step / 2);
    if (side == DQ_UPPER && rail <= 1)
        threshold = fmin(threshold, 1 - word_step);

    const float sign = dq_side_sign(side);
    for (size_t i = view->first_fresh; i < view->count; i++) {
        const float value = sign * view->channel.samples[i];
        if (value >= (float)threshold && value > 0)
            dq_label_clipped(view, rules, i, side, fminf(value, (float)rail), (float)rail);
    }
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
            dq_label_silence(view, i + 1 > shortest ? i + 1 - shortest : 0, i + 1);
        else if (channel->zeros > shortest)
            dq_label_silence(view, i, i + 1);
    }
}

static void label_channel(const DqSettings *settings, Channel *channel, DqChannelView *view)
{
    DqRules *rules = &channel->rules;
    if (detects_grid(settings))
        dq_grid_finder_label(&channel->grid_finder, view, rules);
    else
        dq_label_cells(view, rules, view->first_fresh, view->count);

    if (rules->grid.quantizer != DQ_QUANTIZER_AUTO)
        spare_silence(channel, view, settings);
    else
        channel->zeros = 0;

    for (int side = 0; settings->declip && side < DQ_SIDES; side++) {
        if (detects_rail(settings, side)) {
            if (view->saturated[side] > 0)
                channel->saturated[side] = view->saturated[side];
            dq_rails_examine(&channel->rails[side], view, rules);
            dq_blur_examine(&channel->blurs[side], &channel->blurs[DQ_SIDES - 1 - side], view,
                            rules);
        } else {
            label_stated_rail(settings, rules, view, side);
        }
    }
    dq_noise_floor_measure(&channel->noise, view, rules->grid.step);
}

/* What clips one side of one channel mostly clips them all at the same magnitude. */
static void share_news(DqDetector *detector, DqChannelView *views, const DqRails *rails,
                       const DqBlur *blur)
{
    const bool flat = rails->news && rails->latest > 0;
    for (unsigned c = 0; (flat || blur->news) && c < detector->settings.channels; c++) {
        Channel *channel = &detector->channels[c];
        for (int side = 0; side < DQ_SIDES; side++) {
            if (!detects_rail(&detector->settings, side))
                continue;
            if (flat)
                dq_rails_presume(&channel->rails[side], &views[c], &channel->rules, rails->latest);
            if (blur->news)
                dq_blur_presume(&channel->blurs[side], &views[c], &channel->rules, &blur->rail);
        }
    }
}

size_t dq_detector_label(DqDetector *detector, const DqConstraint *channels, size_t count,
                         size_t fresh)
{
    const unsigned channel_count = detector->settings.channels;
    DqChannelView views[DQ_MAX_CHANNELS];
    detector->position += fresh;
    for (unsigned c = 0; c < channel_count; c++) {
        views[c] = (DqChannelView){
            .channel = channels[c],
            .count = count,
            .first_fresh = count - fresh,
            .origin = detector->position - count,
            .first_changed = count - fresh,
        };
        label_channel(&detector->settings, &detector->channels[c], &views[c]);
    }

    for (unsigned c = 0; c < channel_count; c++) {
        const Channel *channel = &detector->channels[c];
        for (int side = 0; side < DQ_SIDES; side++)
            share_news(detector, views, &channel->rails[side], &channel->blurs[side]);
    }

    size_t first_changed = count - fresh;
    for (unsigned c = 0; c < channel_count; c++)
        if (views[c].first_changed < first_changed)
            first_changed = views[c].first_changed;
    return first_changed;
}

void dq_detector_diagnosis(const DqDetector *detector, unsigned channel, DqDiagnosis *diagnosis)
{
    const DqSettings *settings = &detector->settings;
    const Channel *state = &detector->channels[channel];
    bool clipped[DQ_SIDES], blurred = false;
    double rail[DQ_SIDES];
    for (int side = 0; side < DQ_SIDES; side++) {
        const DqBlur *blur = &state->blurs[side];
        if (!detects_rail(settings, side)) {
            clipped[side] = settings->declip;
            rail[side] = stated_rail(settings, side);
        } else if (blur->found || state->rails[side].found) {
            clipped[side] = true;
            rail[side] = blur->found ? blur->rail.level : state->rails[side].latest;
            blurred |= blur->found;
        } else {
            clipped[side] = state->saturated[side] > 0;
            rail[side] = state->saturated[side];
        }
    }
    *diagnosis = (DqDiagnosis){
        .upper_clipped = clipped[DQ_UPPER],
        .lower_clipped = clipped[DQ_LOWER],
        .blurred = blurred,
        .dithered = dq_noise_floor_is_dither(&state->noise),
        .upper_rail = clipped[DQ_UPPER] ? rail[DQ_UPPER] : 0,
        .lower_rail = clipped[DQ_LOWER] ? -rail[DQ_LOWER] : 0,
        .quantizer = state->rules.grid.quantizer,
        .step = state->rules.grid.step,
    };
}

DqTraits dq_detector_traits(const DqDetector *detector, unsigned channel)
{
    DqDiagnosis diagnosis;
    dq_detector_diagnosis(detector, channel, &diagnosis);
    return (DqTraits){.noisy = diagnosis.blurred, .dithered = diagnosis.dithered};
}
