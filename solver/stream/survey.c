/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "stream/survey.h"

#include <glib.h>
#include <math.h>
#include <string.h>

/* A suspected level within 2 dB below a rail that was repaired is that rail. */
#define SAME_RAIL 0.8

static const struct {
    const char *name;
    DqDamage damage;
} kinds[] = {
    [DQ_EVENT_CLIPPED] = {"clipped", DQ_DAMAGE_CLIPPED},
    [DQ_EVENT_WRAPPED] = {"wrapped", DQ_DAMAGE_WRAPPED},
    [DQ_EVENT_SATURATED] = {"saturated", DQ_DAMAGE_SATURATED},
    [DQ_EVENT_QUANTIZED] = {"quantized", DQ_DAMAGE_QUANTIZED},
    [DQ_EVENT_MISSING] = {"missing", DQ_DAMAGE_MISSING},
};
#define KINDS G_N_ELEMENTS(kinds)

/* It is open while it has samples. */
typedef struct OpenEvent {
    DqEvent event;
    double input_peak, largest_change;
    double energy_at_start, energy_at_end; /* The channel's. */
} OpenEvent;

typedef struct DqSurveyChannel {
    OpenEvent open[KINDS];
    double worst_error[KINDS]; /* The largest error energy of a finished event. */
    DqDiagnosis diagnosis;     /* Of the finished events. */
    bool noise_shaped;
    double suspected_level, suspected_gap_ms;
    uint64_t samples;
    double energy, error_energy; /* Of the repaired audio, and of the repair's changes. */
} Channel;

const char *dq_event_kind_name(DqEventKind kind)
{
    return (size_t)kind < KINDS ? kinds[kind].name : NULL;
}

void dq_survey_init(DqSurvey *survey, DqArena *arena, unsigned rate, unsigned channels)
{
    *survey = (DqSurvey){.channel_count = channels,
                         .gap = (uint64_t)ceil(DQ_EVENT_GAP_SECONDS * rate),
                         .channels = DQ_TAKE(arena, Channel, channels)};
    dq_event_queue_init(&survey->finished, arena, channels);
}

void dq_survey_reset(DqSurvey *survey)
{
    memset(survey->channels, 0, survey->channel_count * sizeof *survey->channels);
    dq_event_queue_clear(&survey->finished);
}

static double sdr_db(double energy, double error_energy)
{
    return error_energy > 0 ? 10 * log10(energy / error_energy) : INFINITY;
}

/* The fields that describe one kind of damage. */
static DqDiagnosis part_of(const DqDiagnosis *found, DqEventKind kind)
{
    switch (kind) {
    case DQ_EVENT_CLIPPED:
        return (DqDiagnosis){.upper_clipped = found->upper_clipped,
                             .lower_clipped = found->lower_clipped,
                             .upper_rail = found->upper_rail,
                             .lower_rail = found->lower_rail,
                             .blurred = found->blurred,
                             .rail_moves = found->rail_moves,
                             .filter_order = found->filter_order,
                             .filter_hz = found->filter_hz,
                             .mid_side = found->mid_side,
                             .reference_channel = found->reference_channel};
    case DQ_EVENT_MISSING:
        return (DqDiagnosis){.reference_channel = found->reference_channel};
    case DQ_EVENT_WRAPPED:
        return (DqDiagnosis){.wrap_level = found->wrap_level};
    case DQ_EVENT_SATURATED:
        return (DqDiagnosis){.saturation_db = found->saturation_db};
    case DQ_EVENT_QUANTIZED:
        return (DqDiagnosis){
            .quantizer = found->quantizer, .step = found->step, .dithered = found->dithered};
    default:
        return (DqDiagnosis){0};
    }
}

/* Takes what `total` lacks from `other`; or, if that is `worse`, all that it has. */
static void combine(DqDiagnosis *total, DqDiagnosis other, bool worse)
{
    if (worse) {
        dq_diagnosis_merge(total, &other);
    } else {
        dq_diagnosis_merge(&other, total);
        *total = other;
    }
}

static void finish_event(DqSurvey *survey, Channel *channel, OpenEvent *open)
{
    DqEvent *event = &open->event;
    if (event->samples == 0)
        return;
    if (event->peak > 0 && open->input_peak > 0)
        event->rise_db = 20 * log10(event->peak / open->input_peak);
    event->input_sdr_db = sdr_db(open->energy_at_end - open->energy_at_start, event->error_energy);
    dq_event_queue_add(&survey->finished, event);

    double *worst = &channel->worst_error[event->kind];
    combine(&channel->diagnosis, event->diagnosis, event->error_energy > *worst);
    *worst = MAX(*worst, event->error_energy);
    *open = (OpenEvent){0};
}

/* A value that is too large for the solver would swamp the sums. */
static double energy_of(double sample)
{
    return fabs(sample) <= DQ_MAX_LEVEL ? sample * sample : 0;
}

/* Before the channel's energy has this sample's. */
static void add_sample(DqSurvey *survey, unsigned c, DqEventKind kind, uint64_t frame, double input,
                       double restored)
{
    Channel *channel = &survey->channels[c];
    OpenEvent *open = &channel->open[kind];
    DqEvent *event = &open->event;
    if (frame >= event->end + survey->gap)
        finish_event(survey, channel, open);
    if (event->samples == 0) {
        *event = (DqEvent){.channel = c, .kind = kind, .start = frame, .worst = frame};
        open->energy_at_start = channel->energy;
    }
    const double change = fabs(restored - input);
    if (change > open->largest_change) {
        open->largest_change = change;
        event->worst = frame;
    }
    event->end = frame + 1;
    event->samples++;
    event->peak = MAX(event->peak, fabs(restored));
    event->error_energy += change * change;
    open->input_peak = MAX(open->input_peak, fabs(input));
    open->energy_at_end = channel->energy + energy_of(restored);
    channel->samples++;
}

static void add_damaged(DqSurvey *survey, unsigned c, const DqRepaired *repaired,
                        const double *frames, size_t count)
{
    Channel *channel = &survey->channels[c];
    for (size_t i = 0, at = c; i < count; i++, at += survey->channel_count) {
        const DqDamage damage = dq_repaired_damage(repaired, c, i, repaired->input[at]);
        if (damage != DQ_DAMAGE_NONE) {
            const double input = isfinite(repaired->input[at]) ? repaired->input[at] : 0;
            channel->error_energy += (frames[at] - input) * (frames[at] - input);
            for (DqEventKind kind = 0; kind < KINDS; kind++)
                if (kinds[kind].damage == damage)
                    add_sample(survey, c, kind, repaired->position + i, input, frames[at]);
        }
        channel->energy += repaired->shares[i] > 0 ? energy_of(frames[at]) : 0;
    }
}

static void add_intact(DqSurvey *survey, unsigned c, const DqRepaired *repaired, size_t count)
{
    double energy = survey->channels[c].energy;
    for (size_t i = 0, at = c; i < count; i++, at += survey->channel_count)
        energy += repaired->shares[i] > 0 ? energy_of(repaired->input[at]) : 0;
    survey->channels[c].energy = energy;
}

void dq_survey_add(DqSurvey *survey, const DqDetector *detector, const DqRepaired *repaired,
                   const double *frames, size_t count)
{
    const uint64_t first = repaired->position;
    for (unsigned c = 0; c < survey->channel_count; c++) {
        Channel *channel = &survey->channels[c];
        if (dq_any_damage(repaired->damage[c], count))
            add_damaged(survey, c, repaired, frames, count);
        else
            add_intact(survey, c, repaired, count);

        DqDiagnosis found;
        dq_detector_diagnosis(detector, c, &found);
        found.reference_channel = repaired->reference_channels[c];
        channel->noise_shaped |= found.noise_shaped;
        /* Stating a level makes all beyond it clipped, so the highest is the safest to try. */
        channel->suspected_level = MAX(channel->suspected_level, found.suspected_level);
        channel->suspected_gap_ms = MAX(channel->suspected_gap_ms, found.suspected_gap_ms);
        for (DqEventKind kind = 0; kind < KINDS; kind++) {
            DqEvent *event = &channel->open[kind].event;
            if (event->end > first)
                combine(&event->diagnosis, part_of(&found, kind), event->worst >= first);
            else if (first + count >= event->end + survey->gap)
                finish_event(survey, channel, &channel->open[kind]);
        }
    }
}

void dq_survey_finish(DqSurvey *survey)
{
    for (unsigned c = 0; c < survey->channel_count; c++)
        for (size_t kind = 0; kind < KINDS; kind++)
            finish_event(survey, &survey->channels[c], &survey->channels[c].open[kind]);
}

DqChannelSummary dq_survey_summary(const DqSurvey *survey, unsigned channel)
{
    const Channel *state = &survey->channels[channel];
    DqDiagnosis found = state->diagnosis;
    found.noise_shaped = state->noise_shaped;
    found.suspected_gap_ms = state->suspected_gap_ms;
    /* A suspicion often comes first, and the rail once there is more to go by. */
    const double lowest_rail = fmin(found.upper_clipped ? fabs(found.upper_rail) : INFINITY,
                                    found.lower_clipped ? fabs(found.lower_rail) : INFINITY);
    if (state->suspected_level <= SAME_RAIL * lowest_rail)
        found.suspected_level = state->suspected_level;
    return (DqChannelSummary){.diagnosis = found,
                              .samples = state->samples,
                              .input_sdr_db = sdr_db(state->energy, state->error_energy)};
}

double dq_survey_input_sdr_db(const DqSurvey *survey, uint64_t channels)
{
    double energy = 0, error_energy = 0;
    for (unsigned c = 0; c < survey->channel_count; c++) {
        if (channels >> c & 1) {
            energy += survey->channels[c].energy;
            error_energy += survey->channels[c].error_energy;
        }
    }
    return sdr_db(energy, error_energy);
}
