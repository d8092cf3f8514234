/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "scene.h"

#include <math.h>
#include <string.h>

Scene *scene_silence(unsigned rate, double seconds, guint32 seed)
{
    Scene *scene = g_new(Scene, 1);
    scene->rate = rate;
    scene->count = (size_t)(seconds * rate);
    scene->clean = g_new0(float, scene->count);
    scene->damaged = g_new0(float, scene->count);
    scene->random = g_rand_new_with_seed(seed);
    return scene;
}

static void add_note(Scene *scene, size_t start)
{
    const double pitch = 2 * G_PI * 90 * exp2(g_rand_double_range(scene->random, 0, 2.5));
    const double loudness = g_rand_double_range(scene->random, 0.5, 1);
    const size_t length = scene->rate / 2;
    for (int partial = 1; partial <= 4; partial++) {
        const double phase = g_rand_double_range(scene->random, 0, 2 * G_PI);
        for (size_t i = 0; i < length && start + i < scene->count; i++) {
            const double time = (double)i / scene->rate;
            const double envelope = fmin(time / 0.02, 1) * (1 - 2 * time);
            scene->damaged[start + i] +=
                (float)(loudness * envelope / partial * sin(partial * pitch * time + phase));
        }
    }
}

Scene *scene_music(unsigned rate, double seconds, double peak, guint32 seed)
{
    Scene *scene = scene_silence(rate, seconds, seed);
    for (size_t start = 0; start < scene->count; start += rate / 6)
        add_note(scene, start);

    float highest = 0;
    for (size_t i = 0; i < scene->count; i++) {
        scene->damaged[i] += (float)g_rand_double_range(scene->random, -1e-3, 1e-3);
        highest = fmaxf(highest, fabsf(scene->damaged[i]));
    }
    memcpy(scene->clean, scene->damaged, scene->count * sizeof(float));
    scene_gain(scene, peak / highest, 0);
    return scene;
}

void scene_free(Scene *scene)
{
    g_rand_free(scene->random);
    g_free(scene->clean);
    g_free(scene->damaged);
    g_free(scene);
}

void scene_gain(Scene *scene, double gain, double offset)
{
    for (size_t i = 0; i < scene->count; i++) {
        scene->clean[i] = (float)(gain * scene->clean[i] + offset);
        scene->damaged[i] = (float)(gain * scene->damaged[i] + offset);
    }
}

void scene_append(Scene *scene, const Scene *next)
{
    scene->clean = g_renew(float, scene->clean, scene->count + next->count);
    scene->damaged = g_renew(float, scene->damaged, scene->count + next->count);
    memcpy(scene->clean + scene->count, next->clean, next->count * sizeof(float));
    memcpy(scene->damaged + scene->count, next->damaged, next->count * sizeof(float));
    scene->count += next->count;
}

void scene_clip(Scene *scene, double lower, double upper)
{
    for (size_t i = 0; i < scene->count; i++)
        scene->damaged[i] = (float)fmin(fmax(scene->damaged[i], lower), upper);
}

/* From the recommendation's description: 16 equal cells between one power of two and the next. */
static double g711_level(double sample, DqQuantizer law)
{
    const double bias = law == DQ_QUANTIZER_MU_LAW ? 132 : 0;
    const double magnitude = fmin(fabs(sample) * 32768 + bias, 32767);
    const double octave = exp2(floor(log2(fmax(magnitude, bias > 0 ? 128 : 256))));
    const double width = octave / 16;
    return copysign(((floor(magnitude / width) + 0.5) * width - bias) / 32768, sample);
}

void scene_quantize(Scene *scene, unsigned bits, DqQuantizer quantizer, bool dither)
{
    const double step = exp2(1.0 - bits);
    const double shift = quantizer == DQ_QUANTIZER_MID_RISER ? 0.5 : 0;
    for (size_t i = 0; i < scene->count; i++) {
        double sample = scene->damaged[i];
        for (int draw = 0; dither && draw < 2; draw++)
            sample += step * g_rand_double_range(scene->random, -0.5, 0.5);
        if (quantizer == DQ_QUANTIZER_MU_LAW || quantizer == DQ_QUANTIZER_A_LAW) {
            scene->damaged[i] = (float)g711_level(sample, quantizer);
        } else {
            const double code = CLAMP(round(sample / step - shift), -1 / step, 1 / step - 1);
            scene->damaged[i] = (float)((code + shift) * step);
        }
    }
}

void scene_limit(Scene *scene, double ceiling)
{
    const double attack = 1 / (0.01 * scene->rate), release = 1 / (0.1 * scene->rate);
    double *gains = g_new(double, scene->count);
    double gain = 1;
    for (size_t i = scene->count; i-- > 0;)
        gains[i] = gain = fmin(fmin(gain + attack, 1), ceiling / fabsf(scene->damaged[i]));
    for (size_t i = 0; i < scene->count; i++) {
        gain = fmin(gain + release, gains[i]);
        scene->clean[i] = scene->damaged[i] = (float)(gain * scene->damaged[i]);
    }
    g_free(gains);
}
