/* SPDX-License-Identifier: GPL-2.0-or-later */
/* With a preview, an overload is repaired from the start of its passage, and nothing else is. */
#include "equipment.h"
#include "result.h"

#include <declipquant/preview.h>

#include <math.h>
#include <string.h>

G_DEFINE_AUTOPTR_CLEANUP_FUNC(DqPreview, dq_preview_destroy)

static Result restore_previewed(const Scene *scene, DqQuality quality, size_t chunk)
{
    DqSettings settings = plain_settings(scene);
    settings.quality = quality;
    g_autoptr(DqPreview) preview = NULL;
    g_assert_cmpint(dq_preview_create(&preview, &settings, NULL), ==, DQ_OK);
    for (size_t done = 0; done < scene->count; done += MIN(chunk, scene->count - done))
        dq_preview_push(preview, scene->damaged + done, MIN(chunk, scene->count - done));
    dq_preview_finish(preview);
    settings.preview = preview;
    return restore_with(scene, &settings, chunk);
}

/* A word that just passes a rail of 0.5, some quiet seconds, and then a loud word. */
static Scene *late_overload(unsigned rate, double first_peak, guint32 seed, size_t *first_count)
{
    Scene *scene = scene_speech(rate, first_peak, seed);
    *first_count = scene->count;
    g_autoptr(Scene) quiet = scene_music(rate, 2, 0.1, seed);
    g_autoptr(Scene) loud = scene_speech(rate, 1.6, seed + 1);
    scene_append(scene, quiet);
    scene_append(scene, loud);
    scene_clip(scene, -0.5, 0.5);
    return scene;
}

static double gain_before(const Scene *scene, const Result *result, size_t count)
{
    Scene start = *scene;
    start.count = count;
    return error_db(&start, scene->damaged) - error_db(&start, result->restored);
}

static void early_crests_are_repaired(gconstpointer coded)
{
    double streamed_db = 0, previewed_db = 0;
    for (guint32 seed = 0; seed < 4; seed++) {
        size_t first_count;
        g_autoptr(Scene) scene = late_overload(16000, coded ? 0.62 : 0.52, seed, &first_count);
        if (coded)
            scene_encode(scene, "-q:a 9", "ogg");
        g_auto(Result) streamed = restore(scene);
        g_auto(Result) previewed = restore_previewed(scene, DQ_QUALITY_BALANCED, SIZE_MAX);
        streamed_db += gain_before(scene, &streamed, first_count) / 4;
        previewed_db += gain_before(scene, &previewed, first_count) / 4;
        g_assert_cmpfloat(previewed.gain_db, >, streamed.gain_db - 0.5);
    }
    g_test_message("%.2f dB, and %.2f with no preview", previewed_db, streamed_db);
    g_assert_cmpfloat(previewed_db, >, streamed_db + 1);
}

static void live_misses_no_first_crest(void)
{
    g_autoptr(Scene) scene = scene_music(16000, 1, 1.3, 1);
    scene_clip(scene, -0.5, 0.5);
    scene_process(scene, "highpass=f=40:p=1:precision=f64", 16000);
    g_auto(Result) whole = restore_previewed(scene, DQ_QUALITY_LIVE, SIZE_MAX);
    g_assert_cmpfloat(gain_before(scene, &whole, 16000 * 4 / 10), >, 6);

    g_auto(Result) in_pieces = restore_previewed(scene, DQ_QUALITY_LIVE, 37);
    g_assert_true(memcmp(whole.restored, in_pieces.restored, scene->count * sizeof(float)) == 0);
}

/* It is louder than the rail, or a pause parts the two. */
static void an_earlier_recording_stays(void)
{
    for (guint32 seed = 0; seed < 4; seed++) {
        g_autoptr(Scene) scene = scene_speech(16000, seed % 2 ? 0.5 : 0.8, seed);
        const size_t intact = scene->count;
        g_autoptr(Scene) between =
            seed % 2 ? scene_silence(16000, 1, 0) : scene_music(16000, 1, 0.1, seed);
        g_autoptr(Scene) loud = scene_speech(16000, 1.6, seed + 1);
        scene_clip(loud, -0.5, 0.5);
        scene_encode(loud, "-q:a 6", "ogg");
        scene_append(scene, between);
        scene_append(scene, loud);
        g_auto(Result) result = restore_previewed(scene, DQ_QUALITY_BALANCED, SIZE_MAX);
        g_assert_true(memcmp(result.restored, scene->damaged, intact * sizeof(float)) == 0);
        g_assert_cmpfloat(result.gain_db, >, 3);
    }
}

static void a_preview_that_does_not_fit_is_refused(void)
{
    DqSettings settings;
    DqError error;
    g_autoptr(DqPreview) preview = NULL;
    dq_settings_default(&settings, 1, 2);
    g_assert_cmpint(dq_preview_create(&preview, &settings, NULL), ==, DQ_ERROR_ARGUMENT);
    g_assert_null(preview);

    settings.rate = 8000;
    g_assert_cmpint(dq_preview_create(&preview, &settings, NULL), ==, DQ_OK);
    settings.preview = preview;
    g_assert_cmpint(dq_settings_check(&settings, &error), ==, DQ_ERROR_ARGUMENT);
    g_assert_nonnull(strstr(error.message, "not finished"));
    dq_preview_finish(preview);
    g_assert_cmpint(dq_settings_check(&settings, &error), ==, DQ_OK);
    settings.channels = 1;
    g_assert_cmpint(dq_settings_check(&settings, &error), ==, DQ_ERROR_ARGUMENT);
    g_assert_nonnull(strstr(error.message, "2 channels at 8000 Hz"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_data_func("/preview/flat", NULL, early_crests_are_repaired);
    g_test_add_data_func("/preview/coded", "coded", early_crests_are_repaired);
    g_test_add_func("/preview/live", live_misses_no_first_crest);
    g_test_add_func("/preview/earlier-recording", an_earlier_recording_stays);
    g_test_add_func("/preview/refused", a_preview_that_does_not_fit_is_refused);
    return g_test_run();
}
