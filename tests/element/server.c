/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "server.h"

#include <glib/gstdio.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>

/* So that a test which aborts leaves no server behind. */
static void end_with_parent(G_GNUC_UNUSED gpointer data)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
}

static void spawn(Server *server, const char *socket, int rate, int channels)
{
    g_autofree char *protocol = g_strdup_printf(
        "module-native-protocol-unix socket=%s auth-anonymous=1 auth-cookie-enabled=0", socket);
    g_autofree char *sink = g_strdup_printf(
        "module-null-sink sink_name=room rate=%d channels=%d norewinds=1", rate, channels);
    g_autofree char *home = g_strconcat("HOME=", server->folder, NULL);
    g_autofree char *runtime = g_strconcat("XDG_RUNTIME_DIR=", server->folder, NULL);
    char *environment[] = {home, runtime, "DBUS_SESSION_BUS_ADDRESS=disabled:",
                           "DBUS_SYSTEM_BUS_ADDRESS=disabled:", NULL};
    char *arguments[] = {"pulseaudio",
                         "-n",
                         "--exit-idle-time=-1",
                         "--use-pid-file=no",
                         "--disable-shm",
                         "-L",
                         sink,
                         "-L",
                         protocol,
                         NULL};
    g_autoptr(GError) error = NULL;

    if (!g_spawn_async(NULL, arguments, environment,
                       G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_STDERR_TO_DEV_NULL,
                       end_with_parent, NULL, &server->process, &error))
        g_error("%s", error->message);
    while (!g_file_test(socket, G_FILE_TEST_EXISTS)) {
        if (waitpid(server->process, NULL, WNOHANG) != 0)
            g_error("PulseAudio ended as it started");
        g_usleep(G_USEC_PER_SEC / 100);
    }
}

Server *server_start(int rate, int channels, double rail)
{
    Server *server = g_new0(Server, 1);

    server->folder = g_dir_make_tmp("declipquant-XXXXXX", NULL);
    g_autofree char *socket = g_build_filename(server->folder, "socket", NULL);
    g_autofree char *cookie = g_build_filename(server->folder, "cookie", NULL);
    g_autofree char *caps =
        g_strdup_printf("audio/x-raw,format=S16LE,rate=%d,channels=%d", rate, channels);
    server->sink = g_strdup_printf("pulsesink server=unix:%s device=room", socket);
    g_autofree char *line = g_strdup_printf(
        "audiotestsrc wave=pink-noise ! %s ! audioamplify amplification=4 clipping-method=clip"
        " ! audioamplify amplification=%g ! %s",
        caps, rail, server->sink);

    g_setenv("PULSE_COOKIE", cookie, TRUE);
    spawn(server, socket, rate, channels);
    server->source =
        g_strdup_printf("pulsesrc server=unix:%s device=room.monitor ! %s", socket, caps);
    server->player = gst_parse_launch_full(line, NULL, GST_PARSE_FLAG_FATAL_ERRORS, NULL);
    gst_element_set_state(server->player, GST_STATE_PLAYING);
    if (gst_element_get_state(server->player, NULL, NULL, GST_CLOCK_TIME_NONE) !=
        GST_STATE_CHANGE_SUCCESS)
        g_error("Nothing can be played to PulseAudio");
    return server;
}

static void remove_tree(const char *path)
{
    g_autoptr(GDir) folder =
        g_file_test(path, G_FILE_TEST_IS_SYMLINK) ? NULL : g_dir_open(path, 0, NULL);

    for (const char *name; folder && (name = g_dir_read_name(folder));) {
        g_autofree char *child = g_build_filename(path, name, NULL);
        remove_tree(child);
    }
    g_remove(path);
}

void server_stop(Server *server)
{
    gst_element_set_state(server->player, GST_STATE_NULL);
    gst_object_unref(server->player);
    kill(server->process, SIGTERM);
    waitpid(server->process, NULL, 0);
    remove_tree(server->folder);
    g_free(server->folder);
    g_free(server->source);
    g_free(server->sink);
    g_free(server);
}
