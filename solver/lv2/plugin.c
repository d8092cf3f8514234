/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The LV2 plug-ins urn:declipquant:mono and urn:declipquant:stereo: a pacer behind LV2's ports.
 *
 *     lv2apply -i in.wav -o out.wav urn:declipquant:stereo */
#include <declipquant/pacer.h>
#include <lv2/core/lv2.h>

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define MOST_CHANNELS 2
/* No real-time host has longer blocks, so the pacer sees them whole, and can tell their pace. */
#define BLOCK_FRAMES 8192
#define PEAK_FLOOR_DB (-60.0)

/* As in plugin.ttl.in. The audio inputs follow, and then the outputs. */
typedef enum Port {
    PORT_QUALITY,
    PORT_CLIP_LEVEL,
    PORT_BIT_DEPTH,
    PORT_DECLIP,
    PORT_DEQUANTIZE,
    PORT_DESATURATE,
    PORT_MAX_BOOST,
    PORT_GAIN,
    PORT_LIMITER,
    PORT_DIFFERENCE,
    PORT_LATENCY,
    PORT_RESTORED,
    PORT_PEAK,
    PORT_AUDIO,
    CONTROL_COUNT = PORT_LATENCY,
} Port;

typedef struct Plugin {
    DqPacer *pacer;
    DqSettings settings;
    float controls[CONTROL_COUNT]; /* From which `settings` were made; NaN at first. */
    float *ports[PORT_AUDIO + 2 * MOST_CHANNELS];
    float block[BLOCK_FRAMES * MOST_CHANNELS];
} Plugin;

static const LV2_Descriptor descriptors[MOST_CHANNELS];

static void cleanup(LV2_Handle handle)
{
    Plugin *plugin = handle;
    dq_pacer_destroy(plugin->pacer);
    free(plugin);
}

static LV2_Handle instantiate(const LV2_Descriptor *descriptor, double rate, const char *bundle,
                              const LV2_Feature *const *features)
{
    (void)bundle;
    (void)features;
    Plugin *plugin = rate >= DQ_MIN_RATE && rate <= DQ_MAX_RATE ? calloc(1, sizeof *plugin) : NULL;
    if (!plugin)
        return NULL;
    const unsigned channels = strcmp(descriptor->URI, descriptors[0].URI) == 0 ? 1 : 2;
    dq_settings_default(&plugin->settings, (unsigned)lround(rate), channels);
    for (Port port = 0; port < CONTROL_COUNT; port++)
        plugin->controls[port] = NAN;

    /* With room for the longest delay, no control makes run() allocate. */
    DqSettings best = plugin->settings;
    best.quality = DQ_QUALITY_BEST;
    const double longest = (double)dq_pacer_delay_for(&best) / best.rate;
    if (dq_pacer_create(&plugin->pacer, &plugin->settings, NULL, NULL, NULL) != DQ_OK ||
        dq_pacer_start(plugin->pacer, longest, NULL) != DQ_OK) {
        cleanup(plugin);
        return NULL;
    }
    return plugin;
}

static void connect_port(LV2_Handle handle, uint32_t port, void *data)
{
    Plugin *plugin = handle;
    if (port < PORT_AUDIO + 2 * plugin->settings.channels)
        plugin->ports[port] = data;
}

static void activate(LV2_Handle handle)
{
    Plugin *plugin = handle;
    dq_pacer_reset(plugin->pacer);
    dq_pacer_clear_statistics(plugin->pacer);
}

/* A host may send any float. */
static double within(float value, double least, double most)
{
    return fmin(fmax(value, least), most);
}

static void read_control(DqSettings *settings, Port port, float value)
{
    switch (port) {
    case PORT_QUALITY:
        settings->quality = (DqQuality)lround(within(value, DQ_QUALITY_LIVE, DQ_QUALITY_BEST));
        break;
    case PORT_CLIP_LEVEL:
        settings->clip_level = within(value, 0, DQ_MAX_LEVEL);
        break;
    case PORT_BIT_DEPTH:
        settings->bit_depth = (unsigned)lround(within(value, 0, DQ_MAX_BIT_DEPTH));
        break;
    case PORT_DECLIP:
        settings->declip = value > 0;
        break;
    case PORT_DEQUANTIZE:
        settings->dequantize = value > 0;
        break;
    case PORT_DESATURATE:
        settings->desaturate = value > 0;
        break;
    case PORT_MAX_BOOST:
        settings->max_boost_db = within(value, 0, DQ_MAX_DB);
        break;
    case PORT_GAIN:
        settings->gain_db = within(value, -DQ_MAX_DB, DQ_MAX_DB);
        break;
    case PORT_LIMITER:
        settings->limiter = value > 0;
        break;
    case PORT_DIFFERENCE:
        settings->monitor = value > 0 ? DQ_MONITOR_DIFFERENCE : DQ_MONITOR_OUTPUT;
        break;
    default:
        break;
    }
}

/* A control that is not a number keeps its last value, or its default. */
static void follow_controls(Plugin *plugin)
{
    bool changed = false;
    for (Port port = 0; port < CONTROL_COUNT; port++) {
        const float value = *plugin->ports[port];
        if (isnan(value) || value == plugin->controls[port])
            continue;
        plugin->controls[port] = value;
        read_control(&plugin->settings, port, value);
        changed = true;
    }
    if (changed)
        dq_pacer_update(plugin->pacer, &plugin->settings, NULL);
}

static void report(Plugin *plugin)
{
    DqStatistics sums;
    dq_pacer_statistics(plugin->pacer, &sums);
    const uint64_t restored = sums.clipped_samples + sums.quantized_samples + sums.missing_samples +
                              sums.wrapped_samples + sums.desaturated_samples;
    const double samples = fmax((double)sums.frames * plugin->settings.channels, 1);

    *plugin->ports[PORT_LATENCY] = (float)dq_pacer_delay(plugin->pacer);
    *plugin->ports[PORT_RESTORED] = (float)fmin(100 * (double)restored / samples, 100);
    *plugin->ports[PORT_PEAK] = (float)fmax(20 * log10(fmax(sums.peak, 1e-9)), PEAK_FLOOR_DB);
}

static void run(LV2_Handle handle, uint32_t frames)
{
    Plugin *plugin = handle;
    const size_t channels = plugin->settings.channels;
    float *const *inputs = plugin->ports + PORT_AUDIO, *const *outputs = inputs + channels;

    follow_controls(plugin);
    for (size_t first = 0; first < frames; first += BLOCK_FRAMES) {
        const size_t count = frames - first < BLOCK_FRAMES ? frames - first : BLOCK_FRAMES;
        for (size_t c = 0; c < channels; c++)
            for (size_t i = 0; i < count; i++)
                plugin->block[i * channels + c] = inputs[c][first + i];
        /* It can only fail to follow a control for want of memory, and then goes on as before. */
        dq_pacer_process(plugin->pacer, plugin->block, plugin->block, count, NULL);
        for (size_t c = 0; c < channels; c++)
            for (size_t i = 0; i < count; i++)
                outputs[c][first + i] = plugin->block[i * channels + c];
    }
    report(plugin);
}

static const void *extension_data(const char *uri)
{
    (void)uri;
    return NULL;
}

static const LV2_Descriptor descriptors[MOST_CHANNELS] = {
    {"urn:declipquant:mono", instantiate, connect_port, activate, run, NULL, cleanup,
     extension_data},
    {"urn:declipquant:stereo", instantiate, connect_port, activate, run, NULL, cleanup,
     extension_data},
};

LV2_SYMBOL_EXPORT const LV2_Descriptor *lv2_descriptor(uint32_t index)
{
    return index < MOST_CHANNELS ? &descriptors[index] : NULL;
}
