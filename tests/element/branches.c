/* SPDX-License-Identifier: GPL-2.0-or-later */
/* On one branch of a tee, whose other branch has an ordinary queue. */
#include "stage.h"

#include <gst/app/gstappsink.h>
#include <gst/app/gstappsrc.h>

#define SOURCE                                                                                     \
    "audiotestsrc samplesperbuffer=%d num-buffers=%d ! "                                           \
    "audio/x-raw,format=F32LE,rate=8000,channels=1"                                                \
    " ! audioamplify amplification=2 clipping-method=clip ! audioamplify amplification=0.5 ! "
#define ELEMENT "declipquant name=element " LIGHT "clip-level=0.5 dequantize=false "

static void assert_one_warning_names_the_remedy(const Stage *stage)
{
    g_assert_cmpuint(stage->warnings, ==, 1);
    g_assert_nonnull(strstr(stage->warning, "queues"));
}

GST_START_TEST(preroll_needs_no_look_ahead_and_costs_no_quality)
{
    static const struct {
        const char *quality;
        int frames, buffers;
    } cases[] = {{"balanced", 16, 1000}, {"best", 1000, 56}};

    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Stage) alone = stage_new(SOURCE ELEMENT "quality=%s ! fakesink", cases[i].frames,
                                           cases[i].buffers, cases[i].quality);
        g_autoptr(Stage) branch = stage_new(SOURCE "tee name=t t. ! queue ! " ELEMENT
                                                   "quality=%s ! fakesink t. ! queue ! fakesink",
                                            cases[i].frames, cases[i].buffers, cases[i].quality);

        stage_finish(alone);
        stage_finish(branch);
        tap_assert_mirrors(branch->output, branch->input);
        g_assert_cmpfloat(audio_largest_difference(branch->output->audio, alone->output->audio), ==,
                          0);
        g_assert_cmpuint(branch->output->empty_gaps, ==, 1);
        g_assert_cmpuint(branch->warnings, ==, 0);
    }
}
GST_END_TEST

/* The mixer waits for both branches, the selector keeps the second level with the first, and the
 * encoder keeps the gap from its sink. */
GST_START_TEST(branches_that_wait_for_each_other_get_less_look_ahead)
{
    static const char *const ends[] = {
        "audiomixer name=mix ! fakesink t. ! queue ! mix.",
        "input-selector name=mix ! fakesink t. ! queue ! mix.",
        "audioconvert ! flacenc ! fakesink t. ! queue ! fakesink",
    };

    for (size_t i = 0; i < G_N_ELEMENTS(ends); i++) {
        g_autoptr(Stage) stage = stage_new(
            SOURCE "tee name=t t. ! queue ! " ELEMENT "quality=best ! %s", 400, 60, ends[i]);
        g_autoptr(GstPad) next = gst_pad_get_peer(stage->output->pad);

        if (g_str_has_prefix(ends[i], "input-selector"))
            g_object_set(GST_PAD_PARENT(next), "active-pad", next, NULL);
        stage_finish(stage);
        tap_assert_mirrors(stage->output, stage->input);
        g_assert_cmpfloat(audio_peak(stage->output->audio), >, RAIL);
        assert_one_warning_names_the_remedy(stage);
    }
}
GST_END_TEST

/* The application takes nothing from the other branch before it has had audio from this one. */
GST_START_TEST(circle_through_the_application_is_broken_in_the_end)
{
    g_autoptr(Stage) stage = stage_new(
        SOURCE "tee name=t t. ! queue ! " ELEMENT "quality=best ! fakesink"
               " t. ! queue ! appsink name=other sync=false max-buffers=1 wait-on-eos=false",
        400, 60);

    stage_play(stage);
    wait_for(&stage->frames_out, 1);
    g_autoptr(GstElement) other = gst_bin_get_by_name(GST_BIN(stage->pipeline), "other");
    for (GstSample *sample; (sample = gst_app_sink_pull_sample(GST_APP_SINK(other)));)
        gst_sample_unref(sample);
    stage_finish(stage);
    tap_assert_mirrors(stage->output, stage->input);
    assert_one_warning_names_the_remedy(stage);
}
GST_END_TEST

GST_START_TEST(sink_that_keeps_time_prerolls_on_real_audio)
{
    g_autoptr(Stage) stage =
        stage_new(SOURCE "tee name=t t. ! queue ! " ELEMENT "! fakesink sync=true"
                         " t. ! queue ! fakesink sync=true",
                  8, 1000);

    stage_pause(stage);
    g_assert_cmpint(g_atomic_int_get(&stage->frames_out), >, 0);
    stage_finish(stage);
    tap_assert_mirrors(stage->output, stage->input);
    g_assert_cmpuint(stage->output->empty_gaps, ==, 0);
    assert_one_warning_names_the_remedy(stage);
}
GST_END_TEST

/* Slowness is no proof of a deadlock, whether it is the source's or the other branch's. */
GST_START_TEST(slow_neighbours_do_not_change_the_output)
{
    g_autoptr(Stage) alone = stage_new(SOURCE ELEMENT "! fakesink", 2000, 2);
    g_autoptr(Stage) slow = stage_new(SOURCE "tee name=t t. ! queue ! " ELEMENT "! fakesink"
                                             " t. ! identity sleep-time=700000 ! queue ! fakesink",
                                      2000, 2);

    stage_finish(alone);
    stage_finish(slow);
    g_assert_cmpfloat(audio_largest_difference(slow->output->audio, alone->output->audio), ==, 0);
    g_assert_cmpuint(slow->warnings, ==, 0);
}
GST_END_TEST

/* Long enough for every timeout but the last, and neither pipeline can be in a deadlock. */
#define SLOW "identity sleep-time=1500000 ! "

GST_START_TEST(slow_source_keeps_its_look_ahead)
{
    static const char *const cases[][2] = {
        {SLOW, "fakesink"},
        {SLOW "queue2 use-buffering=true ! ", "fakesink sync=true"},
    };
    g_autoptr(Stage) alone = stage_new(SOURCE ELEMENT "! fakesink", 2000, 2);

    stage_finish(alone);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        g_autoptr(Stage) slow =
            stage_new(SOURCE "%s tee name=t t. ! queue ! " ELEMENT "! %s t. ! queue ! fakesink",
                      2000, 2, cases[i][0], cases[i][1]);

        stage_finish(slow);
        g_assert_cmpuint(slow->warnings, ==, 0);
        if (!strstr(cases[i][1], "sync")) /* Otherwise the end of the preroll is hurried. */
            g_assert_cmpfloat(audio_largest_difference(slow->output->audio, alone->output->audio),
                              ==, 0);
    }
}
GST_END_TEST

GST_START_TEST(stall_at_the_end_of_the_audio_draws_no_warning)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, RATE / 4, RAIL);
    g_autoptr(GstCaps) caps = audio_caps(audio, F32);
    g_autoptr(Stage) stage =
        stage_new("appsrc name=source format=time ! tee name=t t. ! queue ! " ELEMENT
                  "! fakesink sync=true t. ! queue ! fakesink");
    g_autoptr(GstElement) source = gst_bin_get_by_name(GST_BIN(stage->pipeline), "source");

    gst_app_src_set_caps(GST_APP_SRC(source), caps);
    stage_play(stage);
    gst_app_src_push_buffer(GST_APP_SRC(source), audio_buffer(audio, F32, 0, audio->frames));
    wait_for(&stage->frames_out, RATE / 8);
    gst_app_src_end_of_stream(GST_APP_SRC(source));
    stage_finish(stage);
    tap_assert_mirrors(stage->output, stage->input);
    g_assert_cmpuint(stage->warnings, ==, 0);
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, preroll_needs_no_look_ahead_and_costs_no_quality);
    tcase_add_test(tests, branches_that_wait_for_each_other_get_less_look_ahead);
    tcase_add_test(tests, circle_through_the_application_is_broken_in_the_end);
    tcase_add_test(tests, sink_that_keeps_time_prerolls_on_real_audio);
    tcase_add_test(tests, slow_neighbours_do_not_change_the_output);
    tcase_add_test(tests, slow_source_keeps_its_look_ahead);
    tcase_add_test(tests, stall_at_the_end_of_the_audio_draws_no_warning);
}
