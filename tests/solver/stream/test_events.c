/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Events and summaries, held against the samples that were damaged and the audio that came out. */
#include "clip.h"

#include <declipquant/pacer.h>

#include <math.h>

#define RATE 8000
#define GAP (RATE / 4)

/* Quiet music, with bursts at random that are clipped at RAIL. */
static Clip *bursts(GRand *random, unsigned channels, double seconds)
{
    Clip *clip = clip_music(RATE, channels, seconds, 0.4, g_rand_int_range(random, 0, 1000));
    for (unsigned c = 0; c < channels; c++) {
        for (size_t at = 0;
             (at += g_rand_int_range(random, GAP / 2, 3 * GAP)) + 400 < clip->frames;)
            for (size_t i = 0; i < 400; i++)
                clip->clean[(at + i) * channels + c] *=
                    1 + 5 * sinf((float)(G_PI * (double)i / 400));
    }
    /* A stated rail has a tolerance, so no sample may lie just under it. */
    for (size_t i = 0; i < clip->samples; i++)
        clip->damaged[i] =
            fabsf(clip->clean[i]) < 0.95F * RAIL ? clip->clean[i] : copysignf(RAIL, clip->clean[i]);
    return clip;
}

static DqSettings stated_settings(const Clip *clip)
{
    DqSettings settings = clip_settings(clip, DQ_QUALITY_BALANCED);
    settings.clip_level = RAIL;
    settings.iterations = 20;
    return settings;
}

static GArray *take_events(DqRestorer *restorer)
{
    GArray *events = g_array_new(FALSE, FALSE, sizeof(DqEvent));
    for (DqEvent event; dq_restorer_next_event(restorer, &event);)
        g_array_append_val(events, event);
    return events;
}

static gboolean is_clipped(const Clip *clip, unsigned channel, size_t frame)
{
    return fabsf(clip->damaged[frame * clip->channels + channel]) == RAIL;
}

static double sdr_between(const Clip *clip, const float *restored, size_t first, size_t end,
                          size_t step)
{
    double signal = 0, error = 0;
    for (size_t i = first; i < end; i += step) {
        signal += pow(restored[i], 2);
        error += pow(restored[i] - clip->damaged[i], 2);
    }
    return 10 * log10(signal / error);
}

static void assert_describes(const DqEvent *event, const Clip *clip, const float *restored)
{
    const unsigned c = event->channel, channels = clip->channels;
    g_assert_cmpstr(dq_event_kind_name(event->kind), ==, "clipped");
    g_assert_true(is_clipped(clip, c, event->start) && is_clipped(clip, c, event->end - 1));
    for (size_t i = 1; i <= GAP; i++) {
        g_assert_false(event->start >= i && is_clipped(clip, c, event->start - i));
        g_assert_false(event->end + i <= clip->frames && is_clipped(clip, c, event->end + i - 1));
    }
    uint64_t samples = 0, pause = 0;
    float peak = 0;
    for (size_t frame = event->start; frame < event->end; frame++) {
        samples += is_clipped(clip, c, frame);
        pause = is_clipped(clip, c, frame) ? 0 : pause + 1;
        peak = fmaxf(peak, fabsf(restored[frame * channels + c]));
        g_assert_cmpuint(pause, <, GAP);
    }
    g_assert_cmpuint(event->samples, ==, samples);
    g_assert_cmpfloat(event->peak, ==, peak);
    g_assert_cmpfloat(fabsf(restored[event->worst * channels + c]), ==, peak);
    g_assert_cmpfloat_with_epsilon(event->rise_db, 20 * log10((double)peak / RAIL), 1e-5);
    const double sdr =
        sdr_between(clip, restored, event->start * channels + c, event->end * channels, channels);
    g_assert_true(event->input_sdr_db == sdr || fabs(event->input_sdr_db - sdr) < 1e-3);
    g_assert_cmpfloat(event->diagnosis.upper_rail, ==, RAIL);
}

static void test_property_events_cover_the_damage(void)
{
    for (guint32 seed = 0; seed < 6; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(Clip) clip = bursts(random, 1 + seed % 3, 4);
        const DqSettings settings = stated_settings(clip);
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_autofree float *restored = clip_stream(clip, restorer, random);
        g_autoptr(GArray) events = take_events(restorer);

        uint64_t unreported = 0, last_end = 0;
        for (size_t i = 0; i < clip->samples; i++)
            unreported += fabsf(clip->damaged[i]) == RAIL;
        g_assert_cmpuint(events->len, >, clip->channels);
        for (guint i = 0; i < events->len; i++) {
            const DqEvent *event = &g_array_index(events, DqEvent, i);
            assert_describes(event, clip, restored);
            g_assert_cmpuint(event->end, >=, last_end);
            last_end = event->end;
            unreported -= event->samples;
        }
        g_assert_cmpuint(unreported, ==, 0);

        DqChannelSummary summary;
        g_assert_cmpint(dq_restorer_summary(restorer, 0, &summary), ==, DQ_OK);
        g_assert_cmpfloat_with_epsilon(
            summary.input_sdr_db, sdr_between(clip, restored, 0, clip->samples, clip->channels),
            1e-3);
        g_assert_cmpfloat_with_epsilon(dq_restorer_input_sdr_db(restorer),
                                       sdr_between(clip, restored, 0, clip->samples, 1), 1e-3);
        g_assert_cmpint(dq_restorer_summary(restorer, clip->channels, &summary), ==,
                        DQ_ERROR_ARGUMENT);
    }
}

/* The pacer is cut into other pieces, and has other threads, another mix and another gain. */
static void test_property_a_pacer_gives_the_same_events(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(Clip) clip = bursts(random, 3, 3);
        DqSettings settings = stated_settings(clip);
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_free(clip_stream(clip, restorer, random));

        DqPacer *pacer;
        settings.threads = 2;
        settings.mix = 0.25;
        settings.gain_db = -6;
        g_assert_cmpint(dq_pacer_create(&pacer, &settings, NULL, NULL, NULL), ==, DQ_OK);
        DqEvent event, expected;
        for (size_t written = 0, count; dq_pacer_position(pacer) < clip->frames;) {
            double block[3 * 100];
            const size_t piece = g_rand_int_range(random, 1, 101);
            const size_t offered = MIN(piece, clip->frames - written);
            for (size_t i = 0; i < 3 * offered; i++)
                block[i] = clip->damaged[3 * written + i];
            written += dq_pacer_write(pacer, block, offered);
            if (offered > 0 && written == clip->frames)
                dq_pacer_drain(pacer);
            dq_pacer_read(pacer, block, piece, &count, NULL);
            while (dq_pacer_next_event(pacer, &event)) {
                g_assert_true(dq_restorer_next_event(restorer, &expected));
                g_assert_cmpuint(event.end, <=, dq_pacer_position(pacer));
                g_assert_cmpuint(event.channel, ==, expected.channel);
                g_assert_cmpuint(event.start, ==, expected.start);
                g_assert_cmpuint(event.end, ==, expected.end);
                g_assert_cmpfloat(event.input_sdr_db, ==, expected.input_sdr_db);
            }
        }
        g_assert_false(dq_restorer_next_event(restorer, &expected));
        dq_pacer_destroy(pacer);
    }
}

static GArray *events_of_holes(size_t count, size_t pause)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(Clip) clip = clip_music(RATE, 1, (double)((count + 1) * (pause + 1)) / RATE, 0.4, 1);
    for (size_t i = 0; i < count; i++)
        clip->damaged[100 + i * (pause + 1)] = NAN;
    DqSettings settings = stated_settings(clip);
    settings.iterations = 1;
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);
    g_free(clip_stream(clip, restorer, random));
    return take_events(restorer);
}

static void test_a_quarter_second_parts_two_events(void)
{
    g_autoptr(GArray) joined = events_of_holes(2, GAP - 1);
    g_autoptr(GArray) parted = events_of_holes(2, GAP);
    g_assert_cmpuint(joined->len, ==, 1);
    g_assert_cmpuint(parted->len, ==, 2);
    g_assert_cmpint(g_array_index(joined, DqEvent, 0).kind, ==, DQ_EVENT_MISSING);
    g_assert_cmpuint(g_array_index(joined, DqEvent, 0).samples, ==, 2);
}

static void test_events_that_are_not_taken_make_way(void)
{
    g_autoptr(GArray) events = events_of_holes(200, GAP);
    const DqEvent *first = &g_array_index(events, DqEvent, 0);
    g_assert_cmpuint(first->lost, >, 0);
    g_assert_cmpuint(first->lost + events->len, ==, 200);
    g_assert_cmpuint(first->start, ==, 100 + first->lost * (GAP + 1));
}

static void test_frames_count_on_after_a_drain_and_anew_after_a_reset(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    g_autoptr(Clip) clip = clip_music(RATE, 1, 0.5, 0.4, 2);
    clip->damaged[100] = NAN;
    const DqSettings settings = stated_settings(clip);
    g_autoptr(DqRestorer) restorer = restorer_new(&settings);
    DqEvent event;
    for (size_t stretch = 0; stretch < 3; stretch++)
        g_free(clip_stream(clip, restorer, random));
    for (size_t stretch = 0; stretch < 2; stretch++) {
        g_assert_true(dq_restorer_next_event(restorer, &event));
        g_assert_cmpuint(event.start, ==, stretch * clip->frames + 100);
    }
    dq_restorer_reset(restorer);
    g_assert_false(dq_restorer_next_event(restorer, &event));
    g_assert_true(isinf(dq_restorer_input_sdr_db(restorer)));
    g_free(clip_stream(clip, restorer, random));
    g_assert_true(dq_restorer_next_event(restorer, &event));
    g_assert_cmpuint(event.start, ==, 100);
}

static void test_property_an_estimate_finds_the_same_events(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(Clip) clip = bursts(random, 1 + seed % 2, 2);
        DqSettings settings = clip_settings(clip, seed < 3 ? DQ_QUALITY_BALANCED : DQ_QUALITY_BEST);
        g_autoptr(DqRestorer) full = restorer_new(&settings);
        settings.estimate = true;
        g_autoptr(DqRestorer) quick = restorer_new(&settings);
        g_free(clip_stream(clip, full, random));
        g_free(clip_stream(clip, quick, random));

        g_autoptr(GArray) wanted = take_events(full);
        g_autoptr(GArray) found = take_events(quick);
        g_assert_cmpuint(wanted->len, >, 0);
        g_assert_cmpuint(found->len, ==, wanted->len);
        for (guint i = 0; i < found->len; i++) {
            const DqEvent a = g_array_index(found, DqEvent, i),
                          b = g_array_index(wanted, DqEvent, i);
            g_assert_true(a.channel == b.channel && a.kind == b.kind && a.samples == b.samples);
            g_assert_true(a.start == b.start && a.end == b.end);
        }
        g_assert_cmpfloat(dq_restorer_input_sdr_db(quick), !=, dq_restorer_input_sdr_db(full));
        g_assert_cmpfloat_with_epsilon(dq_restorer_input_sdr_db(quick),
                                       dq_restorer_input_sdr_db(full), 1);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/property/events-cover-the-damage", test_property_events_cover_the_damage);
    g_test_add_func("/property/a-pacer-gives-the-same",
                    test_property_a_pacer_gives_the_same_events);
    g_test_add_func("/property/an-estimate-finds-the-same",
                    test_property_an_estimate_finds_the_same_events);
    g_test_add_func("/a-quarter-second-parts-two", test_a_quarter_second_parts_two_events);
    g_test_add_func("/untaken-events-make-way", test_events_that_are_not_taken_make_way);
    g_test_add_func("/drain-and-reset", test_frames_count_on_after_a_drain_and_anew_after_a_reset);
    return g_test_run();
}
