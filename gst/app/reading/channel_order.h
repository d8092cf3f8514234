/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Channels that are stored in another order than WAV's, as CAF, MOV and AIFF allow. */
#ifndef APP_READING_CHANNEL_ORDER_H
#define APP_READING_CHANNEL_ORDER_H

#include "base/libav.h"
#include "reading/input.h"

#include <declipquant/settings.h>

typedef struct ChannelOrder {
    int channels;
    guint64 speakers;               /* 0 unless each channel has one of its own. */
    gboolean differs;               /* From WAV's. Only then are there places. */
    guint8 places[DQ_MAX_CHANNELS]; /* In WAV's order, of each stored channel. */
} ChannelOrder;

ChannelOrder channel_order_of_layout(const AVChannelLayout *layout);

/* Where the file has Core Audio's channel layout for its sound track `track`, from 1; or 0. */
guint64 channel_order_find(Input *file, guint track);

/* Reads that layout, of which FFmpeg before 7 gives only the set of loudspeakers. FALSE if it is of
 * a kind that is not known here, and the channels are then tracks. */
gboolean channel_order_read(Input *file, guint64 offset, int channels, ChannelOrder *order);

/* Puts frames in WAV's order. */
void channel_order_apply(const ChannelOrder *order, double *frames, size_t count);

#endif
