/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A PulseAudio server of one's own, on a private socket, whose source hears clipped noise. */
#ifndef TESTS_ELEMENT_SERVER_H
#define TESTS_ELEMENT_SERVER_H

#include <gst/gst.h>

typedef struct {
    char *folder;
    GPid process;
    GstElement *player;
    char *source; /* The start of a launch line: pulsesrc and its caps. */
    char *sink;   /* The end of one: pulsesink. */
} Server;

/* Ends the program if PulseAudio cannot be started. `rail` is where the noise is clipped. */
Server *server_start(int rate, int channels, double rail);
void server_stop(Server *server);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Server, server_stop)

#endif
