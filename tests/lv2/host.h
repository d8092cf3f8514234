/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One instance of the plug-in in lilv, with its ports found by symbol as any host finds them. */
#ifndef TESTS_LV2_HOST_H
#define TESTS_LV2_HOST_H

#include <glib.h>
#include <lilv/lilv.h>

#define MOST_PORTS 32

typedef struct Host {
    LilvWorld *world;
    const LilvPlugin *plugin;
    LilvInstance *instance; /* NULL if it was refused. */
    unsigned channels;
    float controls[MOST_PORTS];
    uint32_t inputs[2], outputs[2];
} Host;

/* Activated, with the defaults of the bundle's description. */
Host *host_new(unsigned channels, double rate);
void host_free(Host *host);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Host, host_free)

float *host_control(Host *host, const char *symbol);

void host_restart(Host *host);

/* One run() over planes that lie `stride` samples apart. `output` may be `input`. */
void host_run(Host *host, float *input, float *output, size_t stride, size_t frames);

/* Runs interleaved audio and then one latency of silence through it, in place and in blocks of at
 * most `longest` frames. Returns the output without that latency, which must be silent. */
float *host_apply(Host *host, const float *audio, size_t frames, size_t longest);

#endif
