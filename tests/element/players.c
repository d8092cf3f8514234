/* SPDX-License-Identifier: GPL-2.0-or-later */
/* As the audio filter of playbin and playbin3, with sinks that keep time. */
#include "stage.h"

#include <glib/gstdio.h>

#define FILM_SECONDS 4
/* The queues count pictures. At 25 a second they hold so nearly the look-ahead of balanced that it
 * sometimes fits. */
#define PICTURES_PER_SECOND 50

static char *make_film(const char *video, const char *audio, const char *muxer)
{
    char *path = NULL;

    g_assert_true(g_close(g_file_open_tmp("declipquant-XXXXXX", &path, NULL), NULL));
    g_autofree char *line =
        g_strdup_printf("%s name=mux ! filesink location=%s"
                        " videotestsrc num-buffers=%d ! "
                        "video/x-raw,width=32,height=32,framerate=%d/1 ! %s ! queue ! mux."
                        " audiotestsrc samplesperbuffer=%d num-buffers=%d ! "
                        "audio/x-raw,format=S16LE,rate=%d,channels=1"
                        " ! audioamplify amplification=2 clipping-method=clip ! audioamplify "
                        "amplification=0.5 ! %s ! queue ! mux.",
                        muxer, path, FILM_SECONDS * PICTURES_PER_SECOND, PICTURES_PER_SECOND, video,
                        RATE / 25, FILM_SECONDS * 25, RATE, audio);
    g_autoptr(GstElement) pipeline = gst_parse_launch(line, NULL);

    gst_element_set_state(pipeline, GST_STATE_PLAYING);
    g_autoptr(GstMessage) end = gst_bus_timed_pop_filtered(
        GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
    g_assert_cmpint(GST_MESSAGE_TYPE(end), ==, GST_MESSAGE_EOS);
    gst_element_set_state(pipeline, GST_STATE_NULL);
    return path;
}

static Stage *player_of(const char *factory, const char *path, const char *quality)
{
    g_autofree char *uri = gst_filename_to_uri(path, NULL);
    g_autofree char *filter =
        g_strconcat("declipquant " LIGHT "clip-level=0.5 dequantize=false quality=", quality, NULL);
    GstElement *element = gst_parse_launch(filter, NULL);
    Stage *stage = stage_around(gst_element_factory_make(factory, NULL), element);

    g_object_set(stage->pipeline, "uri", uri, "audio-filter", element, "audio-sink",
                 gst_parse_launch("fakesink sync=true", NULL), "video-sink",
                 gst_parse_launch("fakesink sync=true", NULL), NULL);
    return stage;
}

static GstClockTime start_of_preroll(const Stage *stage, const char *which_sink)
{
    g_autoptr(GstElement) sink = NULL;
    g_autoptr(GstSample) sample = NULL;

    g_object_get(stage->pipeline, which_sink, &sink, NULL);
    g_object_get(sink, "last-sample", &sample, NULL);
    g_assert_nonnull(sample);
    return gst_segment_to_running_time(gst_sample_get_segment(sample), GST_FORMAT_TIME,
                                       GST_BUFFER_PTS(gst_sample_get_buffer(sample)));
}

static void assert_sound_and_picture_start_together(Stage *stage)
{
    stage_pause(stage);
    g_assert_cmpuint(start_of_preroll(stage, "audio-sink"), <, GST_SECOND / PICTURES_PER_SECOND);
    g_assert_cmpuint(start_of_preroll(stage, "video-sink"), <, GST_SECOND / PICTURES_PER_SECOND);
}

GST_START_TEST(film_starts_seeks_and_pauses_with_less_look_ahead)
{
    static const char *const films[][4] = {
        {"jpegenc", "identity", "qtmux", "balanced"},
        {"vp8enc deadline=1", "audioconvert ! vorbisenc", "webmmux", "best"},
    };

    for (size_t i = 0; i < G_N_ELEMENTS(films); i++) {
        g_autofree char *path = make_film(films[i][0], films[i][1], films[i][2]);
        g_autoptr(Stage) stage = player_of("playbin3", path, films[i][3]);

        assert_sound_and_picture_start_together(stage);
        g_assert_true(gst_element_seek_simple(stage->pipeline, GST_FORMAT_TIME,
                                              GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                                              (FILM_SECONDS - 1.6) * GST_SECOND));
        assert_sound_and_picture_start_together(stage);
        gint prerolled = g_atomic_int_get(&stage->frames_out);
        stage_play(stage);
        wait_for(&stage->frames_out, prerolled + RATE / 4);
        stage_pause(stage);
        stage_finish(stage);

        g_assert_cmpuint(stage->output->audio->frames, ==, stage->input->audio->frames);
        g_assert_cmpuint(stage->output->audio->frames, >, 3 * RATE / 2);
        g_assert_cmpuint(stage_count(stage, "clipped-samples"), >, 0);
        g_assert_cmpuint(stage->warnings, ==, 1);
        tap_assert_contiguous(stage->output);
        g_remove(path);
    }
}
GST_END_TEST

/* decodebin3 sends EOS to the sound only once the picture has played, and the picture waits for the
 * sound: to preroll, or in a muxer. */
GST_START_TEST(end_of_a_film_needs_no_eos_to_come_out)
{
    g_autofree char *path = make_film("jpegenc", "identity", "matroskamux");
    g_autoptr(Stage) player = player_of("playbin3", path, "balanced");
    g_autoptr(Stage) remux =
        stage_new("filesrc location=%s ! decodebin3 name=in matroskamux name=out ! fakesink"
                  " in.video_0 ! queue max-size-buffers=1 ! jpegenc ! out.video_0"
                  " in.audio_0 ! queue ! declipquant name=element " LIGHT "! out.audio_0",
                  path);

    stage_pause(player);
    g_assert_true(gst_element_seek_simple(player->pipeline, GST_FORMAT_TIME,
                                          GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                                          (FILM_SECONDS - 0.4) * GST_SECOND));
    stage_finish(player);
    g_assert_cmpuint(player->output->audio->frames, ==, 2 * RATE / 5);
    stage_finish(remux);
    g_assert_cmpuint(remux->output->audio->frames, ==, FILM_SECONDS * RATE);
    g_remove(path);
}
GST_END_TEST

/* Left alone, the first solve would outlast the test's timeout. */
GST_START_TEST(slow_machine_starts_to_play_with_fewer_iterations)
{
    g_autoptr(Stage) stage = stage_new(
        "audiotestsrc wave=pink-noise samplesperbuffer=48000 num-buffers=6"
        " ! audio/x-raw,format=F32LE,rate=48000,channels=2 ! audioamplify amplification=8"
        " clipping-method=clip ! declipquant name=element threads=1 clip-level=1 iterations=100000"
        " quality=best ! fakesink sync=true");

    stage_pause(stage);
    g_assert_cmpuint(stage_count(stage, "hurried-frames"), >, 0);
}
GST_END_TEST

static void queue_next_track(GstElement *playbin, gpointer uri)
{
    g_signal_handlers_disconnect_by_data(playbin, uri);
    g_object_set(playbin, "uri", uri, NULL);
}

/* So the second is being solved while the first still plays, whatever its format. */
GST_START_TEST(next_track_is_taken_in_before_the_last_has_gone_out)
{
    g_autoptr(Audio) first = audio_clipped(RATE, 1, RATE / 4, RAIL);
    g_autoptr(Audio) second = audio_clipped(2 * RATE, 2, RATE / 2, RAIL);
    g_autofree char *first_path = audio_save(first);
    g_autofree char *second_path = audio_save(second);
    g_autofree char *next = gst_filename_to_uri(second_path, NULL);
    g_autoptr(Stage) stage = player_of("playbin", first_path, "best");

    g_signal_connect(stage->pipeline, "about-to-finish", G_CALLBACK(queue_next_track), next);
    stage_dam(stage);
    stage_play(stage);
    wait_for(&stage->frames_in, (gint)(first->frames + second->frames));
    stage_open(stage);
    stage_finish(stage);

    tap_assert_mirrors(stage->output, stage->input);
    g_assert_cmpuint(tap_frames(stage->output), ==, first->frames + second->frames);
    g_remove(first_path);
    g_remove(second_path);
}
GST_END_TEST

/* An audio clock that counts the readings by the element's task. */
typedef struct {
    GMutex lock;
    GThread *task;
    gint64 fragile_until;
    guint early_readings;
    gint readings; /* Atomic. */
} Card;

static GstClockTime read_card(G_GNUC_UNUSED GstClock *clock, gpointer data)
{
    Card *card = data;
    gint64 now = g_get_monotonic_time();

    g_mutex_lock(&card->lock);
    if (g_thread_self() == card->task) {
        card->early_readings += now < card->fragile_until;
        g_atomic_int_inc(&card->readings);
    }
    g_mutex_unlock(&card->lock);
    return (GstClockTime)now * GST_USECOND;
}

static GstPadProbeReturn note_task(G_GNUC_UNUSED GstPad *pad, G_GNUC_UNUSED GstPadProbeInfo *info,
                                   gpointer data)
{
    Card *card = data;

    g_mutex_lock(&card->lock);
    card->task = g_thread_self();
    g_mutex_unlock(&card->lock);
    return GST_PAD_PROBE_OK;
}

/* Reading pulsesink's clock as it starts can freeze it, but too seldom for a test: bench-resume
 * does that. The queue keeps the sink's own readings out of the task. */
GST_START_TEST(audio_clock_is_left_alone_while_it_starts)
{
    static Card card;
    g_autoptr(GstClock) clock = gst_audio_clock_new("card", read_card, &card, NULL);
    g_autoptr(Stage) stage =
        stage_new("audiotestsrc ! audio/x-raw,rate=8000 ! declipquant name=element quality=live"
                  " ! queue max-size-buffers=1 ! fakesink sync=true");

    gst_pipeline_use_clock(GST_PIPELINE(stage->pipeline), clock);
    gst_pad_add_probe(stage->output->pad, GST_PAD_PROBE_TYPE_BUFFER, note_task, &card, NULL);
    for (int round = 0; round < 3; round++) {
        stage_pause(stage);
        if (round == 2) {
            g_assert_true(
                gst_element_seek_simple(stage->pipeline, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 0));
            stage_pause(stage);
        }
        g_usleep(G_USEC_PER_SEC / 10); /* Lets a reading that began before the pause end. */
        g_mutex_lock(&card.lock);
        card.fragile_until = g_get_monotonic_time() + G_USEC_PER_SEC / 4;
        g_mutex_unlock(&card.lock);
        gint before = g_atomic_int_get(&card.readings);
        stage_play(stage);
        wait_for(&card.readings, before + 1);
    }
    gst_element_set_state(stage->pipeline, GST_STATE_NULL);
    g_assert_cmpuint(card.early_readings, ==, 0);
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, film_starts_seeks_and_pauses_with_less_look_ahead);
    tcase_add_test(tests, end_of_a_film_needs_no_eos_to_come_out);
    tcase_add_test(tests, slow_machine_starts_to_play_with_fewer_iterations);
    tcase_add_test(tests, next_track_is_taken_in_before_the_last_has_gone_out);
    tcase_add_test(tests, audio_clock_is_left_alone_while_it_starts);
}
