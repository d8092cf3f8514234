/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/sound.h"

#include <math.h>

char *sample_format_name(SampleFormat samples)
{
    return g_strdup_printf("%c%d", samples.is_float ? 'f' : 's', samples.bits);
}

int sample_format_width(SampleFormat samples)
{
    return (samples.bits + 7) / 8;
}

guint64 sound_speakers(const Sound *sound)
{
    const guint64 centre = 0x4, left_and_right = 0x3;
    if (__builtin_popcountll(sound->speakers) == sound->channels)
        return sound->speakers;
    return sound->channels == 1 ? centre : sound->channels == 2 ? left_and_right : 0;
}

double decibels(double magnitude)
{
    return 20 * log10(fabs(magnitude));
}

double raise_peak(double peak, const double *samples, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double magnitude = fabs(samples[i]);
        if (magnitude > peak && isfinite(magnitude))
            peak = magnitude;
    }
    return peak;
}

double energy_of(const double *samples, size_t count)
{
    double energy = 0;
    for (size_t i = 0; i < count; i++)
        energy += isfinite(samples[i]) ? samples[i] * samples[i] : 0;
    return energy;
}
