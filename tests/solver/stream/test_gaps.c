/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs of zeros: which are filled, which are only suspected, and which were meant. */
#include "clip.h"

#include <declipquant/events.h>

#include <math.h>
#include <string.h>

#define RATE 16000

static Clip *music(unsigned channels, guint32 seed)
{
    return clip_music(RATE, channels, 1.5, 0.4, seed);
}

/* Of every channel, with a linear fade of `fade` frames on either side. */
static void cut(Clip *clip, size_t start, size_t length, size_t fade)
{
    for (size_t i = start - fade; i < start + length + fade; i++) {
        const size_t distance = i < start             ? start - i
                                : i >= start + length ? i + 1 - start - length
                                                      : 0;
        for (unsigned c = 0; c < clip->channels; c++)
            clip->damaged[i * clip->channels + c] *= (float)distance / (float)(fade + 1);
    }
}

static DqSettings filling(const Clip *clip, DqQuality quality, double milliseconds)
{
    DqSettings settings = clip_settings(clip, quality);
    settings.fill_gaps_ms = milliseconds;
    return settings;
}

/* Returns the longest gap that is suspected. */
static double assert_left_alone(const Clip *clip, const DqSettings *settings)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(DqRestorer) restorer = restorer_new(settings);
    g_autofree float *restored = clip_stream(clip, restorer, random);
    g_assert_cmpmem(restored, clip->samples * sizeof(float), clip->damaged,
                    clip->samples * sizeof(float));
    DqChannelSummary summary;
    dq_restorer_summary(restorer, 0, &summary);
    return summary.diagnosis.suspected_gap_ms;
}

static void test_property_gap_is_filled_and_is_an_event(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    for (guint32 trial = 0; trial < 9; trial++) {
        g_autoptr(Clip) clip = music(1, trial);
        const size_t start = (size_t)g_rand_int_range(random, RATE / 2, RATE);
        const size_t length = (size_t)g_rand_int_range(random, RATE / 1000, RATE / 100);
        cut(clip, start, length, 0);
        const DqSettings settings = filling(clip, (DqQuality)(trial % 3), 10);
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_autofree float *restored = clip_stream(clip, restorer, random);
        g_assert_cmpfloat(clip_gain(clip, restored), >, 6);
        for (size_t i = 0; i < clip->frames; i++)
            g_assert_true((i >= start && i < start + length) || restored[i] == clip->damaged[i]);

        DqEvent event;
        g_assert_true(dq_restorer_next_event(restorer, &event));
        g_assert_cmpint(event.kind, ==, DQ_EVENT_MISSING);
        g_assert_cmpuint(event.start, ==, start);
        g_assert_cmpuint(event.end, ==, start + length);
        g_assert_false(dq_restorer_next_event(restorer, &event));
    }
}

static void test_gap_that_is_not_filled_is_suspected(void)
{
    g_autoptr(Clip) clip = music(1, 1);
    cut(clip, RATE / 2, RATE / 50, 0);
    for (int milliseconds = 0; milliseconds < 20; milliseconds += 19) {
        const DqSettings settings = filling(clip, DQ_QUALITY_BALANCED, milliseconds);
        g_assert_cmpfloat(assert_left_alone(clip, &settings), ==, 20);
    }
}

static void test_gap_outside_the_choice_stays(void)
{
    g_autoptr(Clip) clip = music(2, 1);
    cut(clip, RATE / 2, 80, 0);
    cut(clip, RATE, 80, 0);
    DqSettings settings = filling(clip, DQ_QUALITY_BALANCED, 5);
    const DqRange range = {RATE * 3 / 4, UINT64_MAX};
    settings.ranges = &range;
    settings.range_count = 1;
    settings.repair_channels = 2;
    g_autofree float *restored = clip_restore(clip, &settings);
    for (size_t i = 0; i < clip->samples; i++)
        g_assert_cmpint(restored[i] != clip->damaged[i], ==,
                        i % 2 && i / 2 >= RATE && i / 2 < RATE + 80);
}

static void test_property_meant_zeros_stay(void)
{
    for (guint32 trial = 0; trial < 20; trial++) {
        g_autoptr(Clip) clip = music(1, trial);
        if (trial % 4 == 0) { /* A mute with fades of 5 ms. */
            cut(clip, RATE / 2, RATE / 50, RATE / 200);
        } else if (trial % 4 == 1) { /* Digital silence. */
            cut(clip, RATE / 2, RATE / 4, 0);
        } else if (trial % 4 == 2) { /* Quiet audio in 16 bits. */
            for (size_t i = 0; i < clip->samples; i++)
                clip->damaged[i] = rintf(10 * clip->damaged[i]) / 32768;
        } else { /* A gate that closes on quiet sound, for long and then briefly. */
            for (size_t i = 0; i < clip->samples; i++)
                clip->damaged[i] /= 20;
            cut(clip, RATE / 2, RATE / 4, 0);
            cut(clip, RATE * 4 / 5, RATE / 50, 0);
        }
        DqSettings settings = filling(clip, DQ_QUALITY_BALANCED, 60);
        g_assert_cmpfloat(assert_left_alone(clip, &settings), ==, 0);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/property/gap-is-filled-and-is-an-event",
                    test_property_gap_is_filled_and_is_an_event);
    g_test_add_func("/property/meant-zeros-stay", test_property_meant_zeros_stay);
    g_test_add_func("/gap-that-is-not-filled-is-suspected",
                    test_gap_that_is_not_filled_is_suspected);
    g_test_add_func("/gap-outside-the-choice-stays", test_gap_outside_the_choice_stays);
    return g_test_run();
}
