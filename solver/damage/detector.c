/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "damage/detector.h"

#include "damage/clipping/clipping.h"
#include "damage/clipping/mid_side.h"
#include "damage/clipping/stated.h"
#include "damage/curve/curves.h"
#include "damage/gaps.h"
#include "damage/preview.h"
#include "damage/quantization/dither.h"
#include "damage/quantization/grid.h"

#include <glib.h>
#include <math.h>

/* Shorter runs of zeros are mostly quiet sound that was rounded away. A run must also fit in the
 * hold, to be known as silence from its start. */
static const double SILENCE_SECONDS = 0.1;
static const double LIVE_SILENCE_SECONDS = 0.02;

enum {
    FINEST_DETECTED_BITS = 12
};

typedef struct Channel {
    DqFindings findings;
    size_t passage; /* A cursor in the preview. */
    DqGridFinder grid_finder;
    DqNoiseFloor noise;
    DqGapFinder gaps;
    size_t zeros; /* Length of the run of zeros that the latest frame ends. */
} Channel;

struct DqDetector {
    DqArena memory;
    DqSettings settings;
    uint64_t position; /* Frames labelled so far. */
    DqCurves *curves;
    DqClipping *clipping;
    Channel *channels;
    DqMidSide pairs[DQ_MAX_CHANNELS / 2]; /* Of neighbouring channels. */
    DqLabelParams params[DQ_MAX_CHANNELS];
};

static bool is_g711(DqQuantizer quantizer)
{
    return quantizer == DQ_QUANTIZER_MU_LAW || quantizer == DQ_QUANTIZER_A_LAW;
}

static bool is_chosen(const DqSettings *settings, unsigned c)
{
    return dq_settings_chosen_channels(settings) >> c & 1;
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
    DqLabelParams *params = &detector->params[c];
    params->grid = given_grid(settings);
    params->spares_cells = false;
    channel->findings.current.grid = params->grid;
    dq_grid_finder_init(&channel->grid_finder, params->grid,
                        settings->quantizer != DQ_QUANTIZER_AUTO, detector->position);
}

static void set_clipping_params(DqLabelParams *params, const DqSettings *settings)
{
    const double boost_db = settings->max_boost_db;
    params->saturates = settings->declip;
    params->stated = !detects_grid(settings);
    params->boost = boost_db > 0 ? (float)pow(10, boost_db / 20) : INFINITY;
}

DqDetector *dq_detector_create(const DqSettings *settings)
{
    DqDetector *detector = g_try_new0(DqDetector, 1);
    if (!detector)
        return NULL;
    detector->settings = *settings;
    detector->curves = dq_curves_create(&detector->memory, settings);
    detector->clipping = dq_clipping_create(&detector->memory, &detector->settings);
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
    dq_arena_free(&detector->memory);
    g_free(detector);
}

void dq_detector_reset(DqDetector *detector)
{
    const DqSettings *settings = &detector->settings;
    detector->position = 0;
    for (unsigned c = 0; c < settings->channels; c++) {
        detector->channels[c] = (Channel){0};
        detector->pairs[c / 2] = (DqMidSide){0};
        set_clipping_params(&detector->params[c], settings);
        start_grid(detector, c, settings);
        dq_clipping_restart(detector->clipping, c, 0);
    }
    dq_curves_reset(detector->curves);
}

void dq_detector_update(DqDetector *detector, const DqSettings *settings)
{
    const DqSettings *old = &detector->settings;
    const bool same_grid =
        settings->dequantize == old->dequantize && settings->bit_depth == old->bit_depth &&
        settings->quantizer == old->quantizer && settings->container_bits == old->container_bits;
    const bool same_search =
        dq_rail_is_sought(settings, DQ_UPPER) == dq_rail_is_sought(old, DQ_UPPER) &&
        dq_rail_is_sought(settings, DQ_LOWER) == dq_rail_is_sought(old, DQ_LOWER) &&
        settings->declip == old->declip && settings->desaturate >= old->desaturate;
    for (unsigned c = 0; c < settings->channels; c++) {
        const bool same_choice = is_chosen(settings, c) == is_chosen(old, c);
        set_clipping_params(&detector->params[c], settings);
        if (!same_choice)
            dq_curves_restart(detector->curves, c);
        if (!same_choice || settings->fill_gaps_ms != old->fill_gaps_ms)
            detector->channels[c].gaps = (DqGapFinder){.examined = detector->position};
        if (!same_search || !same_choice) {
            dq_clipping_restart(detector->clipping, c, detector->position);
            detector->pairs[c / 2] = (DqMidSide){.examined = detector->position};
            detector->channels[c].findings = (DqFindings){
                .current = {.start = detector->position, .grid = detector->params[c].grid}};
        }
        if (!same_grid || !same_choice)
            start_grid(detector, c, settings);
        if (settings->preview != old->preview)
            detector->channels[c].passage = 0;
    }
    dq_curves_update(detector->curves, settings);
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

static void label_cells(const DqSettings *settings, Channel *channel, DqLabelParams *params,
                        DqChannelView *view)
{
    if (detects_grid(settings))
        dq_grid_finder_label(&channel->grid_finder, view, params);
    else
        dq_label_cells(view, params, view->first_fresh, view->count);

    if (params->grid.quantizer != DQ_QUANTIZER_AUTO)
        spare_silence(channel, view, settings);
    else
        channel->zeros = 0;
}

/* Noise shaping moves samples by many steps, so that their cells say nothing. */
static void measure_noise(const DqSettings *settings, Channel *channel, DqLabelParams *params,
                          DqChannelView *view)
{
    dq_noise_floor_measure(&channel->noise, view, params->grid.step);
    const bool spared = params->spares_cells;
    params->spares_cells = detects_grid(settings) && dq_noise_floor_is_shaped(&channel->noise);
    if (params->spares_cells && !spared)
        dq_label_exact(view, dq_view_index(view, channel->grid_finder.earliest), view->count);
}

/* What this channel or another has lately had. */
static const DqFinding *expectation(const DqDetector *detector, unsigned c)
{
    const DqSettings *settings = &detector->settings;
    const DqFinding *expected = NULL;
    for (unsigned i = 0; !expected && i < settings->channels; i++)
        expected =
            dq_findings_expectation(&detector->channels[(c + i) % settings->channels].findings,
                                    detector->position, settings->rate);
    return expected;
}

static const DqFinding *foresee(DqDetector *detector, unsigned c, uint64_t position)
{
    const DqPreview *preview = detector->settings.preview;
    return preview ? dq_passages_at(preview->passages, c, position, &detector->channels[c].passage)
                   : NULL;
}

/* In left and right alone, clipping of the mid may have been taken for a blurred rail. */
static DqFinding adopt_mid_side(DqDetector *detector, unsigned c, DqChannelView *view,
                                DqFinding current)
{
    DqMidSide *pair = &detector->pairs[c / 2];
    if (current.overload == DQ_OVERLOAD_BLURRED) {
        const size_t first = MIN(dq_view_index(view, current.start), view->first_fresh);
        dq_label_cells(view, &detector->params[c], first, view->count);
        pair->first_met = MIN(pair->first_met, first);
    }
    return dq_mid_side_finding(pair, current, detector->position);
}

/* A curve explains the whole channel, so that no clipping is sought beside it. */
static DqFinding examine_overload(DqDetector *detector, unsigned c, DqChannelView *view)
{
    DqFinding current = detector->channels[c].findings.current;
    const DqFinding curve =
        dq_curves_examine(detector->curves, c, view, &detector->params[c], &current);
    if (curve.overload == DQ_OVERLOAD_CURVE) {
        dq_clipping_restart(detector->clipping, c, detector->position);
        return curve;
    }
    if (current.overload == DQ_OVERLOAD_CURVE)
        current = (DqFinding){.start = view->origin + view->first_fresh};
    if (!detector->settings.declip)
        return current;
    if (detector->pairs[c / 2].met)
        current = adopt_mid_side(detector, c, view, current);

    const uint64_t fresh = view->origin + view->first_fresh;
    const DqFinding *previewed = foresee(detector, c, fresh);
    if (previewed && previewed->overload == DQ_OVERLOAD_BLURRED && !current.mid_side &&
        current.previewed != previewed->previewed) {
        const uint64_t from = current.overload == DQ_OVERLOAD_BLURRED
                                  ? current.labelled
                                  : MAX(current.start, previewed->start);
        current = *previewed;
        current.start = current.labelled = current.confirmed = current.filter_sought = from;
    }
    return dq_clipping_examine(detector->clipping, c, view, &detector->params[c], current,
                               previewed ? previewed : expectation(detector, c));
}

static void examine_channel(DqDetector *detector, unsigned c, DqChannelView *view)
{
    const DqSettings *settings = &detector->settings;
    Channel *channel = &detector->channels[c];
    DqLabelParams *params = &detector->params[c];
    const DqFinding *current = &channel->findings.current;
    const DqHighpass old_filter = current->filter;

    label_cells(settings, channel, params, view);
    DqFinding proposed = examine_overload(detector, c, view);
    measure_noise(settings, channel, params, view);
    proposed.grid = params->grid;
    proposed.dithered = dq_noise_floor_is_dither(&channel->noise);
    proposed.noise_shaped = params->spares_cells;
    dq_findings_adopt(&channel->findings, proposed, detector->position, settings->rate);

    const size_t first = dq_highpass_equal(old_filter, current->filter)
                             ? view->first_fresh
                             : MIN(dq_view_index(view, current->start), view->first_fresh);
    dq_clipping_write_shifts(detector->clipping, c, view, current->filter, first);
    dq_gaps_examine(&channel->gaps, view, settings);
}

/* Takes all but the missing samples of a channel as exact. */
static void skip_channel(DqDetector *detector, unsigned c, DqChannelView *view)
{
    dq_label_cells(view, &(DqLabelParams){0}, view->first_fresh, view->count);
    dq_clipping_write_shifts(detector->clipping, c, view, (DqHighpass){0}, view->first_fresh);
}

/* What clips one side of one channel mostly clips them all at the same magnitude. */
static void share_flat_rails(DqDetector *detector, DqChannelView *views)
{
    const unsigned channels = detector->settings.channels;
    for (unsigned from = 0; from < DQ_SIDES * channels; from++) {
        const float level =
            dq_clipping_new_rail(detector->clipping, from / DQ_SIDES, (int)(from % DQ_SIDES));
        for (unsigned c = 0; level > 0 && c < channels; c++)
            if (is_chosen(&detector->settings, c) &&
                detector->channels[c].findings.current.overload != DQ_OVERLOAD_CURVE)
                dq_clipping_presume(detector->clipping, c, &views[c], &detector->params[c], level);
    }
}

static bool may_be_mid_side(const DqDetector *detector, unsigned left)
{
    const DqSettings *settings = &detector->settings;
    return left + 1 < settings->channels && is_chosen(settings, left) &&
           is_chosen(settings, left + 1) && dq_rail_is_sought(settings, DQ_UPPER) &&
           dq_rail_is_sought(settings, DQ_LOWER);
}

size_t dq_detector_label(DqDetector *detector, const DqConstraint *channels, size_t count,
                         size_t fresh, bool last)
{
    DqChannelView views[DQ_MAX_CHANNELS];
    detector->position += fresh;
    for (unsigned c = 0; c < detector->settings.channels; c++)
        views[c] = (DqChannelView){
            .channel = channels[c],
            .count = count,
            .first_fresh = count - fresh,
            .origin = detector->position - count,
            .first_changed = count - fresh,
            .last = last,
        };
    for (unsigned c = 0; c < detector->settings.channels; c++) {
        DqMidSide *pair = &detector->pairs[c / 2];
        if (c % 2 == 0 && may_be_mid_side(detector, c))
            dq_mid_side_examine(pair, &views[c], detector->settings.rate);
        if (is_chosen(&detector->settings, c))
            examine_channel(detector, c, &views[c]);
        else
            skip_channel(detector, c, &views[c]);
        if (c % 2 == 1 && pair->met)
            dq_mid_side_label(pair, &views[c - 1], &detector->params[c]);
    }
    share_flat_rails(detector, views);

    size_t first_changed = count - fresh;
    for (unsigned c = 0; c < detector->settings.channels; c++)
        first_changed = MIN(first_changed, views[c].first_changed);
    return first_changed;
}

const DqFinding *dq_detector_finding(const DqDetector *detector, unsigned channel)
{
    return &detector->channels[channel].findings.current;
}

DqTraits dq_detector_traits(const DqDetector *detector, unsigned channel, uint64_t *frames)
{
    const DqFinding *finding = dq_detector_finding(detector, channel);
    *frames = detector->position - finding->start;
    return (DqTraits){finding->noisy, finding->dithered, finding->synthetic, finding->mid_side,
                      finding->filter};
}

void dq_detector_diagnosis(const DqDetector *detector, unsigned channel, DqDiagnosis *diagnosis)
{
    const DqSettings *settings = &detector->settings;
    *diagnosis = (DqDiagnosis){0};
    if (!is_chosen(settings, channel))
        return;
    dq_findings_diagnose(&detector->channels[channel].findings, settings->rate, diagnosis);
    diagnosis->suspected_level = dq_clipping_suspected_level(detector->clipping, channel);
    diagnosis->suspected_gap_ms = detector->channels[channel].gaps.suspected_ms;
    if (settings->declip && !dq_rail_is_sought(settings, DQ_UPPER)) {
        diagnosis->upper_clipped = true;
        diagnosis->upper_rail = dq_stated_rail(settings, DQ_UPPER);
    }
    if (settings->declip && !dq_rail_is_sought(settings, DQ_LOWER)) {
        diagnosis->lower_clipped = true;
        diagnosis->lower_rail = -dq_stated_rail(settings, DQ_LOWER);
    }
}
