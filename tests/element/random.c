/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Seeded random sequences of buffers, events and property changes, with the element on its
 * caller's thread and on its own by turns. */
#include "rig.h"

#include <math.h>

#define SEEDS 24
#define MOVES 80
#define SOURCE_FRAMES 20000

typedef struct {
    GRand *random;
    Rig *rig;
    Audio *audio;
    GstClockTime origin; /* With `frames`: the time at which the next buffer plays. */
    gsize frames;
    gboolean reverse;
    gboolean has_time; /* A buffer with a timestamp has come since the last segment. */
} Play;

static int below(Play *play, int bound)
{
    return g_rand_int_range(play->random, 0, bound);
}

#define PICK(play, array) ((array)[below(play, G_N_ELEMENTS(array))])

static GstClockTime now(const Play *play)
{
    GstClockTime played = gst_util_uint64_scale_int(play->frames, GST_SECOND, play->audio->rate);

    return play->reverse ? play->origin - played : play->origin + played;
}

static void move_to(Play *play, GstClockTime time)
{
    play->origin = time;
    play->frames = 0;
}

static void push_buffer(Play *play)
{
    static const int longest[] = {1, 3, 300, 300, 2000, 6000};
    gsize frames = below(play, PICK(play, longest));
    GstBuffer *buffer = audio_buffer(play->audio, play->rig->format,
                                     below(play, SOURCE_FRAMES - (int)frames), frames);
    GstClockTime before = now(play);

    play->frames += frames;
    buffer->pts = MIN(before, now(play));
    buffer->offset = buffer->offset_end = GST_BUFFER_OFFSET_NONE;
    if (play->has_time && below(play, 10) == 0)
        buffer->pts = GST_CLOCK_TIME_NONE;
    if (frames > 0 && below(play, 12) == 0)
        GST_BUFFER_FLAG_SET(buffer, GST_BUFFER_FLAG_DISCONT);
    if (frames > 0 && below(play, 5) == 0) {
        g_autoptr(GstCaps) clock = gst_caps_new_empty_simple("timestamp/x-test");
        gst_buffer_add_reference_timestamp_meta(buffer, clock, before, GST_CLOCK_TIME_NONE);
    }
    play->has_time |= frames > 0;
    rig_push_buffer(play->rig, buffer);

    if (play->rig->sink)
        return;
    gsize held = play->rig->input->audio->frames - play->rig->output->audio->frames;
    g_assert_cmpuint(held * GST_SECOND / play->audio->rate, <=, rig_latency(play->rig));
}

static void jump(Play *play)
{
    move_to(play, now(play) + (GstClockTime)(100 + below(play, 900)) * GST_MSECOND);
    play->has_time = FALSE;
}

static void send_segment(Play *play)
{
    play->reverse = below(play, 4) == 0;
    play->has_time = FALSE;
    move_to(play, (GstClockTime)(1000 + below(play, 1000)) * GST_SECOND);
    rig_send_segment(play->rig, play->reverse ? -1 : 1);
}

static void send_caps(Play *play)
{
    static const int rates[] = {RATE, 11025};
    static const GstAudioFormat formats[] = {F32, F64, GST_AUDIO_FORMAT_S16, GST_AUDIO_FORMAT_S24};

    if (play->audio) {
        move_to(play, now(play));
        audio_free(play->audio);
    }
    play->audio = audio_clipped(PICK(play, rates), 1 + below(play, 2), SOURCE_FRAMES, RAIL);
    rig_send_caps(play->rig, play->audio, PICK(play, formats));
}

static void send_gap(Play *play)
{
    GstClockTime start = play->reverse ? now(play) - GST_SECOND : now(play);

    rig_send(play->rig, gst_event_new_gap(start, GST_SECOND));
    move_to(play, play->reverse ? start : start + GST_SECOND);
}

static void send_custom_event(Play *play)
{
    rig_send(play->rig,
             gst_event_new_custom(GST_EVENT_CUSTOM_DOWNSTREAM, gst_structure_new_empty("cue")));
}

static void end_segment(Play *play)
{
    rig_send(play->rig, gst_event_new_segment_done(GST_FORMAT_TIME, (gint64)now(play)));
    send_segment(play);
}

static void start_stream(Play *play)
{
    if (below(play, 2) && !play->rig->sink) /* A real sink takes nothing after EOS. */
        rig_send(play->rig, gst_event_new_eos());
    rig_send(play->rig, gst_event_new_stream_start("next"));
    send_caps(play);
    send_segment(play);
}

static void flush(Play *play)
{
    rig_flush(play->rig);
    send_segment(play);
}

/* None of these may alter a sample within the rails. */
static void change_property(Play *play)
{
    static const char *const changes[] = {
        "quality=live",     "quality=balanced",   "quality=best",        "method=adaptive",
        "method=fista",     "method=ista",        "iterations=1",        "iterations=5",
        "lambda=0",         "lambda=0.1",         "clip-level=0.5",      "clip-level=0.7",
        "declip=true",      "declip=false",       "threads=1",           "threads=2",
        "window-length=0",  "window-length=20",   "window-length=300",   "max-boost=0",
        "max-boost=1",      "monitor=input",      "monitor=output",      "post-messages=true",
        "interval=7000000", "interval=200000000", "post-messages=false",
    };

    rig_set(play->rig, PICK(play, changes));
}

static void play_seed(guint32 seed, gboolean threaded)
{
    static void (*const other_moves[])(Play *) = {
        change_property, change_property,   change_property, change_property, jump,  send_segment,
        send_caps,       send_custom_event, send_gap,        end_segment,     flush, start_stream,
    };
    g_autoptr(GRand) random = g_rand_new_with_seed(seed);
    g_autoptr(Rig) rig = rig_new(LIGHT "clip-level=0.5 dequantize=false");
    Play play = {.random = random, .rig = rig};

    g_print("seed %u\n", seed);
    if (threaded)
        rig_make_threaded(rig);
    send_caps(&play);
    send_segment(&play);
    for (int move = 0; move < MOVES; move++)
        (below(&play, 5) < 3 ? push_buffer : PICK(&play, other_moves))(&play);
    rig_send(rig, gst_event_new_eos());
    rig_settle(rig);

    tap_assert_mirrors(rig->output, rig->input);
    g_assert_true(isfinite(audio_peak(rig->output->audio)));
    audio_free(play.audio);
}

/* DECLIPQUANT_SEEDS=1000 looks further. */
GST_START_TEST(random_streams_keep_their_frames_times_and_order)
{
    const char *wanted = g_getenv("DECLIPQUANT_SEEDS");
    guint64 seeds = wanted ? g_ascii_strtoull(wanted, NULL, 10) : SEEDS;

    for (guint32 seed = 1; seed <= seeds; seed++)
        play_seed(seed, seed % 2 == 0);
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, random_streams_keep_their_frames_times_and_order);
}
