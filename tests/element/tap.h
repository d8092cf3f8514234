/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Records what passes a pad, and holds an element's output against its input. */
#ifndef TESTS_ELEMENT_TAP_H
#define TESTS_ELEMENT_TAP_H

#include "audio.h"

typedef struct {
    GstAudioInfo info;
    GstSegment segment;
    Audio *audio;       /* Since the last change of rate or channels, or flush. */
    GPtrArray *buffers; /* Since the last flush. */
    GArray *steps;      /* Every frame and serialized event, in playing order. */
    guint empty_gaps;   /* Gaps of no length, which are not among the steps. */
    GstPad *pad;
    gulong probe;
} Tap;

Tap *tap_new(GstElement *element, const char *pad_name);
void tap_free(Tap *tap);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Tap, tap_free)

gsize tap_frames(const Tap *tap);

/* The frames that passed before the last event of this type, which must have passed. */
gsize tap_frames_before(const Tap *tap, GstEventType type);

guint tap_count_events(const Tap *tap, GstEventType type);
guint tap_count_disconts(const Tap *tap);

/* Each buffer since the last flush starts in time and offset where the one before it ended. */
void tap_assert_contiguous(const Tap *tap);

/* Frames and events left as they came: in the same order, with the same time, rate and reference
 * timestamp meta, and with one DISCONT for each break. Only a flush may lose any. Samples within
 * RAIL are unchanged, and those at it are not pulled in. */
void tap_assert_mirrors(const Tap *output, const Tap *input);

#endif
