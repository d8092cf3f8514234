/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "base/metadata.h"

#include "base/bytes.h"

/* In both lists a star stands for any ending. */
static const char *const encoding_keys[] = {
    "ENCODER",
    "DURATION*",
    "BPS",
    "BPS-*",
    "TLEN",
    "NUMBER_OF_*",
    "_STATISTICS_*",
    "iTunSMPB",
    "vendor_id",
    "major_brand",
    "minor_version",
    "compatible_brands",
    "Encoding Params",
    NULL,
};
static const char *const loudness_keys[] = {"REPLAYGAIN_*", "R128_*", "MP3GAIN_*", "iTunNORM*",
                                            NULL};

/* The first row with a key decides. libavformat leaves the last few fields of WAV unnamed. */
static const struct {
    const char *ours, *libav;
} renamed_keys[] = {
    {"ALBUMARTIST", "album_artist"},
    {"TRACKNUMBER", "track"},
    {"DISCNUMBER", "disc"},
    {"ISRC", "ISRC"},
    {"ISRC", "TSRC"},
    {"KEYWORDS", "keywords"},
    {"LOCATION", "location"},
    {"ALBUMARTIST", "IAAR"},
    {"KEYWORDS", "IKEY"},
    {"LOCATION", "IARL"},
};

/* ID3v2.4, section 4.14, in libavformat's spelling. */
static const char *const picture_types[] = {
    "Other",
    "32x32 pixels 'file icon'",
    "Other file icon",
    "Cover (front)",
    "Cover (back)",
    "Leaflet page",
    "Media (e.g. label side of CD)",
    "Lead artist/lead performer/soloist",
    "Artist/performer",
    "Conductor",
    "Band/Orchestra",
    "Composer",
    "Lyricist/text writer",
    "Recording Location",
    "During recording",
    "During performance",
    "Movie/video screen capture",
    "A bright coloured fish",
    "Illustration",
    "Band/artist logotype",
    "Publisher/Studio logotype",
};

static void clear_tag(gpointer data)
{
    Tag *tag = data;
    g_free(tag->key);
    g_free(tag->value);
}

static void clear_picture(gpointer data)
{
    Picture *picture = data;
    g_free(picture->mime);
    g_free(picture->description);
    g_free(picture->file_name);
    g_bytes_unref(picture->image);
}

static void clear_chapter(gpointer chapter)
{
    g_free(((Chapter *)chapter)->title);
}

static void clear_chunk(gpointer chunk)
{
    g_bytes_unref(((Chunk *)chunk)->body);
}

gboolean chunk_is_id3(const Chunk *chunk)
{
    return starts_with(chunk->id, "id3 ") || starts_with(chunk->id, "ID3 ");
}

gboolean chunk_holds_tags(const Chunk *chunk)
{
    gsize size;
    const guint8 *body = g_bytes_get_data(chunk->body, &size);
    return chunk_is_id3(chunk) ||
           (starts_with(chunk->id, "LIST") && size >= 4 && starts_with(body, "INFO"));
}

static GArray *new_list(guint element_size, GDestroyNotify clear)
{
    GArray *list = g_array_new(FALSE, FALSE, element_size);
    g_array_set_clear_func(list, clear);
    return list;
}

void metadata_init(Metadata *metadata)
{
    *metadata = (Metadata){
        .tags = new_list(sizeof(Tag), clear_tag),
        .pictures = new_list(sizeof(Picture), clear_picture),
        .chapters = new_list(sizeof(Chapter), clear_chapter),
        .extras = g_ptr_array_new_with_free_func(g_free),
        .chunks = new_list(sizeof(Chunk), clear_chunk),
    };
}

void metadata_clear(Metadata *metadata)
{
    g_array_unref(metadata->tags);
    g_array_unref(metadata->pictures);
    g_array_unref(metadata->chapters);
    g_ptr_array_unref(metadata->extras);
    g_array_unref(metadata->chunks);
    g_clear_pointer(&metadata->flac_blocks, g_ptr_array_unref);
    g_clear_pointer(&metadata->id3, g_bytes_unref);
}

void metadata_add_tag(Metadata *metadata, const char *key, const char *value)
{
    /* WAV and ID3v1 state no character set, and what is not UTF-8 is mostly from Windows. */
    char *text = g_utf8_validate(value, -1, NULL)
                     ? NULL
                     : g_convert(value, -1, "UTF-8", "WINDOWS-1252", NULL, NULL, NULL);
    Tag tag = {g_strdup(key), text ? text : g_utf8_make_valid(value, -1)};
    g_array_append_val(metadata->tags, tag);
}

void metadata_add_extra(Metadata *metadata, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_autofree char *name = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    if (!g_ptr_array_find_with_equal_func(metadata->extras, name, g_str_equal, NULL))
        g_ptr_array_add(metadata->extras, g_steal_pointer(&name));
}

char *metadata_tag(const Metadata *metadata, const char *key)
{
    GString *values = NULL;
    for (guint i = 0; i < metadata->tags->len; i++) {
        const Tag *tag = &g_array_index(metadata->tags, Tag, i);
        if (g_ascii_strcasecmp(tag->key, key) == 0)
            values = g_string_append(values ? g_string_append(values, "; ") : g_string_new(NULL),
                                     tag->value);
    }
    return values ? g_string_free(values, FALSE) : NULL;
}

static gboolean is_among(const char *key, const char *const *patterns)
{
    for (; *patterns; patterns++) {
        size_t fixed = strcspn(*patterns, "*");
        if (g_ascii_strncasecmp(key, *patterns, fixed) == 0 && ((*patterns)[fixed] || !key[fixed]))
            return TRUE;
    }
    return FALSE;
}

static void drop_tags(Metadata *metadata, const char *const *patterns)
{
    for (guint i = metadata->tags->len; i-- > 0;) {
        if (is_among(g_array_index(metadata->tags, Tag, i).key, patterns))
            g_array_remove_index(metadata->tags, i);
    }
}

void metadata_drop_encoding(Metadata *metadata)
{
    /* A player would cut the new audio by the old encoder's delay. */
    g_autofree char *gapless = metadata_tag(metadata, "iTunSMPB");
    if (gapless)
        g_clear_pointer(&metadata->id3, g_bytes_unref);
    drop_tags(metadata, encoding_keys);
}

void metadata_drop_loudness_tags(Metadata *metadata)
{
    drop_tags(metadata, loudness_keys);
}

gboolean tag_is_loudness(const char *key)
{
    return is_among(key, loudness_keys);
}

gboolean tag_is_stale(const char *key)
{
    return is_among(key, encoding_keys) || tag_is_loudness(key);
}

const char *tag_key_from_libav(const char *key)
{
    if (g_str_has_prefix(key, "lyrics-")) /* ID3 adds the language. */
        return "LYRICS";
    for (size_t i = 0; i < G_N_ELEMENTS(renamed_keys); i++) {
        if (g_ascii_strcasecmp(key, renamed_keys[i].libav) == 0)
            return renamed_keys[i].ours;
    }
    return key;
}

const char *tag_key_for_libav(const char *key)
{
    for (size_t i = 0; i < G_N_ELEMENTS(renamed_keys); i++) {
        if (g_ascii_strcasecmp(key, renamed_keys[i].ours) == 0)
            return renamed_keys[i].libav;
    }
    return key;
}

const char *picture_type_name(guint type)
{
    return picture_types[type < G_N_ELEMENTS(picture_types) ? type : 0];
}

guint picture_type_from_name(const char *name)
{
    for (guint type = 0; type < G_N_ELEMENTS(picture_types); type++) {
        if (g_strcmp0(name, picture_types[type]) == 0)
            return type;
    }
    return PICTURE_FRONT_COVER;
}
