/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "reading/open.h"

#include "base/failure.h"
#include "reading/container_source.h"
#include "reading/flac_source.h"
#include "reading/ogg_source.h"
#include "reading/riff.h"
#include "reading/wave_source.h"

static gboolean open_source(Reader *reader, GError **error)
{
    if (riff_recognize(reader->input))
        return wave_source_open(reader, error);
    if (flac_recognize(reader->input))
        return flac_source_open(reader, error);
    if (ogg_recognize(reader->input))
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
