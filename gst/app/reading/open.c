/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells what kind a file is by its content, and opens the source for that kind. */
#include "base/bytes.h"
#include "base/failure.h"
#include "reading/riff.h"
#include "reading/sources.h"
#include "reading/stated_length.h"

static gboolean has_signature(Input *input, guint64 offset, const char *signature)
{
    guint8 bytes[4];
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

gboolean reader_open(Reader *reader, const char *path, GError **error)
{
    reader->input = input_open(path, error);
    if (!reader->input)
        return FALSE;
    if (!input_reaches(reader->input, 1)) {
        reader->not_audio = !reader->input->error;
        return input_check(reader->input, error) && fail(error, FAILURE_INPUT, "the file is empty");
    }
    return open_source(reader, error) && reader_preroll(reader, error);
}
