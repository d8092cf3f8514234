/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The element's writable properties. Any thread sets them; the streaming thread follows. */
#ifndef GST_DECLIPQUANT_PROPERTIES_H
#define GST_DECLIPQUANT_PROPERTIES_H

#include "messages.h"

typedef struct {
    DqSettings settings; /* Its rate is 0 until the caps are known. */
    GstDqPosting posting;
} GstDqValues;

typedef struct {
    GstElement *element; /* Its object lock guards the rest. */
    GstDqValues values;
    gboolean changed;
} GstDqProperties;

/* Returns the first property id that is free. */
guint gst_dq_properties_install(GObjectClass *klass);

void gst_dq_properties_init(GstDqProperties *self, GstElement *element);

/* A value that the library would refuse draws a warning, and is not taken. */
void gst_dq_properties_set(GstDqProperties *self, guint id, const GValue *value);
void gst_dq_properties_get(GstDqProperties *self, guint id, GValue *value);

/* Completes the settings. NULL when there is no stream. */
void gst_dq_properties_set_format(GstDqProperties *self, const GstAudioInfo *input);

GstDqValues gst_dq_properties_values(GstDqProperties *self);

/* Stores the values, and returns TRUE, if any was set since the last call. */
gboolean gst_dq_properties_take_change(GstDqProperties *self, GstDqValues *values);

#endif
