/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What other channels heard: references, pairs, and mid and side. */
#include "clip.h"

#include <declipquant/events.h>

#include <math.h>

#define RATE 16000
#define SECONDS 1.2

static Scene *music(double peak, guint32 seed)
{
    return scene_music(RATE, SECONDS, peak, seed);
}

/* Has a noise of its own, which no solver can restore. */
static Scene *noisy_music(guint32 seed)
{
    Scene *scene = music(1.2, seed);
    for (size_t i = 0; i < scene->count; i++)
        scene->damaged[i] = scene->clean[i] +=
            (float)g_rand_double_range(scene->random, -0.05, 0.05);
    return scene;
}

/* Late by `delay`, and with `echo` times the sample before. */
static Scene *copy_of(const Scene *source, double gain, int delay, double echo)
{
    Scene *copy = scene_silence(RATE, SECONDS, 0);
    for (int i = MAX(delay, 0); i < (int)copy->count + MIN(delay, 0); i++) {
        const float *heard = source->clean + i - delay;
        copy->damaged[i] = copy->clean[i] =
            (float)(gain * (*heard + (i > delay ? echo * heard[-1] : 0)));
    }
    return copy;
}

static Scene *clipped(Scene *scene)
{
    scene_clip(scene, -RAIL, RAIL);
    return scene;
}

/* Leaves out the ends, of which a delayed channel has not heard all. */
static double gain_in(const Clip *clip, const float *restored, unsigned channel)
{
    double before = 0, after = 0;
    for (size_t frame = RATE / 20; frame < clip->frames - RATE / 20; frame++) {
        const size_t i = frame * clip->channels + channel;
        before += pow(clip->damaged[i] - clip->clean[i], 2);
        after += pow(restored[i] - clip->clean[i], 2);
    }
    g_test_message("gain %.1f dB", 10 * log10(before / after));
    return 10 * log10(before / after);
}

typedef struct Outcome {
    double gain;
    DqDiagnosis found;
} Outcome;

/* Of one channel. Asserts that those in the mask `intact` stay bit for bit. */
static Outcome restore(const Clip *clip, DqSettings settings, unsigned channel, unsigned intact)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);
    g_autofree float *restored = clip_stream(clip, restorer, random);
    for (size_t i = 0; i < clip->samples; i++)
        g_assert_true(!(intact >> i % clip->channels & 1) || restored[i] == clip->damaged[i]);
    DqChannelSummary summary;
    dq_restorer_summary(restorer, channel, &summary);
    return (Outcome){gain_in(clip, restored, channel), summary.diagnosis};
}

static DqSettings usual(const Clip *clip)
{
    return clip_settings(clip, DQ_QUALITY_BALANCED);
}

static void test_property_reference_is_found_anywhere(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint32 trial = 0; trial < 9; trial++) {
        const DqQuality quality = (DqQuality)(trial % 3);
        const unsigned channels = 2 + trial % 4, own = trial % channels;
        const unsigned other =
            (own + (unsigned)g_rand_int_range(random, 1, (int)channels)) % channels;
        const int most = quality == DQ_QUALITY_LIVE ? RATE / 100 : RATE / 50;
        const int delay = trial < 3 ? 0 : g_rand_int_range(random, -most, most + 1);
        Scene *scenes[5];
        for (unsigned c = 0; c < channels; c++)
            scenes[c] = c == own     ? clipped(noisy_music(trial))
                        : c == other ? NULL
                                     : music(0.3, 100 + c);
        scenes[other] =
            copy_of(scenes[own], g_rand_double_range(random, 0.05, 0.2) * (trial % 2 ? 1 : -1),
                    delay, trial < 6 ? 0 : 0.4);
        g_autoptr(Clip) clip = clip_of(scenes, channels);
        const Outcome outcome = restore(clip, clip_settings(clip, quality), own, ~(1U << own));
        g_assert_cmpuint(outcome.found.reference_channel, ==, other + 1);
        g_assert_cmpfloat(outcome.gain, >, trial < 3 ? 70 : 30);
    }
}

static void test_reference_that_clips_too_is_of_use(void)
{
    Scene *own = noisy_music(1);
    g_autoptr(Clip) clip =
        clip_of((Scene *[]){own, music(0.3, 2), clipped(copy_of(own, 0.5, 40, 0))}, 3);
    for (size_t i = 0; i < clip->samples; i += 3)
        clip->damaged[i] = CLAMP(clip->damaged[i], -RAIL, RAIL);
    g_autoptr(Clip) alone = clip_of((Scene *[]){clipped(noisy_music(1))}, 1);
    g_assert_cmpfloat(restore(clip, usual(clip), 0, 2).gain, >,
                      restore(alone, usual(alone), 0, 0).gain + 10);
}

static void test_reference_fills_a_gap_and_need_not_be_chosen(void)
{
    Scene *own = noisy_music(1);
    g_autoptr(Clip) clip = clip_of((Scene *[]){own, copy_of(own, 0.1, 0, 0)}, 2);
    for (size_t frame = RATE / 2; frame < RATE / 2 + RATE / 25; frame++)
        clip->damaged[2 * frame] = 0;
    DqSettings settings = usual(clip);
    settings.fill_gaps_ms = 40;
    settings.repair_channels = 1;
    g_assert_cmpfloat(restore(clip, settings, 0, 2).gain, >, 70);
}

/* Each is late and faint, so that it has no effect as the other of a pair. */
static void test_property_poor_reference_does_no_harm(void)
{
    for (guint32 trial = 0; trial < 8; trial++) {
        g_autoptr(Scene) stranger = music(1.2, 100 + trial);
        Scene *own = clipped(music(1.2, trial)), *copy = copy_of(own, 1, 100, 0);
        for (size_t i = 0; i < copy->count; i++) {
            const float heard = copy->clean[i];
            const float kinds[] = {heard + stranger->clean[i], tanhf(heard),
                                   CLAMP(heard, -RAIL, RAIL), CLAMP(heard, -0.6F, 0.6F)};
            copy->damaged[i] = kinds[trial % 4] / 10000;
        }
        g_autoptr(Clip) clip = clip_of((Scene *[]){own, copy}, 2);
        DqSettings settings = usual(clip);
        settings.repair_channels = 1;
        settings.window_ms = 64;
        const double gain = restore(clip, settings, 0, 2).gain;
        for (size_t i = 1; i < clip->samples; i += 2)
            clip->damaged[i] = 0;
        g_assert_cmpfloat(gain, >, restore(clip, settings, 0, 2).gain - 0.5);
    }
}

/* Two microphones on two sources. Both clip, so neither is the other's reference. */
static void add_stereo(Scene **left, Scene **right, guint32 seed)
{
    g_autoptr(Scene) other = music(0.4, seed + 1);
    *left = noisy_music(seed);
    *right = copy_of(*left, 0.9, 0, 0);
    for (size_t i = 0; i < other->count; i++)
        (*right)->damaged[i] = (*right)->clean[i] += other->clean[i];
    clipped(*left);
    clipped(*right);
}

static void test_channels_are_paired_by_what_they_share(void)
{
    double gains[2];
    for (unsigned crossed = 0; crossed < 2; crossed++) {
        Scene *scenes[4];
        add_stereo(&scenes[0], &scenes[crossed ? 3 : 1], 1);
        add_stereo(&scenes[2], &scenes[crossed ? 1 : 3], 3);
        g_autoptr(Clip) clip = clip_of(scenes, 4);
        gains[crossed] = restore(clip, usual(clip), 0, 0).gain;
    }
    g_assert_cmpfloat_with_epsilon(gains[1], gains[0], 0.1);
}

static void test_property_clipped_mid_and_side_are_restored(void)
{
    for (guint32 trial = 0; trial < 6; trial++) {
        const double peaks[][2] = {{1, 0.3}, {0.3, 1}, {1, 0.8}};
        g_autoptr(Clip) clip =
            clip_of((Scene *[]){clipped(music(peaks[trial % 3][0], trial)),
                                clipped(music(peaks[trial % 3][1], 100 + trial))},
                    2);
        for (size_t i = 0; i < clip->samples; i += 2)
            for (int damaged = 0; damaged < 2; damaged++) {
                float *frame = (damaged ? clip->damaged : clip->clean) + i;
                const float left = 0.7F * (frame[0] + frame[1]),
                            right = 0.7F * (frame[0] - frame[1]);
                frame[0] = damaged ? rintf(left * 32768) / 32768 : left;
                frame[1] = damaged ? rintf(right * 32768) / 32768 : right;
            }
        const Outcome outcome = restore(clip, clip_settings(clip, trial / 3), 1, 0);
        g_assert_true(outcome.found.mid_side);
        g_assert_cmpfloat_with_epsilon(outcome.found.upper_rail, 0.7 * RAIL, 1e-4);
        g_assert_cmpfloat(outcome.gain, >, 10);
    }
}

static void test_clipped_left_and_right_are_no_mid_and_side(void)
{
    Scene *scenes[2];
    add_stereo(&scenes[0], &scenes[1], 1);
    g_autoptr(Clip) clip = clip_of(scenes, 2);
    g_assert_false(restore(clip, usual(clip), 0, 0).found.mid_side);
}

static void test_same_for_any_threads(void)
{
    Scene *scenes[5];
    add_stereo(&scenes[0], &scenes[3], 1);
    add_stereo(&scenes[2], &scenes[1], 3);
    scenes[4] = copy_of(scenes[0], 0.1, 30, 0.3);
    g_autoptr(Clip) clip = clip_of(scenes, 5);
    DqSettings settings = usual(clip);
    g_autofree float *alone = clip_restore(clip, &settings);
    settings.threads = 12;
    g_autofree float *shared = clip_restore(clip, &settings);
    g_assert_cmpmem(alone, clip->samples * sizeof(float), shared, clip->samples * sizeof(float));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/property/reference-is-found-anywhere",
                    test_property_reference_is_found_anywhere);
    g_test_add_func("/property/poor-reference-does-no-harm",
                    test_property_poor_reference_does_no_harm);
    g_test_add_func("/property/clipped-mid-and-side-are-restored",
                    test_property_clipped_mid_and_side_are_restored);
    g_test_add_func("/reference-that-clips-too-is-of-use", test_reference_that_clips_too_is_of_use);
    g_test_add_func("/reference-fills-a-gap-and-need-not-be-chosen",
                    test_reference_fills_a_gap_and_need_not_be_chosen);
    g_test_add_func("/channels-are-paired-by-what-they-share",
                    test_channels_are_paired_by_what_they_share);
    g_test_add_func("/clipped-left-and-right-are-no-mid-and-side",
                    test_clipped_left_and_right_are_no_mid_and_side);
    g_test_add_func("/same-for-any-threads", test_same_for_any_threads);
    return g_test_run();
}
