/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where the damage is, and how bad it was.
 *
 * An event is damage of one kind in one channel, with no pause of DQ_EVENT_GAP_SECONDS in it. It is
 * ready once such a pause, or a drain, has followed it. Events do not depend on how the stream is
 * cut into calls. All figures here take the whole repair for the original, whatever the mix, gain,
 * limiter and monitor, and leave out what lies outside the chosen channels and ranges. */
#ifndef DECLIPQUANT_EVENTS_H
#define DECLIPQUANT_EVENTS_H

#include <declipquant/restorer.h>

#ifdef __cplusplus
extern "C" {
#endif

#define DQ_EVENT_GAP_SECONDS 0.25

/* Later releases may add kinds. */
typedef enum DqEventKind {
    DQ_EVENT_CLIPPED = 0,
    DQ_EVENT_WRAPPED = 1,
    DQ_EVENT_SATURATED = 2,
    DQ_EVENT_QUANTIZED = 3,
    DQ_EVENT_MISSING = 4,
} DqEventKind;

/* Frames count from the restorer's creation or reset. */
typedef struct DqEvent {
    unsigned channel; /* From 0. */
    DqEventKind kind;
    uint64_t start;   /* The first damaged frame. */
    uint64_t end;     /* One past the last. */
    uint64_t worst;   /* The frame that the repair changed most. */
    uint64_t samples; /* That were repaired. */
    double peak;      /* Their largest magnitude after the repair. */
    double rise_db;   /* Of that, over their largest before it; 0 if either is 0. */
    /* The sum of the squares of the repair's changes. The larger it is, the worse the event. */
    double error_energy;
    double input_sdr_db;   /* From `start` to `end`; infinite if nothing changed. */
    DqDiagnosis diagnosis; /* The fields that describe this kind, as they were at `worst`. */
    uint64_t lost;         /* Events just before this one that were not taken in time. */
    uint64_t reserved[4];
} DqEvent;

/* One channel since the restorer's creation or reset. */
typedef struct DqChannelSummary {
    /* Each kind of damage as in its worst finished event. A suspicion of a rail that was then
     * repaired is dropped. */
    DqDiagnosis diagnosis;
    uint64_t samples;    /* That were repaired. */
    double input_sdr_db; /* Infinite if nothing changed. */
    double limiting_db;  /* Deepest reduction by the limiter; 0 or more. */
    uint64_t reserved[8];
} DqChannelSummary;

/* "clipped", "wrapped", "saturated", "quantized" or "missing"; NULL for any other value. */
DQ_API const char *dq_event_kind_name(DqEventKind kind);

/* Takes the next event that is ready, in the order of their ends, or returns false. Events wait in
 * fixed memory, and the oldest make way. None is lost if all are taken after each pull. */
DQ_API bool dq_restorer_next_event(DqRestorer *restorer, DqEvent *event);

/* Complete once all the audio has been pulled. DQ_ERROR_ARGUMENT if there is no such channel. */
DQ_API DqStatus dq_restorer_summary(const DqRestorer *restorer, unsigned channel,
                                    DqChannelSummary *summary);

/* The signal-to-distortion ratio of the input over all the chosen channels, likewise. */
DQ_API double dq_restorer_input_sdr_db(const DqRestorer *restorer);

#ifdef __cplusplus
}
#endif

#endif
