/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "restorer.h"

#include "latency.h"

static void post_error(GstDeclipquant *self, const DqError *error)
{
    if (error->status == DQ_ERROR_NO_MEMORY)
        GST_ELEMENT_ERROR(self, RESOURCE, NO_SPACE_LEFT, ("%s", error->message), (NULL));
    else
        GST_ELEMENT_ERROR(self, LIBRARY, SETTINGS, ("%s", error->message), (NULL));
}

/* The next two need the object lock. */

static void pass_on_interruption(GstDeclipquant *self)
{
    if (self->interrupted && self->restorer)
        dq_restorer_interrupt(self->restorer);
}

static void activate_properties(GstDeclipquant *self)
{
    self->active = self->wanted;
    self->wanted_changed = FALSE;
    self->running_latency = MAX(self->running_latency, gst_dq_latency_of(&self->active.settings));
}

gboolean gst_dq_restorer_open(GstDeclipquant *self, const GstAudioInfo *input)
{
    DqSettings *settings = &self->wanted.settings;
    DqRestorer *restorer = NULL;
    DqError error;

    gst_dq_restorer_close(self);

    GST_OBJECT_LOCK(self);
    settings->rate = (unsigned)GST_AUDIO_INFO_RATE(input);
    settings->channels = (unsigned)GST_AUDIO_INFO_CHANNELS(input);
    settings->container_bits =
        GST_AUDIO_INFO_IS_INTEGER(input) ? (unsigned)GST_AUDIO_INFO_DEPTH(input) : 0;
    activate_properties(self);
    GST_OBJECT_UNLOCK(self);

    if (dq_restorer_create(&restorer, &self->active.settings, &error) != DQ_OK) {
        gst_dq_restorer_close(self);
        post_error(self, &error);
        return FALSE;
    }

    GST_OBJECT_LOCK(self);
    self->restorer = restorer;
    pass_on_interruption(self);
    GST_OBJECT_UNLOCK(self);
    return TRUE;
}

void gst_dq_restorer_close(GstDeclipquant *self)
{
    GST_OBJECT_LOCK(self);
    DqRestorer *restorer = g_steal_pointer(&self->restorer);
    self->wanted.settings.rate = 0;
    GST_OBJECT_UNLOCK(self);

    dq_restorer_destroy(restorer);
    gst_dq_latency_settle(self);
}

GstFlowReturn gst_dq_restorer_follow_properties(GstDeclipquant *self, gboolean *changed)
{
    DqError error;

    GST_OBJECT_LOCK(self);
    *changed = self->wanted_changed;
    if (*changed)
        activate_properties(self);
    GST_OBJECT_UNLOCK(self);

    if (*changed && dq_restorer_update(self->restorer, &self->active.settings, &error) != DQ_OK) {
        post_error(self, &error);
        return GST_FLOW_ERROR;
    }
    return GST_FLOW_OK;
}

void gst_dq_restorer_reset(GstDeclipquant *self)
{
    if (!self->restorer)
        return;
    dq_restorer_reset(self->restorer);

    GST_OBJECT_LOCK(self);
    pass_on_interruption(self);
    GST_OBJECT_UNLOCK(self);
}

void gst_dq_restorer_set_interrupted(GstDeclipquant *self, gboolean interrupted)
{
    GST_OBJECT_LOCK(self);
    self->interrupted = interrupted;
    pass_on_interruption(self);
    GST_OBJECT_UNLOCK(self);
}
