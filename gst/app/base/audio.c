/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/audio.h"

#include <math.h>

char *sample_format_name(SampleFormat samples)
{
    return g_strdup_printf("%c%d", samples.is_float ? 'f' : 's', samples.bits);
}

int sample_format_width(SampleFormat samples)
{
    return (samples.bits + 7) / 8;
}

guint64 audio_speakers(const AudioInfo *audio)
{
    const guint64 centre = 0x4, left_and_right = 0x3;
    if (__builtin_popcountll(audio->speakers) == audio->channels)
        return audio->speakers;
    return audio->channels == 1 ? centre : audio->channels == 2 ? left_and_right : 0;
}

double decibels(double magnitude)
{
    return 20 * log10(fabs(magnitude));
}

double update_peak(double peak, const double *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double magnitude = fabs(samples[i]);
        if (magnitude > peak && isfinite(magnitude))
            peak = magnitude;
    }
    return peak;
}

double sum_of_squares(const double *samples, size_t count)
{
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += isfinite(samples[i]) ? samples[i] * samples[i] : 0;
    return energy;
}
