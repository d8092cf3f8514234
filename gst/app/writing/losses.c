/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/losses.h"

#include "base/bytes.h"

/* FLAC has its chapters as comments. */
static gboolean is_chapter_tag(const char *key)
{
    return g_ascii_strncasecmp(key, "CHAPTER", 7) == 0 && g_ascii_isdigit(key[7]);
}

static char *name_chunk(const Chunk *chunk)
{
    gboolean is_list = starts_with(chunk->id, "LIST") && g_bytes_get_size(chunk->body) >= 4;
    const guint8 *id = is_list ? g_bytes_get_data(chunk->body, NULL) : chunk->id;
    if (!is_chunk_name(id))
        return g_strdup("the unnamed chunks");
    g_autofree char *name = g_strndup((const char *)id, 4);
    return g_strdup_printf("the %s chunk", g_strchomp(name));
}

/* A name for each thing that the file has, but for its tags. */
static GPtrArray *list_contents(const Reader *file)
{
    const Metadata *metadata = &file->metadata;
    GPtrArray *names = g_ptr_array_new_with_free_func(g_free);
    if (file->audio.ambisonics)
        g_ptr_array_add(names, g_strdup("the ambisonic layout"));
    else if (file->audio.channels > 2 && file->audio.speakers)
        g_ptr_array_add(names, g_strdup("the loudspeaker layout"));
    for (guint i = 0; i < metadata->pictures->len; i++)
        g_ptr_array_add(names, g_strdup("the pictures"));
    gboolean has_chapters = metadata->chapters->len > 0;
    for (guint i = 0; i < metadata->tags->len; i++)
        has_chapters |= is_chapter_tag(g_array_index(metadata->tags, Tag, i).key);
    if (has_chapters)
        g_ptr_array_add(names, g_strdup("the chapters"));
    for (guint i = 0; i < metadata->chunks->len; i++) {
        const Chunk *chunk = &g_array_index(metadata->chunks, Chunk, i);
        if (!chunk_holds_tags(chunk) && !starts_with(chunk->id, "JUNK"))
            g_ptr_array_add(names, name_chunk(chunk));
    }
    for (guint i = 0; i < metadata->extras->len; i++)
        g_ptr_array_add(names, g_strdup(metadata->extras->pdata[i]));
    return names;
}

/* A format may give a tag another key, or another form to its value. */
static gboolean has_tag(const Metadata *metadata, const Tag *wanted)
{
    for (guint i = 0; i < metadata->tags->len; i++) {
        const Tag *tag = &g_array_index(metadata->tags, Tag, i);
        if (g_ascii_strcasecmp(tag->key, wanted->key) == 0 ||
            g_str_equal(tag->value, wanted->value))
            return TRUE;
    }
    return FALSE;
}

static guint count_name(const GPtrArray *names, const char *name)
{
    guint count = 0;
    for (guint i = 0; i < names->len; i++)
        count += g_str_equal(names->pdata[i], name);
    return count;
}

static void add_once(GPtrArray *names, const char *prefix, const char *name)
{
    g_autofree char *whole = g_strconcat(prefix, name, NULL);
    if (!count_name(names, whole))
        g_ptr_array_add(names, g_steal_pointer(&whole));
}

static GPtrArray *list_losses(const Reader *input, const Reader *output)
{
    GPtrArray *lost = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(GPtrArray) had = list_contents(input);
    g_autoptr(GPtrArray) has = list_contents(output);
    for (guint i = 0; i < had->len; i++) {
        const char *name = had->pdata[i];
        guint kept = count_name(has, name);
        if (kept < count_name(had, name))
            add_once(lost, kept ? "some of " : "", name);
    }
    for (guint i = 0; i < input->metadata.tags->len; i++) {
        const Tag *tag = &g_array_index(input->metadata.tags, Tag, i);
        if (*tag->value && !tag_is_stale(tag->key) && !is_chapter_tag(tag->key) &&
            !has_tag(&output->metadata, tag))
            add_once(lost, "the tag ", tag->key);
    }
    return lost;
}

void losses_note(const Plan *plan, const Reader *reader, const Destination *destination)
{
    ReaderOptions options = {.track = plan->is_film ? reader->options.track : 1,
                             .allow_truncated = TRUE,
                             .for_film = plan->is_film};
    g_autoptr(GPtrArray) unread_notes = g_ptr_array_new_with_free_func(g_free);
    g_autoptr(Reader) written = reader_new(&options, unread_notes);
    g_autoptr(GError) error = NULL;
    if (!reader_open_input(written, destination_read_back(destination), &error)) {
        g_ptr_array_add(reader->notes,
                        g_strconcat("cannot read the output back to see what it keeps: ",
                                    error->message, NULL));
        return;
    }
    g_autoptr(GPtrArray) lost = list_losses(reader, written);
    if (plan->is_film && plan->codec != reader->codec && !plan->audio.samples.bits)
        add_once(lost, "the sound as ", avcodec_get_name(reader->codec));
    if (!lost->len)
        return;
    g_ptr_array_add(lost, NULL);
    g_autofree char *list = g_strjoinv(", ", (char **)lost->pdata);
    g_ptr_array_add(reader->notes,
                    g_strdup_printf("%s does not keep %s", plan->format->title, list));
}
