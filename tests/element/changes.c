/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Properties that change while playing: by hand, from another thread, by controller, by preset. */
#include "rig.h"

#include <gst/controller/controller.h>
#include <math.h>

#define BASE "threads=1 limiter=false clip-level=0.5 "

/* One for each writable property, and none of them its default. */
static const char *const changes[] = {
    "clip-level=0.6",
    "clip-level-negative=0.6",
    "bit-depth=10",
    "lambda=0.2",
    "iterations=2",
    "method=ista",
    "quality=live",
    "quantizer=mu-law",
    "declip=false",
    "dequantize=false",
    "window-length=40",
    "threads=2",
    "gain=-12",
    "limiter=false",
    "max-boost=0.5",
    "monitor=difference",
    "post-messages=true",
    "interval=30000000",
    "desaturate=true",
    "mix=0.25",
    "fill-gaps=20",
    "repair-channels=1",
    "link-channels=false",
    "post-events=true",
};

static GParamSpec *spec_of(const Rig *rig, const char *change)
{
    g_autofree char *name = g_strndup(change, strcspn(change, "="));

    return g_object_class_find_property(G_OBJECT_GET_CLASS(rig->element), name);
}

static gsize frames_held(const Rig *rig)
{
    return rig->input->audio->frames - rig->output->audio->frames;
}

/* The largest difference between the two in frames `first` to `end`. They are mono. */
static double difference_within(const Audio *one, const Audio *other, gsize first, gsize end)
{
    Audio part = {one->rate, 1, end - first, one->samples + first};
    Audio other_part = {one->rate, 1, end - first, other->samples + first};

    return audio_largest_difference(&part, &other_part);
}

static double largest_step(const Audio *audio)
{
    Audio later = {audio->rate, 1, audio->frames - 1, audio->samples + 1};

    return difference_within(audio, &later, 0, later.frames);
}

/* The chord slowed down until a step between samples is tiny beside any click, and loud enough
 * for the limiter. It fades in and out, so that its own ends need no repair. */
static Audio *slow_chord(double rail)
{
    Audio *audio = audio_chord(4 * RATE, 1, 3 * RATE / 2, 1);

    audio->rate = RATE;
    for (gsize i = 0; i < audio->frames; i++) {
        double fade = fmin(10.0 * MIN(i, audio->frames - i) / RATE, 1);
        audio->samples[i] = CLAMP(fade * audio->samples[i], -rail, rail);
    }
    return audio;
}

static double largest_step_with(const char *from, const char *to, const Audio *audio, gsize frame)
{
    g_autoptr(Rig) rig = rig_start(BASE "limiter=true gain=3", audio, F32);

    rig_set(rig, from);
    rig_push(rig, audio, 0, frame);
    rig_set(rig, to);
    const Audio *output = rig_finish(rig, audio, frame);

    g_assert_cmpuint(output->frames, ==, audio->frames);
    tap_assert_contiguous(rig->output);
    return largest_step(output);
}

/* Where most is restored on this side, and so where a sudden change would jump furthest. */
static gsize highest_peak(const Audio *clean, double sign)
{
    gsize peak = RATE;

    for (gsize i = RATE; i < 5 * RATE / 4; i++)
        if (sign * clean->samples[i] > sign * clean->samples[peak])
            peak = i;
    return peak;
}

static void note_clicks(const char *from, const char *to, GString *clicks)
{
    g_autoptr(Audio) clean = slow_chord(INFINITY);
    g_autoptr(Audio) audio = slow_chord(RAIL);

    for (int sign = -1; sign <= 1; sign += 2) {
        double step = largest_step_with(from, to, audio, highest_peak(clean, sign));

        if (!(step < 3 * largest_step(clean)))
            g_string_append_printf(clicks, " [%s] to [%s] steps %.1f times as far as the music;",
                                   from, to, step / largest_step(clean));
    }
}

GST_START_TEST(no_change_clicks_or_loses_a_frame)
{
    static const char *const harsh[][2] = {
        {"quality=live", "quality=balanced"},
        {"quality=live", "lambda=2"},
        {"quality=live lambda=20", "lambda=0"},
        {"quality=live lambda=0.5", "lambda=1"},
        {"quality=live iterations=20", "iterations=10"},
        {"lambda=2", "lambda=0"},
        {"declip=false", "declip=true"},
        {"limiter=false", "limiter=true"},
        {"monitor=input", "monitor=difference"},
    };
    g_autoptr(GString) clicks = g_string_new(NULL);

    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++) {
        note_clicks("", changes[i], clicks);
        note_clicks("quality=live", changes[i], clicks);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(harsh); i++)
        note_clicks(harsh[i][0], harsh[i][1], clicks);
    g_assert_cmpstr(clicks->str, ==, "");
}
GST_END_TEST

GST_START_TEST(only_changes_that_say_so_finish_the_held_audio)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, RATE / 2 + 1, RAIL);

    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++) {
        g_autoptr(Rig) rig = rig_start(LIGHT "iterations=5", audio, F32);
        const char *blurb = g_param_spec_get_blurb(spec_of(rig, changes[i]));

        rig_push(rig, audio, 0, RATE / 2);
        rig_set(rig, changes[i]);
        rig_push(rig, audio, RATE / 2, 1);
        fail_unless((frames_held(rig) < RATE / 100) == (strstr(blurb, "first finishes") != NULL),
                    "%s leaves %zu frames held", changes[i], frames_held(rig));
    }
}
GST_END_TEST

GST_START_TEST(small_change_of_lambda_or_iterations_applies_to_held_audio)
{
    static const char *const small[] = {"lambda=0.4", "iterations=80"};
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, RATE, RAIL);
    g_autoptr(Audio) steady = restore(BASE "lambda=0.2 iterations=40", audio);

    for (size_t i = 0; i < G_N_ELEMENTS(small); i++) {
        g_autoptr(Rig) rig = rig_start(BASE "lambda=0.2 iterations=40", audio, F32);

        rig_push(rig, audio, 0, RATE / 2);
        rig_set(rig, small[i]);
        rig_push(rig, audio, RATE / 2, 1);
        g_assert_cmpuint(frames_held(rig), >, RATE / 4);
        g_assert_cmpfloat(
            difference_within(rig_finish(rig, audio, RATE / 2 + 1), steady, 0, RATE / 4), >, 0);
    }
}
GST_END_TEST

GST_START_TEST(change_of_the_damage_reaches_back_25_ms_at_most)
{
    /* Nothing is restored under the first of each pair. */
    static const char *const pairs[][2] = {
        {"dequantize=false clip-level=0.6", "clip-level=0.5"},
        {"dequantize=false clip-level=0.6", "clip-level=0"},
        {"dequantize=false clip-level=0.6", "clip-level-negative=0.5"},
        {"dequantize=false declip=false", "declip=true"},
        {"dequantize=false declip=false", "dequantize=true"},
        {"dequantize=false declip=false", "dequantize=true bit-depth=8"},
        {"dequantize=false declip=false", "dequantize=true quantizer=a-law"},
    };
    g_autoptr(Audio) audio = audio_quantize(audio_clipped(RATE, 1, 2 * RATE, RAIL), 8);

    for (size_t i = 0; i < G_N_ELEMENTS(pairs); i++) {
        g_autoptr(Rig) rig = rig_start(LIGHT "iterations=20", audio, F32);
        gsize change = RATE + 31 * i;

        rig_set(rig, pairs[i][0]);
        rig_push(rig, audio, 0, change);
        rig_set(rig, pairs[i][1]);
        const Audio *output = rig_finish(rig, audio, change);

        fail_unless(difference_within(output, audio, 0, change - 25 * RATE / 1000) == 0,
                    "%s reaches further back", pairs[i][1]);
        fail_unless(difference_within(output, audio, change, audio->frames) > 0, "%s does nothing",
                    pairs[i][1]);
    }
}
GST_END_TEST

GST_START_TEST(change_of_gain_applies_to_the_audio_that_comes_in_after_it)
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
        g_autoptr(GstStructure) stats = NULL;
        GParamSpec *spec = spec_of(rig, change);

        if (g_rand_boolean(random) || g_str_equal(spec->name, "iterations"))
            rig_set(rig, change);
        else
            g_object_set_property(G_OBJECT(rig->element), spec->name,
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
    tcase_add_test(tests, only_changes_that_say_so_finish_the_held_audio);
    tcase_add_test(tests, small_change_of_lambda_or_iterations_applies_to_held_audio);
    tcase_add_test(tests, change_of_the_damage_reaches_back_25_ms_at_most);
    tcase_add_test(tests, change_of_gain_applies_to_the_audio_that_comes_in_after_it);
    tcase_add_test(tests, any_property_can_be_set_from_another_thread);
    tcase_add_test(tests, controllers_act_at_their_time_even_within_a_buffer);
    tcase_add_test(tests, preset_saves_and_loads_every_property);
}
