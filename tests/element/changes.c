/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Properties that change while playing: by hand, from another thread, by controller, by preset. */
#include "rig.h"

#include <gst/controller/controller.h>
#include <math.h>

#define BASE "threads=1 limiter=false clip-level=0.5 "

/* One for each writable property, and none of them its default. */
static const char *const changes[] = {
    "clip-level=0.6",     "clip-level-negative=0.6",
    "bit-depth=10",       "lambda=0.2",
    "iterations=2",       "method=ista",
    "quality=live",       "quantizer=mu-law",
    "declip=false",       "dequantize=false",
    "window-length=40",   "threads=2",
    "gain=-12",           "limiter=false",
    "max-boost=0.5",      "monitor=difference",
    "post-messages=true", "interval=30000000",
};

static double largest_step(const Audio *audio)
{
    double largest = 0;

    for (gsize i = 1; i < audio->frames; i++)
        largest = fmax(largest, fabs(audio->samples[i] - audio->samples[i - 1]));
    return largest;
}

/* The chord slowed down until a step between samples is tiny beside any click, and loud enough
 * for the limiter. */
static Audio *slow_chord(double rail)
{
    Audio *audio = audio_chord(4 * RATE, 1, 2 * RATE, 1);

    audio->rate = RATE;
    for (gsize i = 0; i < audio->frames; i++)
        audio->samples[i] = CLAMP(audio->samples[i], -rail, rail);
    return audio;
}

GST_START_TEST(no_change_clicks_or_loses_a_frame)
{
    g_autoptr(Audio) clean = slow_chord(INFINITY);
    g_autoptr(Audio) audio = slow_chord(RAIL);
    gsize worst = RATE;

    /* Where most is restored, and so where a sudden change would jump furthest. */
    for (gsize i = RATE; i < 5 * RATE / 4; i++)
        if (clean->samples[i] < clean->samples[worst])
            worst = i;

    g_autoptr(GString) clicks = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++) {
        g_autoptr(Rig) rig = rig_start(BASE "limiter=true gain=3", audio, F32);

        rig_push(rig, audio, 0, worst);
        rig_set(rig, changes[i]);
        const Audio *output = rig_finish(rig, audio, worst);

        g_assert_cmpuint(output->frames, ==, audio->frames);
        tap_assert_contiguous(rig->output);
        if (largest_step(output) > 3 * largest_step(clean))
            g_string_append_printf(clicks, " %s: %.3f", changes[i], largest_step(output));
    }
    fail_unless(clicks->len == 0, "the music steps by %.3f, but after%s", largest_step(clean),
                clicks->str);
}
GST_END_TEST

GST_START_TEST(change_applies_to_the_audio_that_comes_in_after_it)
{
    g_autoptr(Audio) audio = audio_chord(RATE, 1, 2 * RATE, RAIL);
    g_autoptr(Rig) rig = rig_start("", audio, F32);

    rig_push(rig, audio, 0, RATE);
    rig_set(rig, "gain=-20");
    const Audio *output = rig_finish(rig, audio, RATE);

    for (gsize i = 0; i < RATE; i++)
        g_assert_cmpfloat(output->samples[i], ==, audio->samples[i]);
    for (gsize i = RATE + RATE / 10; i < audio->frames; i++)
        g_assert_cmpfloat_with_epsilon(output->samples[i], audio->samples[i] / 10, 1e-7);
}
GST_END_TEST

static gint changes_made, streaming;

static gpointer keep_changing(gpointer data)
{
    Rig *rig = data;
    g_autoptr(GRand) random = g_rand_new_with_seed(2);

    while (g_atomic_int_get(&streaming)) {
        const char *change = changes[g_rand_int_range(random, 0, G_N_ELEMENTS(changes))];
        g_autofree char *name = g_strndup(change, strcspn(change, "="));
        g_autoptr(GstStructure) stats = NULL;
        GParamSpec *spec = g_object_class_find_property(G_OBJECT_GET_CLASS(rig->element), name);

        if (g_rand_boolean(random) || g_str_equal(name, "iterations"))
            rig_set(rig, change);
        else
            g_object_set_property(G_OBJECT(rig->element), name,
                                  g_param_spec_get_default_value(spec));
        g_object_get(rig->element, "stats", &stats, NULL);
        g_atomic_int_inc(&changes_made);
        g_usleep(100);
    }
    return NULL;
}

GST_START_TEST(any_property_can_be_set_from_another_thread)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 2, 5 * RATE, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);

    g_atomic_int_set(&streaming, TRUE);
    GThread *thread = g_thread_new("application", keep_changing, rig);
    for (gsize first = 0; first < audio->frames; first += 200) {
        for (gint seen = g_atomic_int_get(&changes_made); seen == g_atomic_int_get(&changes_made);)
            g_usleep(50);
        rig_push(rig, audio, first, 200);
    }
    const Audio *output = rig_finish(rig, audio, audio->frames);
    g_atomic_int_set(&streaming, FALSE);
    g_thread_join(thread);

    g_assert_cmpuint(output->frames, ==, audio->frames);
    g_assert_cmpfloat(audio_peak(output), <, 4 * RAIL);
    g_assert_cmpuint(tap_count_disconts(rig->output), ==, 1);
    tap_assert_contiguous(rig->output);
}
GST_END_TEST

/* Steps `name` from one value to another after a second. */
static void control(Rig *rig, const char *name, double first, double second)
{
    g_autoptr(GstControlSource) source = gst_interpolation_control_source_new();

    gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(source), 0, first);
    gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(source), GST_SECOND, second);
    g_assert_true(gst_object_add_control_binding(
        GST_OBJECT(rig->element),
        gst_direct_control_binding_new_absolute(GST_OBJECT(rig->element), name, source)));
}

GST_START_TEST(controllers_act_at_their_time_even_within_a_buffer)
{
    static const struct {
        const char *name;
        double first, second;
    } curves[] = {{"clip-level", 0.5, 0.6},
                  {"lambda", 0.01, 5},
                  {"iterations", 200, 2},
                  {"gain", 0, -6},
                  {"clip-level-negative", 0.5, 0.6}};
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * RATE, RAIL);

    for (size_t i = 0; i < G_N_ELEMENTS(curves); i++) {
        g_autofree char *first = g_strdup_printf(BASE "%s=%g", curves[i].name, curves[i].first);
        g_autofree char *second = g_strdup_printf("%s=%g", curves[i].name, curves[i].second);
        g_autoptr(Audio) steady = restore(first, audio);
        g_autoptr(Rig) by_hand = rig_start(first, audio, F32);
        g_autoptr(Rig) controlled = rig_start(first, audio, F32);

        rig_push(by_hand, audio, 0, RATE);
        rig_set(by_hand, second);
        const Audio *expected = rig_finish(by_hand, audio, RATE);

        control(controlled, curves[i].name, curves[i].first, curves[i].second);
        rig_push_buffer(controlled, audio_buffer(audio, F32, 0, audio->frames));
        const Audio *output = rig_finish(controlled, audio, audio->frames);

        g_assert_cmpfloat(audio_largest_difference(output, expected), ==, 0);
        g_assert_cmpfloat(audio_largest_difference(output, steady), >, 0.01);
    }
}
GST_END_TEST

GST_START_TEST(preset_saves_and_loads_every_property)
{
    g_autoptr(Rig) saved = rig_new("");
    g_autoptr(Rig) loaded = rig_new("");
    g_autofree GParamSpec **specs =
        g_object_class_list_properties(G_OBJECT_GET_CLASS(saved->element), NULL);
    guint compared = 0;

    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++)
        rig_set(saved, changes[i]);
    g_assert_true(gst_preset_save_preset(GST_PRESET(saved->element), "test"));
    g_assert_true(gst_preset_load_preset(GST_PRESET(loaded->element), "test"));
    g_assert_true(gst_preset_delete_preset(GST_PRESET(saved->element), "test"));

    for (GParamSpec **spec = specs; *spec; spec++) {
        g_auto(GValue) before = G_VALUE_INIT;
        g_auto(GValue) after = G_VALUE_INIT;

        if ((*spec)->owner_type != G_OBJECT_TYPE(saved->element) ||
            !((*spec)->flags & G_PARAM_WRITABLE))
            continue;
        g_object_get_property(G_OBJECT(saved->element), (*spec)->name, &before);
        g_object_get_property(G_OBJECT(loaded->element), (*spec)->name, &after);
        fail_if(g_param_value_defaults(*spec, &before), "no change tries %s", (*spec)->name);
        g_assert_cmpint(gst_value_compare(&before, &after), ==, GST_VALUE_EQUAL);
        compared++;
    }
    g_assert_cmpuint(compared, ==, G_N_ELEMENTS(changes));
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, no_change_clicks_or_loses_a_frame);
    tcase_add_test(tests, change_applies_to_the_audio_that_comes_in_after_it);
    tcase_add_test(tests, any_property_can_be_set_from_another_thread);
    tcase_add_test(tests, controllers_act_at_their_time_even_within_a_buffer);
    tcase_add_test(tests, preset_saves_and_loads_every_property);
}
