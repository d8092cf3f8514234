/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Plays clipped audio with playbin to a PulseAudio server, then pauses, seeks and plays again, and
 * counts the runs in which the sink's clock freezes. `identity` as the filter is the control.
 *
 *     bench-resume [RUNS [FILTER]]
 *
 * Fails if it ever does. */
#include "audio.h"
#include "server.h"

#include <glib/gstdio.h>

#define FILE_RATE 44100
#define PLAYERS 4 /* Side by side, since each mostly waits. */

GST_PLUGIN_STATIC_DECLARE(declipquant);

typedef struct {
    const char *filter, *sink, *uri;
    gint frozen;
} Bench;

static void reach(GstElement *player, GstState state)
{
    gst_element_set_state(player, state);
    if (gst_element_get_state(player, NULL, NULL, GST_CLOCK_TIME_NONE) == GST_STATE_CHANGE_FAILURE)
        g_error("The player failed");
}

/* Waits before it reads the clock, which could otherwise be what freezes it. */
static gboolean clock_runs(GstElement *player)
{
    g_usleep(G_USEC_PER_SEC);
    GstClockTime before = gst_element_get_current_running_time(player);
    g_usleep(G_USEC_PER_SEC / 5);
    GstClockTime after = gst_element_get_current_running_time(player);
    return after > before && after < 60 * GST_SECOND;
}

static void run(gpointer number, gpointer data)
{
    Bench *bench = data;
    g_autoptr(GstElement) player = gst_object_ref_sink(gst_element_factory_make("playbin", NULL));

    g_object_set(player, "uri", bench->uri, "audio-filter", gst_parse_launch(bench->filter, NULL),
                 "audio-sink", gst_parse_launch(bench->sink, NULL), NULL);
    reach(player, GST_STATE_PLAYING);
    g_usleep(GPOINTER_TO_UINT(number) % 8 * G_USEC_PER_SEC / 10);
    reach(player, GST_STATE_PAUSED);
    if (!gst_element_seek_simple(player, GST_FORMAT_TIME, GST_SEEK_FLAG_FLUSH, 2 * GST_SECOND))
        g_error("The seek failed");
    reach(player, GST_STATE_PAUSED);
    reach(player, GST_STATE_PLAYING);
    if (!clock_runs(player))
        g_atomic_int_inc(&bench->frozen);
    reach(player, GST_STATE_NULL);
}

int main(int argc, char **argv)
{
    guint64 runs = 500;

    gst_init(&argc, &argv);
    GST_PLUGIN_STATIC_REGISTER(declipquant);
    if (argc > 1 && !g_ascii_string_to_unsigned(argv[1], 10, 1, 100000, &runs, NULL)) {
        g_printerr("usage: %s [RUNS [FILTER]]\n", argv[0]);
        return 2;
    }

    g_autoptr(Server) server = server_start(FILE_RATE, 2, RAIL);
    g_autoptr(Audio) audio = audio_clipped(FILE_RATE, 2, 20 * FILE_RATE, RAIL);
    g_autofree char *path = audio_save(audio);
    g_autofree char *uri = gst_filename_to_uri(path, NULL);
    Bench bench = {argc > 2 ? argv[2] : "declipquant iterations=20", server->sink, uri, 0};
    GThreadPool *players = g_thread_pool_new(run, &bench, PLAYERS, TRUE, NULL);

    for (guint number = 1; number <= runs; number++)
        g_thread_pool_push(players, GUINT_TO_POINTER(number), NULL);
    g_thread_pool_free(players, FALSE, TRUE);
    g_remove(path);
    g_print("%s: frozen in %d of %" G_GUINT64_FORMAT " runs\n", bench.filter, bench.frozen, runs);
    return bench.frozen > 0;
}
