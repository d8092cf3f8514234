/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A whole pipeline with one declipquant in it, and a tap on either side of that. Nothing here
 * measures time: a test waits for what must happen, and a stall runs into its timeout. */
#ifndef TESTS_ELEMENT_STAGE_H
#define TESTS_ELEMENT_STAGE_H

#include "rig.h"

typedef struct {
    GstElement *pipeline;
    GstElement *element;
    Tap *input;
    Tap *output;
    gint frames_in, frames_out; /* Atomic, unlike the taps. */
    gint ended;                 /* Atomic: EOS has reached the element. */
    gulong dam;
    guint warnings; /* From the element. */
    char *warning;  /* The last. */
} Stage;

/* The element is the one named `element` on the line. */
Stage *stage_new(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Takes over the pipeline, and keeps the element alive. */
Stage *stage_around(GstElement *pipeline, GstElement *element);

void stage_free(Stage *stage);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Stage, stage_free)

/* Returns at once. */
void stage_play(Stage *stage);

/* Returns when the pipeline has prerolled. */
void stage_pause(Stage *stage);

/* Plays to the end, fails on an error, and stops. The taps may then be read. */
void stage_finish(Stage *stage);

/* Has downstream take no buffer, until it is opened again. */
void stage_dam(Stage *stage);
void stage_open(Stage *stage);

/* Waits for one of the stage's atomic counts. */
void wait_for(const gint *count, gint least);

guint64 stage_count(const Stage *stage, const char *statistic);

#endif
