/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "labels.h"

#include <math.h>
#include <string.h>

DqSettings mono_settings(const Scene *scene)
{
    DqSettings settings;
    dq_settings_default(&settings, scene->rate, 1);
    return settings;
}

void labels_run(Labels **labels, Scene *const *scenes, const DqSettings *settings, double lookahead)
{
    const unsigned channels = settings->channels;
    const size_t total = scenes[0]->count;
    const size_t hop = settings->rate / 50;
    const size_t most_held = (size_t)(lookahead * settings->rate);
    g_assert(channels > 0);
    for (unsigned c = 0; c < channels; c++) {
        labels[c] = g_new(Labels, 1);
        *labels[c] = (Labels){.scene = scenes[c],
                              .low = g_new0(float, total),
                              .high = g_new0(float, total),
                              .shift = g_new0(float, total),
                              .damage = g_new0(uint8_t, total)};
    }

    DqDetector *detector = dq_detector_create(settings);
    float *earlier = g_new(float, most_held);
    for (size_t end = 0; end < total;) {
        const size_t fresh = MIN(hop, total - end);
        end += fresh;
        const size_t count = MIN(most_held, end), start = end - count;
        DqConstraint held[DQ_MAX_CHANNELS];
        for (unsigned c = 0; c < channels; c++)
            held[c] = (DqConstraint){scenes[c]->damaged + start, labels[c]->low + start,
                                     labels[c]->high + start, labels[c]->shift + start,
                                     labels[c]->damage + start};

        memcpy(earlier, labels[0]->low + start, count * sizeof(float));
        const size_t changed = dq_detector_label(detector, held, count, fresh, end == total);
        g_assert_cmpuint(changed, <=, count - fresh);
        g_assert_true(memcmp(earlier, labels[0]->low + start, changed * sizeof(float)) == 0);
    }
    for (unsigned c = 0; c < channels; c++)
        dq_detector_diagnosis(detector, c, &labels[c]->diagnosis);
    dq_detector_destroy(detector);
    g_free(earlier);
}

Labels *labels_new(Scene *scene, const DqSettings *settings, double lookahead)
{
    const DqSettings mono = settings ? *settings : mono_settings(scene);
    g_assert(mono.channels == 1);
    Labels *labels = NULL;
    labels_run(&labels, &scene, &mono, lookahead);
    return labels;
}

void labels_free(Labels *labels)
{
    g_free(labels->low);
    g_free(labels->high);
    g_free(labels->shift);
    g_free(labels->damage);
    g_free(labels);
}

size_t labels_count(const Labels *labels, DqDamage damage, size_t from, size_t to)
{
    size_t count = 0;
    for (size_t i = from; i < to; i++)
        count += labels->damage[i] == damage;
    return count;
}

double labels_out_of_reach(const Labels *labels)
{
    const Scene *scene = labels->scene;
    double damage = 0, outside = 0;
    for (size_t i = 0; i < scene->count; i++) {
        const double clean = scene->clean[i];
        damage += pow(clean - scene->damaged[i], 2);
        outside += pow(clean - CLAMP(clean, labels->low[i], labels->high[i]), 2);
    }
    g_assert_cmpfloat(damage, >, 0);
    return outside / damage;
}
