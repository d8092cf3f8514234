/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Follows the repaired audio, and makes of it the events and each channel's summary. */
#ifndef DQ_STREAM_SURVEY_H
#define DQ_STREAM_SURVEY_H

#include "stream/event_queue.h"
#include "stream/output.h"

typedef struct DqSurvey {
    unsigned channel_count;
    uint64_t gap; /* Frames. */
    struct DqSurveyChannel *channels;
    DqEventQueue finished;
} DqSurvey;

/* Check the arena. */
void dq_survey_init(DqSurvey *survey, DqArena *arena, unsigned rate, unsigned channels);

/* Forgets everything. */
void dq_survey_reset(DqSurvey *survey);

/* `frames` have the whole repair, as dq_output_merge() leaves them. */
void dq_survey_add(DqSurvey *survey, const DqDetector *detector, const DqRepaired *repaired,
                   const double *frames, size_t count);

/* Finishes the events that are open, at the end of a stretch. */
void dq_survey_finish(DqSurvey *survey);

/* All but its limiting. */
DqChannelSummary dq_survey_summary(const DqSurvey *survey, unsigned channel);

/* Over the channels in the mask. */
double dq_survey_input_sdr_db(const DqSurvey *survey, uint64_t channels);

#endif
