/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "host.h"

static uint32_t port_index(const Host *host, const char *symbol)
{
    LilvNode *name = lilv_new_string(host->world, symbol);
    const LilvPort *port = lilv_plugin_get_port_by_symbol(host->plugin, name);
    lilv_node_free(name);
    g_assert_nonnull(port);
    return lilv_port_get_index(host->plugin, port);
}

Host *host_new(unsigned channels, double rate)
{
    Host *host = g_new0(Host, 1);
    host->channels = channels;
    host->world = lilv_world_new();
    lilv_world_load_all(host->world);
    LilvNode *uri = lilv_new_uri(host->world,
                                 channels == 1 ? "urn:declipquant:mono" : "urn:declipquant:stereo");
    host->plugin = lilv_plugins_get_by_uri(lilv_world_get_all_plugins(host->world), uri);
    lilv_node_free(uri);
    g_assert_nonnull(host->plugin);
    g_assert_true(lilv_plugin_verify(host->plugin));

    const uint32_t ports = lilv_plugin_get_num_ports(host->plugin);
    g_assert_cmpuint(ports, <=, MOST_PORTS);
    lilv_plugin_get_port_ranges_float(host->plugin, NULL, NULL, host->controls);
    for (unsigned c = 0; c < channels; c++) {
        host->inputs[c] = port_index(host, channels == 1 ? "in" : c ? "in_right" : "in_left");
        host->outputs[c] = port_index(host, channels == 1 ? "out" : c ? "out_right" : "out_left");
    }

    host->instance = lilv_plugin_instantiate(host->plugin, rate, NULL);
    for (uint32_t port = 0; host->instance && port < ports; port++)
        lilv_instance_connect_port(host->instance, port, &host->controls[port]);
    if (host->instance)
        lilv_instance_activate(host->instance);
    return host;
}

void host_free(Host *host)
{
    if (host->instance)
        lilv_instance_deactivate(host->instance);
    lilv_instance_free(host->instance);
    lilv_world_free(host->world);
    g_free(host);
}

float *host_control(Host *host, const char *symbol)
{
    return &host->controls[port_index(host, symbol)];
}

void host_restart(Host *host)
{
    lilv_instance_deactivate(host->instance);
    lilv_instance_activate(host->instance);
}

void host_run(Host *host, float *input, float *output, size_t stride, size_t frames)
{
    for (unsigned c = 0; c < host->channels; c++) {
        lilv_instance_connect_port(host->instance, host->inputs[c], input + c * stride);
        lilv_instance_connect_port(host->instance, host->outputs[c], output + c * stride);
    }
    lilv_instance_run(host->instance, (uint32_t)frames);
}

float *host_apply(Host *host, const float *audio, size_t frames, size_t longest)
{
    g_autoptr(GRand) random = g_rand_new_with_seed(1);
    const unsigned channels = host->channels;
    float nothing = 0;

    g_assert_true(lilv_plugin_has_latency(host->plugin));
    host_run(host, &nothing, &nothing, 0, 0);
    const size_t latency = (size_t)host->controls[lilv_plugin_get_latency_port_index(host->plugin)];
    const size_t total = frames + latency;
    float *planes = g_new0(float, total *channels);
    float *output = g_new(float, frames *channels);

    for (size_t i = 0; i < frames * channels; i++)
        planes[i % channels * total + i / channels] = audio[i];
    for (size_t done = 0, size; done < total; done += size) {
        size = g_rand_int_range(random, 1, (gint32)MIN(longest, total - done) + 1);
        host_run(host, planes + done, planes + done, total, size);
    }
    for (size_t i = 0; i < latency * channels; i++)
        g_assert_cmpfloat(planes[i % channels * total + i / channels], ==, 0);
    for (size_t i = 0; i < frames * channels; i++)
        output[i] = planes[i % channels * total + latency + i / channels];
    g_free(planes);
    return output;
}
