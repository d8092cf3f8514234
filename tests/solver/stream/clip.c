/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "clip.h"

#include <math.h>

Clip *clip_of(Scene *const *scenes, unsigned channels)
{
    const size_t frames = scenes[0]->count, samples = frames * channels;
    Clip *clip = g_new(Clip, 1);
    *clip = (Clip){scenes[0]->rate,      channels, frames, samples, g_new(float, samples),
                   g_new(float, samples)};
    for (unsigned c = 0; c < channels; c++) {
        for (size_t i = 0; i < frames; i++) {
            clip->clean[i * channels + c] = scenes[c]->clean[i];
            clip->damaged[i * channels + c] = scenes[c]->damaged[i];
        }
        scene_free(scenes[c]);
    }
    return clip;
}

Clip *clip_music(unsigned rate, unsigned channels, double seconds, double peak, guint32 seed)
{
    Scene *scenes[DQ_MAX_CHANNELS];
    g_assert(channels > 0);
    for (unsigned c = 0; c < channels; c++) {
        scenes[c] = scene_music(rate, seconds, peak, seed * DQ_MAX_CHANNELS + c);
        scene_clip(scenes[c], -RAIL, RAIL);
    }
    return clip_of(scenes, channels);
}

void clip_free(Clip *clip)
{
    g_free(clip->clean);
    g_free(clip->damaged);
    g_free(clip);
}

DqSettings clip_settings(const Clip *clip, DqQuality quality)
{
    DqSettings settings;
    dq_settings_default(&settings, clip->rate, clip->channels);
    settings.quality = quality;
    settings.threads = 1;
    settings.limiter = false;
    return settings;
}

float *clip_restore(const Clip *clip, const DqSettings *settings)
{
    float *restored = g_new(float, clip->samples);
    g_assert_cmpint(dq_restore(settings, clip->damaged, restored, clip->frames, NULL), ==, DQ_OK);
    return restored;
}

static size_t piece(GRand *random, size_t most)
{
    const size_t size = (size_t)exp2(g_rand_double_range(random, 0, 13));
    return MIN(size, most);
}

float *clip_stream(const Clip *clip, DqRestorer *restorer, GRand *random)
{
    float *restored = g_new(float, clip->samples);
    size_t pushed = 0, pulled = 0;
    while (pulled < clip->frames) {
        const size_t fitted = dq_restorer_push(restorer, clip->damaged + pushed * clip->channels,
                                               piece(random, clip->frames - pushed));
        g_assert_cmpuint(fitted, >, 0);
        pushed += fitted;
        if (pushed == clip->frames)
            dq_restorer_drain(restorer);

        size_t count;
        do {
            g_assert_cmpint(dq_restorer_pull(restorer, restored + pulled * clip->channels,
                                             piece(random, clip->frames - pulled), &count),
                            ==, DQ_OK);
            pulled += count;
        } while (count > 0);
        g_assert_cmpuint(pushed - pulled, <=, dq_restorer_latency(restorer));
    }
    return restored;
}

DqRestorer *restorer_new(const DqSettings *settings)
{
    DqRestorer *restorer;
    g_assert_cmpint(dq_restorer_create(&restorer, settings, NULL), ==, DQ_OK);
    return restorer;
}

double clip_gain(const Clip *clip, const float *restored)
{
    double before = 0, after = 0;
    for (size_t i = 0; i < clip->samples; i++) {
        const float damaged = isfinite(clip->damaged[i]) ? clip->damaged[i] : 0;
        before += pow(damaged - clip->clean[i], 2);
        after += pow(restored[i] - clip->clean[i], 2);
    }
    const double gain = 10 * log10(before / after);
    g_test_message("gain %.1f dB", gain);
    return gain;
}

double clip_gain_with(const Clip *clip, const DqSettings *settings)
{
    g_autofree float *restored = clip_restore(clip, settings);
    return clip_gain(clip, restored);
}

float peak_of(const float *samples, size_t count)
{
    float peak = 0;
    for (size_t i = 0; i < count; i++)
        peak = isnan(samples[i]) ? INFINITY : fmaxf(peak, fabsf(samples[i]));
    return peak;
}
