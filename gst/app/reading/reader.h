/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One sound track of any file, decoded. */
#ifndef APP_READING_READER_H
#define APP_READING_READER_H

#include "base/audio.h"
#include "base/converter.h"
#include "base/metadata.h"
#include "reading/input.h"

typedef struct ReaderOptions {
    guint track; /* From 1. */
    gboolean allow_truncated;
    /* The output may be a film, which needs the input's other streams, and can pause where its
     * sound does. */
    gboolean for_film;
    const char *scratch_folder; /* For a copy of a pipe; read only while opening. */
} ReaderOptions;

/* From this frame on, the sound plays from this time of the film. */
typedef struct Timestamp {
    guint64 frame;
    gint64 microseconds;
} Timestamp;

typedef struct Reader Reader;

/* What differs between kinds of file. */
typedef struct Source {
    /* Appends some audio, or none, or sets `ended`. */
    gboolean (*advance)(Reader *reader, GError **error);
    void (*free)(struct Source *source);
} Source;

struct Reader {
    ReaderOptions options;
    Input *input;
    GPtrArray *notes; /* For the report; the reader adds to them. */

    const char *container; /* Its usual extension. */
    enum AVCodecID codec;
    gint64 bit_rate;    /* 0 if it is not known. */
    int dialogue_level; /* In dB, where AC-3 first asks players to turn it down; else 0. */
    AudioInfo audio;
    Metadata metadata;
    guint tracks;        /* The number of sound tracks. */
    int stream;          /* The track's index among all streams. */
    gboolean is_film;    /* It has other streams, covers aside. */
    gint64 start_offset; /* Microseconds from the start of a film to that of the track. */

    guint64 expected_frames; /* 0 if there is no telling. */
    gboolean expects_exactly;
    guint64 frames; /* So far. */
    GArray *timestamps;
    gboolean truncated; /* Some of the audio is missing, at the end or before it. */
    gboolean not_audio; /* Opening failed for that reason, and not because the audio is bad. */

    /* For sources. */
    Source *source;
    int asked_rate; /* To resample to; 0 for the decoder's. */
    Resampler *resampler;
    GArray *block;
    gboolean block_taken;
    gboolean ended;
};

Reader *reader_new(const ReaderOptions *options, GPtrArray *notes);
void reader_free(Reader *reader);
G_DEFINE_AUTOPTR_CLEANUP_FUNC(Reader, reader_free)

/* After this the audio's format is known, and all its metadata but what a pipe has yet to bring. */
gboolean reader_open(Reader *reader, const char *path, GError **error);

/* The same, and takes over `input`. */
gboolean reader_open_input(Reader *reader, Input *input, GError **error);

/* The next frames, valid until the next call. At the end, `*count` is 0. */
gboolean reader_read(Reader *reader, const double **frames, size_t *count, GError **error);

/* For sources: reads ahead, so that the audio's format is known. Fails if there is no audio. */
gboolean reader_preroll(Reader *reader, GError **error);

/* Fails if the restorer cannot take this format, or if it differs from the format so far. */
gboolean reader_set_audio_info(Reader *reader, const AudioInfo *audio, GError **error);

/* Returns room for `count` more frames. */
double *reader_reserve(Reader *reader, size_t count);

/* Appends frames at the decoder's rate. */
void reader_append(Reader *reader, const double *frames, size_t count);

/* Notes that audio is missing, which is a failure unless the options allow it. */
gboolean reader_report_loss(Reader *reader, GError **error, const char *format, ...)
    G_GNUC_PRINTF(3, 4);
gboolean reader_report_corruption(Reader *reader, GError **error);
gboolean reader_report_truncation(Reader *reader, guint64 missing, GError **error);
gboolean reader_check_length(Reader *reader, guint64 stated_frames, GError **error);

/* Says in the report that there was more audio than the header states. */
void reader_note_understated(Reader *reader);

/* How far it has read, as "1:23". */
char *reader_format_position(const Reader *reader);

/* Fails unless the requested track is among `tracks`. */
gboolean reader_count_tracks(Reader *reader, guint tracks, GError **error);

#endif
