/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reporting/tally.h"

#include "base/failure.h"

#include <math.h>

#define MAX_ROWS 10

typedef struct Row {
    const char *input;
    guint track; /* 0 if there is only one. */
    double sdr_db;
    guint events;
    double worst_seconds;
} Row;

static void add_row(Tally *tally, const Outcome *outcome)
{
    const Analysis *analysis = &outcome->analysis;
    const DqEvent *worst;
    if (!analysis_worst(analysis, &worst, 1))
        return;
    Row row = {outcome->input, outcome->tracks > 1 ? outcome->track : 0, analysis->input_sdr_db,
               analysis->events->len, (double)worst->worst / outcome->audio.rate};
    if (!tally->damaged)
        tally->damaged = g_array_new(FALSE, FALSE, sizeof(Row));
    g_array_append_val(tally->damaged, row);
}

void tally_add(Tally *tally, const Outcome *outcome)
{
    if (outcome->error && !tally->status)
        tally->status = outcome->error->code;
    gboolean is_file_again =
        !outcome->output && !outcome->error && outcome->track > 1 && !outcome->has_unread_tracks;
    if (!outcome->is_draft && !is_file_again)
        ++*(outcome->error ? &tally->failed : &tally->counts[outcome->skip]);
    if (outcome->error || outcome->skip)
        return;

    const Written *written = &outcome->written;
    if (outcome->output)
        tally->fitting_gain_db =
            fmin(tally->fitting_gain_db, decibels(written->fitting_gain / fmax(written->peak, 1)));
    tally->examined++;
    add_row(tally, outcome);
}

static int compare_sdr(gconstpointer one, gconstpointer other)
{
    const Row *a = one, *b = other;
    return (a->sdr_db > b->sdr_db) - (a->sdr_db < b->sdr_db);
}

void tally_print_worst(FILE *out, Tally *tally)
{
    GArray *rows = tally->damaged;
    if (!rows || tally->examined < 2)
        return;
    g_array_sort(rows, compare_sdr);
    fprintf(out, "\n%u of %u damaged, worst first:\n", rows->len, tally->examined);
    fputs("  input SDR  places     worst at  input\n", out);
    for (guint i = 0; i < MIN(rows->len, MAX_ROWS); i++) {
        const Row *row = &g_array_index(rows, Row, i);
        g_autofree char *name = printable(row->input), *time = format_time(row->worst_seconds);
        fprintf(out, "  %6.1f dB  %6u  %11s  %s", row->sdr_db, row->events, time, name);
        if (row->track)
            fprintf(out, ", track %u", row->track);
        fputc('\n', out);
    }
    if (rows->len > MAX_ROWS)
        fprintf(out, "  and %u more; --json has them all\n", rows->len - MAX_ROWS);
}

void tally_print_totals(FILE *out, const Tally *tally, gboolean only_analyzed)
{
    const guint *counts = tally->counts;
    fprintf(out, "%u file%s %s", counts[SKIP_NONE], counts[SKIP_NONE] == 1 ? "" : "s",
            only_analyzed ? "analyzed" : "written");
    if (counts[SKIP_DONE])
        fprintf(out, ", %u already done", counts[SKIP_DONE]);
    if (counts[SKIP_NOT_AUDIO])
        fprintf(out, ", %u skipped as not audio", counts[SKIP_NOT_AUDIO]);
    if (tally->failed)
        fprintf(out, ", %u failed", tally->failed);
    fputc('\n', out);
}

void tally_clear(Tally *tally)
{
    g_clear_pointer(&tally->damaged, g_array_unref);
}
