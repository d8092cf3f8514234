/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "marks.h"

#define KEPT_FLAGS (GST_BUFFER_FLAG_MARKER | GST_BUFFER_FLAG_RESYNC)

typedef struct {
    guint64 position;
    GstMiniObject *content; /* An event, or an empty buffer that carries metas and flags. */
} Mark;

static void add(GstDeclipquant *self, GstMiniObject *content)
{
    Mark *mark = g_new(Mark, 1);

    *mark = (Mark){self->timeline.taken, content};
    g_queue_push_tail(&self->marks, mark);
}

static GstMiniObject *take_first(GstDeclipquant *self)
{
    Mark *mark = g_queue_pop_head(&self->marks);
    GstMiniObject *content = mark->content;

    g_free(mark);
    return content;
}

static gboolean has_metas(GstBuffer *buffer)
{
    gpointer state = NULL;

    return gst_buffer_iterate_meta(buffer, &state) != NULL;
}

void gst_dq_marks_add_event(GstDeclipquant *self, GstEvent *event)
{
    add(self, GST_MINI_OBJECT(event));
}

void gst_dq_marks_add_buffer(GstDeclipquant *self, GstBuffer *input)
{
    if (!has_metas(input) && !(GST_BUFFER_FLAGS(input) & KEPT_FLAGS))
        return;

    GstBuffer *carrier = gst_buffer_new();
    gst_dq_base_class()->copy_metadata(GST_BASE_TRANSFORM(self), input, carrier);
    add(self, GST_MINI_OBJECT(carrier));
}

guint64 gst_dq_marks_room(const GstDeclipquant *self)
{
    for (const GList *link = self->marks.head; link; link = link->next) {
        const Mark *mark = link->data;
        if (mark->position > self->timeline.sent)
            return mark->position - self->timeline.sent;
    }
    return G_MAXUINT64;
}

void gst_dq_marks_release(GstDeclipquant *self, GstBuffer *output)
{
    const Mark *mark;

    while ((mark = g_queue_peek_head(&self->marks)) && mark->position <= self->timeline.sent) {
        GstMiniObject *content = take_first(self);

        if (GST_IS_EVENT(content)) {
            gst_pad_push_event(GST_BASE_TRANSFORM_SRC_PAD(self), GST_EVENT(content));
            continue;
        }
        if (output) {
            gst_buffer_copy_into(output, GST_BUFFER(content), GST_BUFFER_COPY_META, 0, G_MAXSIZE);
            GST_BUFFER_FLAGS(output) |= GST_BUFFER_FLAGS(content) & KEPT_FLAGS;
        }
        gst_mini_object_unref(content);
    }
}

void gst_dq_marks_discard(GstDeclipquant *self)
{
    while (!g_queue_is_empty(&self->marks)) {
        GstMiniObject *content = take_first(self);

        if (GST_IS_EVENT(content) && GST_EVENT_IS_STICKY(content))
            gst_pad_store_sticky_event(GST_BASE_TRANSFORM_SRC_PAD(self), GST_EVENT(content));
        gst_mini_object_unref(content);
    }
}

/* The channels stay as they are. Metas about memory or the extent of a buffer do not hold on. */
gboolean gst_dq_marks_keeps_meta(G_GNUC_UNUSED GstBaseTransform *transform,
                                 G_GNUC_UNUSED GstBuffer *output, GstMeta *meta,
                                 G_GNUC_UNUSED GstBuffer *input)
{
    static const char *const harmless[] = {GST_META_TAG_AUDIO_STR, GST_META_TAG_AUDIO_CHANNELS_STR,
                                           NULL};

    for (const char *const *tag = gst_meta_api_type_get_tags(meta->info->api); tag && *tag; tag++)
        if (!g_strv_contains(harmless, *tag))
            return FALSE;
    return TRUE;
}
