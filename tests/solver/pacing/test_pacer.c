/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pacer against the restorer that it paces. */
#include "../stream/clip.h"

#include <declipquant/pacer.h>
#include <math.h>

#define RATE 8000

G_DEFINE_AUTOPTR_CLEANUP_FUNC(DqPacer, dq_pacer_destroy)

static DqSettings light(const Clip *clip, DqQuality quality)
{
    DqSettings settings = clip_settings(clip, quality);
    settings.iterations = 10;
    settings.clip_level = RAIL;
    return settings;
}

/* Without a thread if `seconds` is 0. */
static DqPacer *pacer_new(const DqSettings *settings, double seconds)
{
    DqPacer *pacer;
    g_assert_cmpint(dq_pacer_create(&pacer, settings, NULL, NULL, NULL), ==, DQ_OK);
    if (seconds > 0)
        g_assert_cmpint(dq_pacer_start(pacer, seconds, NULL), ==, DQ_OK);
    return pacer;
}

static size_t piece(GRand *random, size_t most)
{
    const size_t size = (size_t)exp2(g_rand_double_range(random, 0, 14));
    return MIN(size, most);
}

/* In place, in blocks of random size. */
static void process(DqPacer *pacer, float *frames, size_t count, unsigned channels, GRand *random)
{
    for (size_t done = 0, size; done < count; done += size) {
        float *block = frames + done * channels;
        size = piece(random, count - done);
        g_assert_cmpint(dq_pacer_process(pacer, block, block, size, NULL), ==, DQ_OK);
    }
}

static void test_property_process_gives_the_restored_audio_one_delay_late(void)
{
    for (unsigned seed = 0; seed < 6; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(Clip) clip = clip_music(RATE + 1000 * seed, 1 + seed % 2, 1.5, 1, seed);
        DqSettings settings = light(clip, (DqQuality)(seed % 3));
        settings.threads = 1 + seed / 3;
        const size_t delay = dq_pacer_delay_for(&settings), lead = delay * clip->channels;
        g_autoptr(DqPacer) pacer = pacer_new(&settings, (double)delay / clip->rate);
        clip->damaged[clip->samples - 1] = RAIL; /* It stops dead. */
        g_autofree float *expected = clip_restore(clip, &settings);

        /* The first round leaves audio inside, which the reset must forget. */
        for (size_t frames = clip->frames; frames <= clip->frames + delay; frames += delay) {
            g_autofree float *audio = g_new0(float, clip->samples + lead);
            memcpy(audio, clip->damaged, clip->samples * sizeof(float));
            dq_pacer_reset(pacer);
            process(pacer, audio, frames, clip->channels, random);
            if (frames == clip->frames)
                continue;
            g_assert_cmpuint(dq_pacer_delay(pacer), ==, delay);
            g_assert_cmpfloat(peak_of(audio, lead), ==, 0);
            g_assert_cmpmem(audio + lead, clip->samples * sizeof(float), expected,
                            clip->samples * sizeof(float));
        }
    }
}

/* A pause that is too short to be a cut, one that is, and zeros with a sign. */
static void test_silence_keeps_its_place_and_its_bits(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    g_autoptr(Clip) clip = clip_music(RATE, 2, 1, 0.4, 1);
    const DqSettings settings = light(clip, DQ_QUALITY_LIVE);
    const size_t lead = 2 * dq_pacer_delay_for(&settings);
    g_autoptr(DqPacer) pacer = pacer_new(&settings, 1);
    g_autofree float *audio = g_new0(float, clip->samples + lead);

    for (size_t i = 0; i < clip->samples; i++)
        if (i % 400 < i / 200)
            clip->damaged[i] = i % 7000 == 6 ? -0.0F : 0;
    memcpy(audio, clip->damaged, clip->samples * sizeof(float));
    process(pacer, audio, clip->frames + lead / 2, 2, random);
    g_assert_cmpmem(audio + lead, clip->samples * sizeof(float), clip->damaged,
                    clip->samples * sizeof(float));
}

static void change_at_random(DqSettings *settings, GRand *random)
{
    settings->gain_db = g_rand_double_range(random, 0, 9);
    settings->limiter = g_rand_boolean(random);
    if (g_rand_int_range(random, 0, 3) == 0)
        settings->quality =
            (DqQuality)g_rand_int_range(random, DQ_QUALITY_LIVE, DQ_QUALITY_BEST + 1);
}

static size_t pull_all(DqRestorer *restorer, double *frames, size_t capacity)
{
    size_t count;
    g_assert_cmpint(dq_restorer_pull_double(restorer, frames, capacity, &count), ==, DQ_OK);
    return count;
}

static size_t read_some(DqPacer *pacer, double *frames, size_t capacity)
{
    size_t count;
    g_assert_cmpint(dq_pacer_read(pacer, frames, capacity, &count, NULL), ==, DQ_OK);
    if (count == 0)
        g_usleep(100);
    return count;
}

static void test_property_write_and_read_match_a_restorer_through_updates_and_drains(void)
{
    for (unsigned seed = 0; seed < 8; seed++) {
        g_autoptr(GRand) random = g_rand_new_with_seed(seed);
        g_autoptr(GRand) reads = g_rand_new_with_seed(seed);
        g_autoptr(Clip) clip = clip_music(RATE, 1, 4, 1, seed);
        const size_t total = clip->frames;
        DqSettings settings = light(clip, DQ_QUALITY_BALANCED);
        g_autoptr(DqRestorer) restorer = restorer_new(&settings);
        g_autoptr(DqPacer) pacer = pacer_new(&settings, 0);
        double *input = g_new(double, total), *expected = g_new(double, total),
               *output = g_new(double, total);
        size_t pushed = 0, pulled = 0, written = 0, read = 0;

        for (size_t i = 0; i < total; i++)
            input[i] = clip->damaged[i];
        while (written < total) {
            const size_t end = written + piece(random, total - written);
            while (pushed < end) {
                pushed += dq_restorer_push_double(restorer, input + pushed, end - pushed);
                pulled += pull_all(restorer, expected + pulled, total - pulled);
            }
            while ((written += dq_pacer_write(pacer, input + written, end - written)) < end)
                read += read_some(pacer, output + read, piece(reads, total - read));

            const int move = end == total ? 0 : g_rand_int_range(random, 0, 6);
            if (move == 0) {
                dq_restorer_drain(restorer);
                dq_pacer_drain(pacer);
            } else if (move == 1) {
                change_at_random(&settings, random);
                g_assert_cmpint(dq_restorer_update(restorer, &settings, NULL), ==, DQ_OK);
                g_assert_cmpint(dq_pacer_update(pacer, &settings, NULL), ==, DQ_OK);
            } else if (move == 2 && seed > 0) {
                g_assert_cmpint(dq_pacer_start(pacer, (double)end / RATE, NULL), ==, DQ_OK);
            }
            pulled += pull_all(restorer, expected + pulled, total - pulled);
        }
        while (read < total)
            read += read_some(pacer, output + read, piece(reads, total - read));
        g_assert_cmpmem(output, total * sizeof(double), expected, total * sizeof(double));
        g_free(input);
        g_free(expected);
        g_free(output);

        DqStatistics paced, plain;
        dq_pacer_statistics(pacer, &paced);
        dq_restorer_statistics(restorer, &plain);
        g_assert_cmpfloat(paced.busy_seconds, >, 0);
        paced.busy_seconds = plain.busy_seconds;
        g_assert_cmpmem(&paced, sizeof paced, &plain, sizeof plain);
    }
}

/* Undamaged audio without a zero in it: what is not a pause must be all of it, in order. */
static void test_changes_of_quality_lose_no_frame_however_many(void)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(2);
    g_autoptr(Clip) clip = clip_music(RATE, 1, 2, 0.4, 2);
    DqSettings settings = light(clip, DQ_QUALITY_LIVE);
    g_autoptr(DqPacer) pacer = pacer_new(&settings, 1);
    const size_t total = clip->frames + RATE;
    g_autofree float *audio = g_new0(float, total);

    for (size_t i = 0; i < clip->frames; i++)
        audio[i] = clip->damaged[i] = clip->damaged[i] != 0 ? clip->damaged[i] : 0.01F;
    for (size_t i = 0; i < total; i++) {
        settings.quality = i / 3001 % 2 ? DQ_QUALITY_BALANCED : DQ_QUALITY_LIVE;
        settings.max_boost_db = (double)(i % 2);
        g_assert_cmpint(dq_pacer_update(pacer, &settings, NULL), ==, DQ_OK);
        process(pacer, audio + i, 1, 1, random);
    }
    size_t next = 0;
    for (size_t i = 0; i < total; i++)
        if (audio[i] != 0)
            g_assert_cmpfloat(audio[i], ==, clip->damaged[next++]);
    g_assert_cmpuint(next, ==, clip->frames);

    settings.quality = DQ_QUALITY_LIVE;
    g_assert_cmpint(dq_pacer_update(pacer, &settings, NULL), ==, DQ_OK);
    g_assert_cmpuint(dq_pacer_delay(pacer), ==, RATE);
    dq_pacer_reset(pacer);
    g_assert_cmpuint(dq_pacer_delay(pacer), ==, dq_pacer_delay_for(&settings));
}

/* Left alone, a solve under these would outlast the test's timeout. */
static DqSettings endless(const Clip *clip)
{
    DqSettings settings = light(clip, DQ_QUALITY_BEST);
    settings.iterations = DQ_MAX_ITERATIONS;
    return settings;
}

static void test_deadline_costs_iterations_and_no_audio(void)
{
    g_autoptr(Clip) clip = clip_music(48000, 4, 0.7, 20, 3);
    const DqSettings settings = endless(clip);
    g_autoptr(DqPacer) pacer = pacer_new(&settings, 2);
    double *audio = g_new(double, clip->samples);
    DqStatistics statistics;

    for (size_t i = 0; i < clip->samples; i++)
        audio[i] = clip->damaged[i];
    dq_pacer_expect(pacer, 0, 1);
    g_assert_cmpuint(dq_pacer_write(pacer, audio, clip->frames), ==, clip->frames);
    dq_pacer_drain(pacer);
    for (size_t read = 0; read < clip->frames;)
        read += read_some(pacer, audio + read * clip->channels, clip->frames - read);

    for (size_t i = 0; i < clip->samples; i++)
        if (fabsf(clip->damaged[i]) < 0.99F * RAIL)
            g_assert_cmpfloat(audio[i], ==, clip->damaged[i]);
        else
            g_assert_cmpfloat(audio[i] / clip->damaged[i], >, 0.98);
    g_free(audio);
    dq_pacer_statistics(pacer, &statistics);
    g_assert_cmpuint(statistics.hurried_frames, >, 0);
    g_assert_cmpfloat(statistics.effort_saved, >, 0);
}

static gpointer interrupt_soon(gpointer pacer)
{
    g_usleep(G_USEC_PER_SEC / 20);
    dq_pacer_interrupt(pacer);
    return NULL;
}

static void test_interrupt_ends_a_process_that_waits(void)
{
    g_autoptr(Clip) clip = clip_music(RATE, 4, 11, 20, 4);
    const DqSettings settings = endless(clip);
    g_autoptr(DqPacer) pacer = pacer_new(&settings, 10);
    GThread *thread = g_thread_new("interrupter", interrupt_soon, pacer);

    g_assert_cmpint(dq_pacer_process(pacer, clip->damaged, clip->clean, clip->frames, NULL), ==,
                    DQ_ERROR_INTERRUPTED);
    g_thread_join(thread);
    dq_pacer_reset(pacer);
    g_assert_cmpint(dq_pacer_process(pacer, clip->damaged, clip->clean, 1, NULL), ==, DQ_OK);
}

static void test_misuse_is_named(void)
{
    DqSettings settings;
    DqPacer *none;
    DqDiagnosis diagnosis;
    DqError error;
    float frame = 0;

    dq_settings_default(&settings, 1, 1);
    g_assert_cmpint(dq_pacer_create(&none, &settings, NULL, NULL, NULL), ==, DQ_ERROR_ARGUMENT);
    g_assert_null(none);

    settings.rate = 48000;
    g_autoptr(DqPacer) pacer = pacer_new(&settings, 0);
    g_assert_cmpint(dq_pacer_process(pacer, &frame, &frame, 1, NULL), ==, DQ_ERROR_ARGUMENT);
    g_assert_cmpint(dq_pacer_start(pacer, NAN, NULL), ==, DQ_ERROR_ARGUMENT);
    g_assert_cmpint(dq_pacer_start(pacer, 0.5, NULL), ==, DQ_OK);
    g_assert_cmpint(dq_pacer_process(pacer, &frame, &frame, 1, &error), ==, DQ_ERROR_ARGUMENT);
    g_assert_nonnull(strstr(error.message, "room for its delay"));
    g_assert_cmpint(dq_pacer_diagnosis(pacer, 1, &diagnosis), ==, DQ_ERROR_ARGUMENT);
    settings.channels = 2;
    g_assert_cmpint(dq_pacer_update(pacer, &settings, NULL), ==, DQ_ERROR_ARGUMENT);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/property/process-gives-the-restored-audio-one-delay-late",
                    test_property_process_gives_the_restored_audio_one_delay_late);
    g_test_add_func("/property/write-and-read-match-a-restorer",
                    test_property_write_and_read_match_a_restorer_through_updates_and_drains);
    g_test_add_func("/silence-keeps-its-place-and-its-bits",
                    test_silence_keeps_its_place_and_its_bits);
    g_test_add_func("/changes-of-quality-lose-no-frame",
                    test_changes_of_quality_lose_no_frame_however_many);
    g_test_add_func("/deadline-costs-iterations-and-no-audio",
                    test_deadline_costs_iterations_and_no_audio);
    g_test_add_func("/interrupt-ends-a-process-that-waits",
                    test_interrupt_ends_a_process_that_waits);
    g_test_add_func("/misuse-is-named", test_misuse_is_named);
    return g_test_run();
}
