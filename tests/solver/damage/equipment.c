/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "equipment.h"

#include <glib/gstdio.h>
#include <math.h>
#include <string.h>

G_GNUC_PRINTF(1, 2) static void ffmpeg(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *options = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_autofree char *line = g_strconcat("ffmpeg -nostdin -v error -y ", options, NULL);
    g_autoptr(GError) error = NULL;
    int status = 0;
    g_spawn_command_line_sync(line, NULL, NULL, &status, &error);
    g_assert_no_error(error);
    g_assert_cmpint(status, ==, 0);
}

static char *temporary_file(const char *suffix)
{
    g_autofree char *pattern = g_strconcat("declipquant-XXXXXX.", suffix, NULL);
    char *path = NULL;
    g_assert_true(g_close(g_file_open_tmp(pattern, &path, NULL), NULL));
    return path;
}

static char *save(const float *samples, size_t count)
{
    char *path = temporary_file("raw");
    g_assert_true(g_file_set_contents_full(path, (const char *)samples,
                                           (gssize)(count * sizeof(float)),
                                           G_FILE_SET_CONTENTS_NONE, 0600, NULL));
    return path;
}

/* Removes the file. */
static float *load(const char *path, size_t *count)
{
    char *bytes = NULL;
    g_assert_true(g_file_get_contents(path, &bytes, count, NULL));
    g_remove(path);
    *count /= sizeof(float);
    return (float *)(void *)bytes;
}

Scene *scene_speech(unsigned rate, double peak, guint32 seed)
{
    static const char *const names[] = {"Front_Center", "Rear_Left", "Side_Right", "Front_Right"};
    g_autofree char *path = temporary_file("raw");
    ffmpeg("-i /usr/share/sounds/alsa/%s.wav -af aformat=flt,aresample=%u -f f32le '%s'",
           names[seed % G_N_ELEMENTS(names)], rate, path);
    Scene *scene = scene_silence(rate, 0, seed);
    scene->clean = load(path, &scene->count);
    scene->damaged = g_memdup2(scene->clean, scene->count * sizeof(float));

    float highest = 0;
    for (size_t i = 0; i < scene->count; i++)
        highest = fmaxf(highest, fabsf(scene->clean[i]));
    scene_gain(scene, peak / highest, 0);
    return scene;
}

void scene_process(Scene *scene, const char *filters, unsigned rate)
{
    g_autofree char *clean = save(scene->clean, scene->count);
    g_autofree char *damaged = save(scene->damaged, scene->count);
    g_autofree char *new_clean = temporary_file("raw");
    g_autofree char *new_damaged = temporary_file("raw");
    ffmpeg("-f f32le -ar %u -i '%s' -f f32le -ar %u -i '%s' "
           "-map 0 -af \"%s\" -ar %u -f f32le '%s' -map 1 -af \"%s\" -ar %u -f f32le '%s'",
           scene->rate, clean, scene->rate, damaged, filters, rate, new_clean, filters, rate,
           new_damaged);
    g_remove(clean);
    g_remove(damaged);
    g_free(scene->clean);
    g_free(scene->damaged);
    scene->clean = load(new_clean, &scene->count);
    scene->damaged = load(new_damaged, &scene->count);
    scene->rate = rate;
}

void scene_encode(Scene *scene, const char *options, const char *suffix)
{
    g_autofree char *raw = save(scene->damaged, scene->count);
    g_autofree char *coded = temporary_file(suffix);
    ffmpeg("-f f32le -ar %u -i '%s' %s '%s'", scene->rate, raw, options, coded);
    ffmpeg("-i '%s' -ar %u -f f32le '%s'", coded, scene->rate, raw);
    g_remove(coded);
    size_t count = 0;
    g_free(scene->damaged);
    scene->damaged = load(raw, &count);
    scene->count = MIN(scene->count, count);
}
