/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Builds and runs a pipeline, and puts its errors in plain words. */
#ifndef APP_PIPELINE_H
#define APP_PIPELINE_H

#include <gst/gst.h>

/* Called with each message that does not end the run, and with NULL ten times a second. */
typedef void (*PipelineWatch)(GstMessage *message, gpointer data);

/* Fails with FAILURE_PLUGIN, naming the package, if GStreamer lacks the element. */
gboolean pipeline_require(const char *factory, GError **error);

/* Adds a new element, which must exist, and links `previous` to it unless that is NULL. */
GstElement *pipeline_append(GstElement *pipeline, GstElement *previous, const char *factory);

/* The same for a filter that lets only `caps` pass, which it takes. */
GstElement *pipeline_append_filter(GstElement *pipeline, GstElement *previous, GstCaps *caps);

/* From a streaming thread: ends the run with `error`, which it takes. */
void pipeline_abort(GstElement *element, GError *error);

/* Plays to the end, and stops the pipeline. An error from GStreamer keeps its own domain, and its
 * message becomes one phrase that names the cause. */
gboolean pipeline_run(GstElement *pipeline, PipelineWatch watch, gpointer data, GError **error);

#endif
