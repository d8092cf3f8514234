/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One element between test pads, with a bus and a tap on either side. Also holds main(). */
#ifndef TESTS_ELEMENT_RIG_H
#define TESTS_ELEMENT_RIG_H

#include "tap.h"

#include <gst/check/gstcheck.h>
#include <gst/check/gstharness.h>

#define F32 GST_AUDIO_FORMAT_F32
#define F64 GST_AUDIO_FORMAT_F64

/* For tests of the stream rather than of the repair: it still restores, but at little cost. */
#define LIGHT "iterations=4 limiter=false threads=1 "

typedef struct {
    GstElement *element;
    GstHarness *harness;
    GstBus *bus;
    Tap *input;
    Tap *output;
    GstElement *sink;      /* Only after rig_make_threaded(). */
    GstAudioFormat format; /* Of the input. */
} Rig;

/* Each test program defines this. */
void add_tests(TCase *tests);

/* `properties` is as on a launch line. The element is playing and has no caps. */
Rig *rig_new(const char *properties);

/* The same, with caps for `audio` in `format` and a time segment. */
Rig *rig_start(const char *properties, const Audio *audio, GstAudioFormat format);

/* Before any audio: puts a sink that would keep time, had it a clock, in place of the harness's
 * pad. The element then works on threads of its own, so read its output only after rig_settle(). */
void rig_make_threaded(Rig *rig);

/* Drains, and returns when all has gone out. */
void rig_settle(Rig *rig);

/* Fails on an error or warning that the test did not take from the bus. */
void rig_free(Rig *rig);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Rig, rig_free)

void rig_set(Rig *rig, const char *properties);
void rig_limit_output(Rig *rig, GstAudioFormat format);

GstEvent *new_segment_event(double rate);

/* These fail unless the element accepts what they send. */
void rig_send(Rig *rig, GstEvent *event);
void rig_send_caps(Rig *rig, const Audio *audio, GstAudioFormat format);
void rig_send_segment(Rig *rig, double rate);
void rig_flush(Rig *rig);
void rig_push_buffer(Rig *rig, GstBuffer *buffer);
void rig_push(Rig *rig, const Audio *audio, gsize first, gsize frames);

/* Pushes `audio` from frame `first` on, ends the stream and returns the output, still the rig's. */
const Audio *rig_finish(Rig *rig, const Audio *audio, gsize first);

GstClockTime rig_latency(Rig *rig);

/* The text of the next message of `type`, an error or a warning, which must be in this domain. */
char *rig_take_complaint(Rig *rig, GstMessageType type, GQuark domain, int code);

/* Runs `audio` through a new element as F32. */
Audio *restore(const char *properties, const Audio *audio);

#endif
