/* SPDX-License-Identifier: GPL-2.0-or-later */
/* After live sources: a sound server's, whose ring buffer overruns if it is kept waiting, and
 * others. */
#include "server.h"
#include "stage.h"

#include <gst/app/gstappsrc.h>

static const char *const qualities[] = {"live", "balanced", "best"};

/* Downstream takes nothing until far more has come in than the source's ring buffer and a queue
 * could hold. That never happens if the element lets downstream hold up the source. */
GST_START_TEST(sound_server_is_never_kept_waiting)
{
    static const char *const queues[][2] = {{"", ""}, {"queue !", ""}, {"", "queue !"}};
    static const int enough[] = {RATE, 3 * RATE / 2, 6 * RATE};
    g_autoptr(Server) server = server_start(RATE, 1, RAIL);
    Stage *stages[G_N_ELEMENTS(qualities)][G_N_ELEMENTS(queues)];

    for (size_t q = 0; q < G_N_ELEMENTS(qualities); q++)
        for (size_t p = 0; p < G_N_ELEMENTS(queues); p++) {
            stages[q][p] = stage_new("%s ! %s declipquant name=element " LIGHT "dequantize=false"
                                     " clip-level=0.5 quality=%s ! %s fakesink name=sink sync=true",
                                     server->source, queues[p][0], qualities[q], queues[p][1]);
            stage_dam(stages[q][p]);
            stage_play(stages[q][p]);
        }

    for (size_t q = 0; q < G_N_ELEMENTS(qualities); q++)
        for (size_t p = 0; p < G_N_ELEMENTS(queues); p++) {
            g_autoptr(Stage) stage = stages[q][p];

            wait_for(&stage->frames_in, enough[q]);
            /* Saves waiting one latency for the clock. */
            gst_child_proxy_set(GST_CHILD_PROXY(stage->pipeline), "sink::sync", FALSE, NULL);
            stage_open(stage);
            gst_element_send_event(stage->pipeline, gst_event_new_eos());
            stage_finish(stage);

            g_assert_cmpuint(stage->output->audio->frames, ==, stage->input->audio->frames);
            g_assert_cmpuint(stage_count(stage, "clipped-samples"), >, 0);
            g_assert_cmpuint(stage->output->empty_gaps, ==, 1);
            g_assert_cmpuint(stage->warnings, ==, 0);
        }
}
GST_END_TEST

static Stage *stage_after_appsrc(const char *properties, const Audio *audio, GstAppSrc **source)
{
    Stage *stage =
        stage_new("appsrc name=source is-live=true format=time min-latency=0 max-latency=0"
                  " ! declipquant name=element %s ! fakesink",
                  properties);
    g_autoptr(GstCaps) caps = audio_caps(audio, F32);

    *source = GST_APP_SRC(gst_bin_get_by_name(GST_BIN(stage->pipeline), "source"));
    gst_app_src_set_caps(*source, caps);
    return stage;
}

GST_START_TEST(element_absorbs_as_much_as_its_latency_answer_says)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 12 * RATE, RAIL);

    for (size_t q = 0; q < G_N_ELEMENTS(qualities); q++) {
        g_autofree char *properties = g_strconcat(LIGHT "quality=", qualities[q], NULL);
        g_autoptr(GstAppSrc) source = NULL;
        g_autoptr(Stage) stage = stage_after_appsrc(properties, audio, &source);
        g_autoptr(GstQuery) query = gst_query_new_latency();
        GstClockTime least, most;

        stage_dam(stage);
        stage_play(stage);
        g_assert_true(gst_pad_query(stage->output->pad, query));
        gst_query_parse_latency(query, NULL, &least, &most);
        g_assert_cmpuint(most, >, least);

        gst_app_src_push_buffer(source, audio_buffer(audio, F32, 0, most * RATE / GST_SECOND));
        gst_app_src_end_of_stream(source);
        wait_for(&stage->ended, TRUE);
        stage_open(stage);
        stage_finish(stage);
        tap_assert_mirrors(stage->output, stage->input);
    }
}
GST_END_TEST

GST_START_TEST(held_audio_leaves_when_a_live_source_falls_silent)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, RATE / 4, RAIL);
    g_autoptr(GstAppSrc) source = NULL;
    g_autoptr(Stage) stage = stage_after_appsrc(LIGHT "quality=live", audio, &source);

    stage_play(stage);
    gst_app_src_push_buffer(source, audio_buffer(audio, F32, 0, RATE / 8));
    wait_for(&stage->frames_out, RATE / 8);
    gst_app_src_push_buffer(source, audio_buffer(audio, F32, RATE / 8, RATE / 8));
    gst_app_src_end_of_stream(source);
    stage_finish(stage);
    tap_assert_mirrors(stage->output, stage->input);
    g_assert_cmpuint(stage->warnings, ==, 0);
}
GST_END_TEST

/* No machine does these iterations in real time. */
GST_START_TEST(slow_machine_spends_fewer_iterations_and_says_so)
{
    for (size_t q = 0; q < 2; q++) {
        g_autoptr(Stage) stage = stage_new(
            "audiotestsrc is-live=true wave=pink-noise samplesperbuffer=480 num-buffers=50"
            " ! audio/x-raw,format=F32LE,rate=48000,channels=2 ! audioamplify amplification=8 "
            "clipping-method=clip"
            " ! audioamplify amplification=0.5 ! declipquant name=element limiter=false threads=1"
            " clip-level=0.5 iterations=100000 quality=%s ! fakesink sync=true",
            qualities[q]);
        g_autoptr(GstStructure) stats = NULL;
        double effort;

        stage_finish(stage);
        g_assert_cmpuint(stage->output->audio->frames, ==, stage->input->audio->frames);
        tap_assert_contiguous(stage->output);
        g_object_get(stage->element, "stats", &stats, NULL);
        g_assert_true(gst_structure_get_double(stats, "effort", &effort));
        g_assert_cmpfloat(effort, <, 0.9);
        g_assert_cmpuint(stage_count(stage, "hurried-frames"), >, 0);
    }
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, sound_server_is_never_kept_waiting);
    tcase_add_test(tests, element_absorbs_as_much_as_its_latency_answer_says);
    tcase_add_test(tests, held_audio_leaves_when_a_live_source_falls_silent);
    tcase_add_test(tests, slow_machine_spends_fewer_iterations_and_says_so);
}
