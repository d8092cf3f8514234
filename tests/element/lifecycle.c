/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Stopping, restarting, memory, and sharing a process with others. */
#include "rig.h"

#include <fenv.h>
#include <fftw3.h>
#include <float.h>
#include <sys/resource.h>
#include <unistd.h>

/* Settings within their ranges whose memory need is past the limit at 64 channels of 384 kHz. */
#define TOO_LARGE "quality=best"

typedef struct {
    const char *method;
    int milliseconds;
} LongSolve;

/* The shortest streams are solved while draining at EOS, the other within its buffer. */
static const LongSolve long_solves[] = {
    {"method=adaptive", 200}, {"method=adaptive", 700}, {"method=fista", 200}};

typedef struct {
    Rig *rig;
    GstBuffer *buffer;
    GstFlowReturn flow;
    gint started;
} Solve;

static gpointer push_and_end(gpointer data)
{
    Solve *solve = data;

    g_atomic_int_set(&solve->started, TRUE);
    solve->flow = gst_harness_push(solve->rig->harness, solve->buffer);
    if (solve->flow == GST_FLOW_OK)
        gst_harness_push_event(solve->rig->harness, gst_event_new_eos());
    return NULL;
}

/* Left alone, this solve would outlast the test's timeout many times over. */
static void interrupt_long_solve(Rig *rig, const LongSolve *kind, void (*interrupt)(Rig *))
{
    g_autoptr(Audio) audio = audio_silence(48000, 4, (gsize)kind->milliseconds * 48);
    g_autoptr(GRand) random = g_rand_new_with_seed(1);

    for (gsize i = 0; i < audio_count(audio); i++) {
        double noise = g_rand_double_range(random, -10, 10);
        audio->samples[i] = CLAMP(noise, -RAIL, RAIL);
    }
    rig_set(rig, "quality=best iterations=100000 clip-level=0.5 threads=2");
    rig_set(rig, kind->method);
    rig_send_caps(rig, audio, F32);
    rig_send_segment(rig, 1);

    Solve solve = {rig, audio_buffer(audio, F32, 0, audio->frames), GST_FLOW_ERROR, FALSE};
    GThread *thread = g_thread_new("streaming", push_and_end, &solve);
    while (!g_atomic_int_get(&solve.started))
        g_usleep(1000);
    /* Lets the solve get under way. On a machine too busy for that, the test still has to hold. */
    g_usleep(G_USEC_PER_SEC / 5);
    interrupt(rig);
    g_thread_join(thread);

    g_assert_true(solve.flow == GST_FLOW_OK || solve.flow == GST_FLOW_FLUSHING);
    g_assert_cmpuint(tap_frames(rig->output), ==, 0);
}

static void start_flush(Rig *rig)
{
    rig_send(rig, gst_event_new_flush_start());
}

static void shut_down(Rig *rig)
{
    g_assert_cmpint(gst_element_set_state(rig->element, GST_STATE_NULL), ==,
                    GST_STATE_CHANGE_SUCCESS);
}

static void assert_works_as_new(Rig *rig)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 2, RATE, RAIL);
    g_autoptr(Audio) expected = restore(LIGHT "clip-level=0.5", audio);

    rig_set(rig, LIGHT "clip-level=0.5 quality=balanced method=adaptive");
    rig_send(rig, gst_event_new_stream_start("again"));
    rig_send_caps(rig, audio, F32);
    rig_send_segment(rig, 1);
    rig->output->audio->frames = 0;
    g_assert_cmpfloat(audio_largest_difference(rig_finish(rig, audio, 0), expected), ==, 0);
}

GST_START_TEST(flush_interrupts_a_best_solve)
{
    for (size_t i = 0; i < G_N_ELEMENTS(long_solves); i++) {
        g_autoptr(Rig) rig = rig_new("");

        interrupt_long_solve(rig, &long_solves[i], start_flush);
        rig_send(rig, gst_event_new_flush_stop(TRUE));
        assert_works_as_new(rig);
    }
}
GST_END_TEST

GST_START_TEST(change_to_null_interrupts_a_best_solve)
{
    for (size_t i = 0; i < G_N_ELEMENTS(long_solves); i++) {
        g_autoptr(Rig) rig = rig_new("");

        interrupt_long_solve(rig, &long_solves[i], shut_down);
        gst_element_set_state(rig->element, GST_STATE_PLAYING);
        assert_works_as_new(rig);
    }
}
GST_END_TEST

GST_START_TEST(element_is_as_new_after_ready)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 2, 3 * RATE / 2, RAIL / 2);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);

    rig_push(rig, audio, 0, audio->frames);
    rig_send(rig, gst_event_new_tag(gst_tag_list_new(GST_TAG_TITLE, "Unheard", NULL)));
    gst_element_set_state(rig->element, GST_STATE_READY);
    gst_element_set_state(rig->element, GST_STATE_PLAYING);
    assert_works_as_new(rig);
    g_assert_cmpuint(tap_count_disconts(rig->output), ==, 2);
}
GST_END_TEST

static gint instances_running;

static gpointer restore_own_rate(gpointer rate)
{
    g_autoptr(Audio) audio = audio_clipped(GPOINTER_TO_INT(rate), 1, RATE / 2, RAIL);
    Audio *restored = restore(LIGHT "threads=2 clip-level=0.5", audio);

    g_atomic_int_add(&instances_running, -1);
    return restored;
}

/* As another plugin would, with no lock of its own. The transform of an impulse is all ones. */
static void use_fftw(int length)
{
    fftwf_complex *data = fftwf_alloc_complex(length);
    fftwf_plan plan = fftwf_plan_dft_1d(length, data, data, FFTW_FORWARD, FFTW_ESTIMATE);

    memset(data, 0, length * sizeof *data);
    data[0][0] = 1;
    fftwf_execute(plan);
    g_assert_cmpfloat_with_epsilon(data[length - 1][0], 1, 1e-4);
    fftwf_destroy_plan(plan);
    fftwf_free(data);
}

GST_START_TEST(eight_instances_start_at_once_beside_another_fftw_user)
{
    GThread *threads[8];

    g_atomic_int_set(&instances_running, G_N_ELEMENTS(threads));
    for (int i = 0; i < (int)G_N_ELEMENTS(threads); i++)
        threads[i] = g_thread_new("instance", restore_own_rate, GINT_TO_POINTER(RATE + 3000 * i));
    for (int i = 0; g_atomic_int_get(&instances_running) > 0; i++)
        use_fftw(16 + i % 500);

    for (int i = 0; i < (int)G_N_ELEMENTS(threads); i++) {
        g_autoptr(Audio) together = g_thread_join(threads[i]);
        g_autoptr(Audio) alone = restore_own_rate(GINT_TO_POINTER(together->rate));

        g_assert_cmpfloat(audio_peak(together), >, RAIL);
        g_assert_cmpfloat(audio_largest_difference(together, alone), ==, 0);
    }
}
GST_END_TEST

static void assert_default_floating_point_state(void)
{
    volatile float smallest_normal = FLT_MIN;
    volatile float denormal = smallest_normal / 4; /* Zero if results are flushed. */

    g_assert_cmpfloat(denormal * 4, ==, FLT_MIN); /* Zero if operands are. */
    g_assert_cmpint(fegetround(), ==, FE_TONEAREST);
}

static GstPadProbeReturn check_state(G_GNUC_UNUSED GstPad *pad, G_GNUC_UNUSED GstPadProbeInfo *info,
                                     gpointer checks)
{
    assert_default_floating_point_state();
    ++*(guint *)checks;
    return GST_PAD_PROBE_OK;
}

GST_START_TEST(floating_point_state_is_left_alone)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * RATE, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT "threads=2", audio, F32);
    guint checks = 0;

    gst_pad_add_probe(rig->output->pad, GST_PAD_PROBE_TYPE_BUFFER, check_state, &checks, NULL);
    g_assert_cmpfloat(audio_peak(rig_finish(rig, audio, 0)), >, RAIL);
    g_assert_cmpuint(checks, >, 1);
    assert_default_floating_point_state();
}
GST_END_TEST

GST_START_TEST(settings_past_the_memory_limit_are_an_error_with_the_caps)
{
    g_autoptr(Audio) audio = audio_silence(384000, 64, 1);
    g_autoptr(Rig) rig = rig_new(TOO_LARGE);

    rig_send_caps(rig, audio, F32);
    g_autofree char *text =
        rig_take_complaint(rig, GST_MESSAGE_ERROR, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS);
    g_assert_nonnull(strstr(text, "limit"));
    gst_harness_push_event(rig->harness, new_segment_event(1));
    g_assert_cmpint(gst_harness_push(rig->harness, audio_buffer(audio, F32, 0, 1)), ==,
                    GST_FLOW_NOT_NEGOTIATED);

    gst_bus_set_flushing(rig->bus, TRUE);
    gst_bus_set_flushing(rig->bus, FALSE);
    assert_works_as_new(rig);
}
GST_END_TEST

GST_START_TEST(value_past_the_memory_limit_is_refused_and_the_stream_goes_on)
{
    g_autoptr(Audio) audio = audio_silence(384000, 64, 100);
    g_autoptr(Rig) rig = rig_start("quality=live", audio, F32);
    GstClockTime latency = rig_latency(rig);

    rig_push(rig, audio, 0, 50);
    rig_set(rig, TOO_LARGE);
    g_autofree char *text =
        rig_take_complaint(rig, GST_MESSAGE_WARNING, GST_LIBRARY_ERROR, GST_LIBRARY_ERROR_SETTINGS);
    g_assert_nonnull(strstr(text, "quality keeps its value"));
    g_assert_cmpuint(rig_latency(rig), ==, latency);
    g_assert_cmpuint(rig_finish(rig, audio, 50)->frames, ==, 100);
}
GST_END_TEST

/* Has AddressSanitizer's malloc fail as the real one does, rather than abort. */
const char *__asan_default_options(void) // NOLINT(bugprone-reserved-identifier)
{
    return "allocator_may_return_null=1";
}

/* Leaves this process room for small allocations only, and returns the limit that it had. */
static struct rlimit restrict_memory(void)
{
    g_autofree char *pages = NULL;
    struct rlimit before;

    g_assert_true(g_file_get_contents("/proc/self/statm", &pages, NULL, NULL));
    g_assert_cmpint(getrlimit(RLIMIT_AS, &before), ==, 0);
    struct rlimit tight = {g_ascii_strtoull(pages, NULL, 10) * getpagesize() + (16 << 20),
                           before.rlim_max};
    g_assert_cmpint(setrlimit(RLIMIT_AS, &tight), ==, 0);
    return before;
}

GST_START_TEST(failed_allocation_is_an_error_on_the_bus)
{
    g_autoptr(Audio) audio = audio_silence(96000, 32, 1);

    for (int while_playing = 0; while_playing < 2; while_playing++) {
        g_autoptr(Rig) rig = rig_new("threads=1 quality=live");

        if (while_playing) {
            rig_send_caps(rig, audio, F32);
            rig_send_segment(rig, 1);
        }
        rig_set(rig, "quality=balanced");
        struct rlimit before = restrict_memory();
        if (while_playing)
            g_assert_cmpint(gst_harness_push(rig->harness, audio_buffer(audio, F32, 0, 1)), ==,
                            GST_FLOW_ERROR);
        else
            rig_send_caps(rig, audio, F32);
        g_assert_cmpint(setrlimit(RLIMIT_AS, &before), ==, 0);

        g_free(rig_take_complaint(rig, GST_MESSAGE_ERROR, GST_RESOURCE_ERROR,
                                  GST_RESOURCE_ERROR_NO_SPACE_LEFT));
    }
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, flush_interrupts_a_best_solve);
    tcase_add_test(tests, change_to_null_interrupts_a_best_solve);
    tcase_add_test(tests, element_is_as_new_after_ready);
    tcase_add_test(tests, eight_instances_start_at_once_beside_another_fftw_user);
    tcase_add_test(tests, floating_point_state_is_left_alone);
    tcase_add_test(tests, settings_past_the_memory_limit_are_an_error_with_the_caps);
    tcase_add_test(tests, value_past_the_memory_limit_is_refused_and_the_stream_goes_on);
    tcase_add_test(tests, failed_allocation_is_an_error_on_the_bus);
}
