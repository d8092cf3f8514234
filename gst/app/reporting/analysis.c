/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/analysis.h"

#include <declipquant/setting_info.h>

#include <math.h>

const char *quantizer_name(DqQuantizer quantizer)
{
    return dq_setting_info_find("quantizer")->choices[quantizer].name;
}

double bits_of_step(double step)
{
    return 1 - log2(step);
}

void analysis_init(Analysis *analysis)
{
    *analysis = (Analysis){.events = g_array_new(FALSE, FALSE, sizeof(DqEvent))};
}

void analysis_update(Analysis *analysis, DqRestorer *restorer)
{
    dq_restorer_statistics(restorer, &analysis->totals);
    for (DqEvent event; dq_restorer_next_event(restorer, &event);)
        g_array_append_val(analysis->events, event);
}

static int compare_starts(gconstpointer one, gconstpointer other)
{
    const DqEvent *a = one, *b = other;
    return a->start != b->start ? (a->start > b->start ? 1 : -1)
                                : (int)a->channel - (int)b->channel;
}

void analysis_finish(Analysis *analysis, const DqRestorer *restorer, guint channels)
{
    g_array_sort(analysis->events, compare_starts);
    analysis->input_sdr_db = dq_restorer_input_sdr_db(restorer);
    analysis->channels = g_new(DqChannelSummary, channels);
    for (guint channel = 0; channel < channels; channel++)
        dq_restorer_summary(restorer, channel, &analysis->channels[channel]);
}

void analysis_clear(Analysis *analysis)
{
    g_clear_pointer(&analysis->events, g_array_unref);
    g_clear_pointer(&analysis->channels, g_free);
}

gboolean analysis_damaged(const Analysis *analysis)
{
    return analysis->events->len > 0;
}

guint analysis_worst(const Analysis *analysis, const DqEvent **worst, guint capacity)
{
    guint count = 0;
    for (guint i = 0; i < analysis->events->len; i++) {
        const DqEvent *event = &g_array_index(analysis->events, DqEvent, i);
        guint place = count;
        for (; place > 0 && worst[place - 1]->error_energy < event->error_energy; place--)
            if (place < capacity)
                worst[place] = worst[place - 1];
        if (place < capacity)
            worst[place] = event;
        count = MIN(count + 1, capacity);
    }
    return count;
}

char *event_describe(const DqEvent *event, int channels)
{
    GString *text = g_string_new(NULL);
    if (channels > 1)
        g_string_printf(text, "channel %u, ", event->channel + 1);
    g_string_append(text, dq_event_kind_name(event->kind));
    if (event->kind != DQ_EVENT_QUANTIZED && event->rise_db >= 0.05)
        g_string_append_printf(text, ", peak %+.1f dB", event->rise_db);
    return g_string_free(text, FALSE);
}
