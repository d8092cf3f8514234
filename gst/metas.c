/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "metas.h"

#include <gst/audio/audio.h>

#define KEPT_FLAGS (GST_BUFFER_FLAG_MARKER | GST_BUFFER_FLAG_RESYNC)

/* Metas about the channels stay true. Those about memory or a buffer's extent do not. */
static gboolean is_kept(const GstMeta *meta)
{
    static const char *const harmless[] = {GST_META_TAG_AUDIO_STR, GST_META_TAG_AUDIO_CHANNELS_STR,
                                           NULL};

    for (const char *const *tag = gst_meta_api_type_get_tags(meta->info->api); tag && *tag; tag++)
        if (!g_strv_contains(harmless, *tag))
            return FALSE;
    return meta->info->transform_func != NULL;
}

GstBuffer *gst_dq_metas_extract(GstBuffer *input)
{
    guint flags = GST_BUFFER_FLAGS(input) & KEPT_FLAGS;
    GstBuffer *metas = flags ? gst_buffer_new() : NULL;
    gpointer state = NULL;

    for (GstMeta *meta; (meta = gst_buffer_iterate_meta(input, &state));) {
        GstMetaTransformCopy whole = {.region = FALSE, .size = G_MAXSIZE};

        if (!is_kept(meta))
            continue;
        metas = metas ? metas : gst_buffer_new();
        meta->info->transform_func(metas, meta, input, _gst_meta_transform_copy, &whole);
    }
    if (metas)
        GST_BUFFER_FLAGS(metas) |= flags;
    return metas;
}

void gst_dq_metas_move(GstBuffer *output, GstBuffer *metas)
{
    gst_buffer_copy_into(output, metas, GST_BUFFER_COPY_META, 0, G_MAXSIZE);
    GST_BUFFER_FLAGS(output) |= GST_BUFFER_FLAGS(metas) & KEPT_FLAGS;
    gst_buffer_unref(metas);
}
