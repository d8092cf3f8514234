/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "tags.h"

#include "layout.h"

#include <gst/tag/tag.h>

#include <string.h>

static const char *const stale_tags[] = {
    GST_TAG_CODEC,
    GST_TAG_AUDIO_CODEC,
    GST_TAG_VIDEO_CODEC,
    GST_TAG_CONTAINER_FORMAT,
    GST_TAG_ENCODER,
    GST_TAG_ENCODER_VERSION,
    GST_TAG_BITRATE,
    GST_TAG_NOMINAL_BITRATE,
    GST_TAG_MINIMUM_BITRATE,
    GST_TAG_MAXIMUM_BITRATE,
    GST_TAG_DURATION,
    GST_TAG_TRACK_GAIN,
    GST_TAG_TRACK_PEAK,
    GST_TAG_ALBUM_GAIN,
    GST_TAG_ALBUM_PEAK,
    GST_TAG_REFERENCE_LEVEL,
    GST_TAG_APPLICATION_NAME,
};
static const char *const stale_comments[] = {LAYOUT_COMMENT, "R128_", "ENCODER=", "DURATION="};

static gboolean starts_with(const char *comment, const char *prefix)
{
    return g_ascii_strncasecmp(comment, prefix, strlen(prefix)) == 0;
}

static gboolean is_stale(const char *comment)
{
    for (size_t i = 0; i < G_N_ELEMENTS(stale_comments); i++) {
        if (starts_with(comment, stale_comments[i]))
            return TRUE;
    }
    return FALSE;
}

guint32 tags_wave_mask(const GstTagList *tags)
{
    const char *comment;
    for (guint i = 0; gst_tag_list_peek_string_index(tags, GST_TAG_EXTENDED_COMMENT, i, &comment);
         i++) {
        if (starts_with(comment, LAYOUT_COMMENT))
            return (guint32)g_ascii_strtoull(comment + strlen(LAYOUT_COMMENT), NULL, 16);
    }
    return 0;
}

GstTagList *tags_for_output(const GstTagList *tags, guint32 wave_mask)
{
    GstTagList *kept = gst_tag_list_copy(tags);
    for (size_t i = 0; i < G_N_ELEMENTS(stale_tags); i++)
        gst_tag_list_remove_tag(kept, stale_tags[i]);

    gst_tag_list_remove_tag(kept, GST_TAG_EXTENDED_COMMENT);
    const char *comment;
    for (guint i = 0; gst_tag_list_peek_string_index(tags, GST_TAG_EXTENDED_COMMENT, i, &comment);
         i++) {
        if (!is_stale(comment))
            gst_tag_list_add(kept, GST_TAG_MERGE_APPEND, GST_TAG_EXTENDED_COMMENT, comment, NULL);
    }
    if (wave_mask) {
        g_autofree char *stated = g_strdup_printf(LAYOUT_COMMENT "0x%04X", wave_mask);
        gst_tag_list_add(kept, GST_TAG_MERGE_APPEND, GST_TAG_EXTENDED_COMMENT, stated, NULL);
    }
    return kept;
}
