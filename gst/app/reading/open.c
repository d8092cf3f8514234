/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells what kind a file is by its content, and opens the source for that kind. */
#include "base/bytes.h"
#include "base/failure.h"
#include "reading/riff.h"
#include "reading/sources.h"
#include "reading/stated_length.h"

#include <libavutil/avstring.h>

static gboolean has_signature(Input *input, guint64 offset, const char *signature)
{
    guint8 bytes[8];
    input_peek(input, offset, bytes, sizeof bytes);
    return starts_with(bytes, signature);
}

static gboolean open_source(Reader *reader, GError **error)
{
    if (riff_recognize(reader->input))
        return wave_source_open(reader, error);
    if (has_signature(reader->input, id3_length(reader->input, 0), "fLaC"))
        return flac_source_open(reader, error);
    if (has_signature(reader->input, 0, "OggS"))
        return ogg_source_open(reader, error);
    return container_source_open(reader, error);
}

/* The tag ends in a footer of 32 bytes, which only ID3v1 may follow. libavformat reads it in the
 * formats whose own it is. */
static void note_ape_tag(Reader *reader)
{
    const guint64 footer = 32;
    Input *file = reader->input;
    if (file->seekable && file->size > footer + ID3V1_BYTES &&
        !av_match_name(reader->container, "wv,ape,mpc,mpc8,tta,tak,aac") &&
        (has_signature(file, file->size - footer, "APETAGEX") ||
         has_signature(file, file->size - footer - ID3V1_BYTES, "APETAGEX")))
        metadata_add_extra(&reader->metadata, "the APEv2 tag");
}

gboolean reader_open(Reader *reader, const char *path, GError **error)
{
    Input *input = input_open(path, error);
    return input && reader_open_input(reader, input, error);
}

gboolean reader_open_input(Reader *reader, Input *input, GError **error)
{
    reader->input = input;
    if (!input_reaches(reader->input, 1)) {
        reader->not_audio = !reader->input->error;
        return input_check(reader->input, error) && fail(error, FAILURE_INPUT, "the file is empty");
    }
    if (!open_source(reader, error))
        return FALSE;
    note_ape_tag(reader);
    return reader_preroll(reader, error);
}
