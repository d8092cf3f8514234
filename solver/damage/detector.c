/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/detector.h"

#include "damage/rails.h"

#include <math.h>
#include <stdlib.h>

/* Longer than the pause around a zero crossing of the lowest notes; shorter than any hold. */
static const double SILENCE_SECONDS = 0.02;
/* A stated level is met by samples this much below it, as one typed with four digits needs. */
static const double STATED_TOLERANCE = 1e-4;

typedef struct Channel {
    DqRails rails[DQ_SIDES];
    DqRules rules;
    size_t zeros; /* Length of the run of zeros that the latest frame ends. */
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

static DqGrid stated_grid(const DqSettings *settings)
{
    const DqQuantizer quantizer = settings->quantizer;
    if (!settings->dequantize)
        return (DqGrid){0};
    if (quantizer == DQ_QUANTIZER_MU_LAW || quantizer == DQ_QUANTIZER_A_LAW)
        return (DqGrid){.quantizer = quantizer};
    if (settings->bit_depth == 0)
        return (DqGrid){0};
    return (DqGrid){
        .quantizer = quantizer == DQ_QUANTIZER_AUTO ? DQ_QUANTIZER_MID_TREAD : quantizer,
        .step = ldexpf(1, 1 - (int)settings->bit_depth),
        .snap = quantizer != DQ_QUANTIZER_AUTO,
    };
}

static DqRules stated_rules(const DqSettings *settings)
{
    const double boost_db = settings->max_boost_db;
    return (DqRules){
        .grid = stated_grid(settings),
        .saturates = {settings->declip, settings->declip},
        .boost = boost_db > 0 ? (float)pow(10, boost_db / 20) : INFINITY,
    };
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
    detector->position = 0;
    for (unsigned c = 0; c < detector->settings.channels; c++) {
        Channel *channel = &detector->channels[c];
        *channel = (Channel){.rules = stated_rules(&detector->settings)};
        for (int side = 0; side < DQ_SIDES; side++)
            dq_rails_init(&channel->rails[side], side, detector->settings.rate, 0);
    }
}

void dq_detector_update(DqDetector *detector, const DqSettings *settings)
{
    for (unsigned c = 0; c < settings->channels; c++) {
        Channel *channel = &detector->channels[c];
        channel->rules = stated_rules(settings);
        for (int side = 0; side < DQ_SIDES; side++)
            if (detects_rail(settings, side) != detects_rail(&detector->settings, side))
                dq_rails_init(&channel->rails[side], side, settings->rate, detector->position);
    }
    detector->settings = *settings;
}

static void label_stated_rail(const DqSettings *settings, const DqRules *rules, DqHeld *held,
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
    for (size_t i = held->first_fresh; i < held->count; i++) {
        const float value = sign * held->channel.samples[i];
        if (value >= (float)threshold && value > 0)
            dq_label_clipped(held, rules, i, side, fminf(value, (float)rail), (float)rail);
    }
}

/* Keeps digital silence out of the cells that frames from `from` on have just been given. */
static void spare_silence(Channel *channel, DqHeld *held, size_t from, unsigned rate)
{
    const size_t shortest = (size_t)(SILENCE_SECONDS * rate);
    for (size_t i = from; i < held->count; i++) {
        channel->zeros = held->channel.samples[i] == 0 ? channel->zeros + 1 : 0;
        if (channel->zeros == shortest)
            dq_label_silence(held, i + 1 > shortest ? i + 1 - shortest : 0, i + 1);
        else if (channel->zeros > shortest)
            dq_label_silence(held, i, i + 1);
    }
}

static void label_channel(const DqSettings *settings, Channel *channel, DqHeld *held)
{
    dq_label_cells(held, &channel->rules, held->first_fresh, held->count);
    if (channel->rules.grid.quantizer != DQ_QUANTIZER_AUTO)
        spare_silence(channel, held, held->first_fresh, settings->rate);
    else
        channel->zeros = 0;

    for (int side = 0; settings->declip && side < DQ_SIDES; side++) {
        if (detects_rail(settings, side))
            dq_rails_examine(&channel->rails[side], held, &channel->rules);
        else
            label_stated_rail(settings, &channel->rules, held, side);
    }
}

/* What clips one side of one channel mostly clips them all at the same magnitude. */
static void share_rail(DqDetector *detector, DqHeld *held, float level)
{
    for (unsigned c = 0; c < detector->settings.channels; c++) {
        Channel *channel = &detector->channels[c];
        for (int side = 0; side < DQ_SIDES; side++)
            if (detects_rail(&detector->settings, side))
                dq_rails_presume(&channel->rails[side], &held[c], &channel->rules, level);
    }
}

size_t dq_detector_label(DqDetector *detector, const DqHeldChannel *channels, size_t count,
                         size_t fresh)
{
    const unsigned channel_count = detector->settings.channels;
    DqHeld held[DQ_MAX_CHANNELS];
    detector->position += fresh;
    for (unsigned c = 0; c < channel_count; c++) {
        held[c] = (DqHeld){
            .channel = channels[c],
            .count = count,
            .first_fresh = count - fresh,
            .origin = detector->position - count,
            .first_changed = count - fresh,
        };
        label_channel(&detector->settings, &detector->channels[c], &held[c]);
    }

    for (unsigned c = 0; c < channel_count; c++) {
        for (int side = 0; side < DQ_SIDES; side++) {
            const DqRails *rails = &detector->channels[c].rails[side];
            if (rails->news && rails->latest > 0)
                share_rail(detector, held, rails->latest);
        }
    }

    size_t first_changed = count - fresh;
    for (unsigned c = 0; c < channel_count; c++)
        if (held[c].first_changed < first_changed)
            first_changed = held[c].first_changed;
    return first_changed;
}

void dq_detector_diagnosis(const DqDetector *detector, unsigned channel, DqDiagnosis *diagnosis)
{
    const DqSettings *settings = &detector->settings;
    const Channel *state = &detector->channels[channel];
    bool clipped[DQ_SIDES];
    double rail[DQ_SIDES];
    for (int side = 0; side < DQ_SIDES; side++) {
        const bool detected = detects_rail(settings, side);
        clipped[side] = detected ? state->rails[side].found : settings->declip;
        rail[side] = detected ? state->rails[side].latest : stated_rail(settings, side);
    }
    *diagnosis = (DqDiagnosis){
        .upper_clipped = clipped[DQ_UPPER],
        .lower_clipped = clipped[DQ_LOWER],
        .upper_rail = clipped[DQ_UPPER] ? rail[DQ_UPPER] : 0,
        .lower_rail = clipped[DQ_LOWER] ? -rail[DQ_LOWER] : 0,
        .quantizer = state->rules.grid.quantizer,
        .step = state->rules.grid.step,
    };
}
