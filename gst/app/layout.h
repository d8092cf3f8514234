/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Carries the channel layout into each format, where audioconvert would mix it down. */
#ifndef APP_LAYOUT_H
#define APP_LAYOUT_H

#include "formats.h"

typedef struct Layout {
    GstAudioChannelPosition stored[64];  /* The loudspeaker of each channel as it was decoded. */
    GstAudioChannelPosition written[64]; /* The same loudspeakers in the encoder's order. */
    guint64 label;                       /* The channel mask that the encoder is told. */
    guint32 wave_mask; /* If not 0, the true layout, which has to be written in the file. */
} Layout;

/* What the decoded audio's caps do not tell. */
typedef struct LayoutHints {
    guint32 wave_mask; /* From the input's LAYOUT_COMMENT, which GStreamer passes over; or 0. */
    gboolean used_flacdec;
} LayoutHints;

/* The Vorbis comment in which FLAC states a WAV channel mask (RFC 9639, section 8.6.2). */
#define LAYOUT_COMMENT "WAVEFORMATEXTENSIBLE_CHANNEL_MASK="

/* Leaves the channels as they are. */
void layout_keep(Layout *layout, const GstAudioInfo *info);

/* Fails if `format` cannot hold these channels. */
gboolean layout_choose(Layout *layout, const GstAudioInfo *info, LayoutHints hints,
                       const Format *format, GError **error);

/* Puts the channels of `size` bytes of frames in the encoder's order. */
void layout_arrange(const Layout *layout, const GstAudioInfo *info, void *frames, size_t size);

#endif
