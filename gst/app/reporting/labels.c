/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/labels.h"

gboolean labels_write(const Outcome *outcome, const Destination *destination, GError **error)
{
    const GArray *events = outcome->analysis.events;
    double rate = outcome->audio.rate;
    g_autoptr(GString) lines = g_string_new(NULL);
    for (guint i = 0; i < events->len; i++) {
        const DqEvent *event = &g_array_index(events, DqEvent, i);
        g_autofree char *text = event_describe(event, outcome->audio.channels);
        g_string_append_printf(lines, "%.6f\t%.6f\t%s\n", (double)event->start / rate,
                               (double)event->end / rate, text);
    }
    return destination_write(destination, lines->str, lines->len, error);
}
