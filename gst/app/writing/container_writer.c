/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Every format that libavformat writes, with or without a film around the sound. */
#include "writing/writer.h"

#include "base/failure.h"
#include "writing/encoder.h"
#include "writing/film.h"
#include "writing/muxer_metadata.h"

#include <libavutil/avstring.h>

#include <unistd.h>

typedef struct ContainerWriter {
    Writer writer;
    WriterSetup setup;
    Muxer *muxer;
    Encoder *encoder;
    AVStream *stream;
    Film *film; /* Or NULL. */

    guint timestamp; /* Index of the reader's timestamp that applies. */
    gint64 dropped;  /* Frames at the start that are not written. */
    gint64 to_drop;
    gint64 last_time; /* Of a packet, in frames. */
} ContainerWriter;

/* In frames: how much later the film plays a frame of the sound than its number says. */
static gint64 time_offset(ContainerWriter *self, gint64 frame)
{
    const GArray *timestamps = self->setup.reader->timestamps;
    if (!self->film || !timestamps->len)
        return 0;
    int rate = self->setup.plan->audio.rate, read_rate = self->setup.reader->audio.rate;
    const Timestamp *first = &g_array_index(timestamps, Timestamp, 0);
    while (self->timestamp + 1 < timestamps->len &&
           av_rescale((gint64)first[self->timestamp + 1].frame, rate, read_rate) <= frame)
        self->timestamp++;
    const Timestamp *timestamp = first + self->timestamp;
    return av_rescale(timestamp->microseconds - film_origin(self->film), rate, AV_TIME_BASE) -
           av_rescale((gint64)timestamp->frame, rate, read_rate);
}

/* In frames. A packet before 0 would make Matroska's muxer move the picture and the subtitles, but
 * not the chapters. It can hide an encoder's delay: before FFmpeg 6, only that of Opus. */
static gint64 earliest_time(const ContainerWriter *self)
{
    if (!self->film || !muxer_is(self->muxer, "matroska,webm"))
        return G_MININT64 / 2;
    gboolean hides_delay =
        LIBAVFORMAT_VERSION_MAJOR >= 60 || self->setup.plan->codec == AV_CODEC_ID_OPUS;
    return hides_delay ? -self->encoder->context->initial_padding : 0;
}

static gboolean write_packet(void *data, AVPacket *packet, GError **error)
{
    ContainerWriter *self = data;
    AVRational time_base = self->encoder->context->time_base;
    gint64 frame = packet->pts + self->dropped;
    Overshoot overshoot = {frame, frame + packet->duration, self->encoder->decoded_peak};
    if (overshoot.peak > 1)
        g_array_append_val(self->setup.overshoots, overshoot);
    if (self->film) {
        gint64 time = frame + time_offset(self, frame + packet->duration / 2);
        time = MAX(time, earliest_time(self));
        packet->pts = packet->dts = self->last_time = MAX(time, self->last_time + 1);
        if (!film_copy_until(self->film, av_rescale_q(packet->pts, time_base, AV_TIME_BASE_Q),
                             error))
            return FALSE;
    }
    return muxer_write(self->muxer, self->stream, packet, time_base, error);
}

static gboolean write_frames(Writer *writer, const double *frames, size_t count, GError **error)
{
    ContainerWriter *self = (ContainerWriter *)writer;
    size_t skipped = MIN(count, (size_t)self->to_drop);
    self->to_drop -= (gint64)skipped;
    return encoder_write(self->encoder, frames + skipped * (size_t)self->setup.plan->audio.channels,
                         count - skipped, error);
}

/* FFmpeg before 7 tags 6.1 and 7.1 with Core Audio's order, but stores WAV's. A mask says so. */
static gboolean correct_channel_layout(const ContainerWriter *self, GError **error)
{
    const Plan *plan = self->setup.plan;
    const Destination *destination = self->setup.destination;
    if (!av_get_exact_bits_per_sample(plan->codec) || !muxer_is(self->muxer, "caf,mov,aiff"))
        return TRUE;
    g_autoptr(Input) file = destination_read_back(destination);
    guint64 offset =
        channel_order_find(file, plan->is_film ? self->setup.reader->options.track : 1);
    ChannelOrder stated = {0};
    if (!offset || !plan->audio.speakers ||
        (channel_order_read(file, offset, plan->audio.channels, &stated) && !stated.differs))
        return TRUE;
    const guint64 use_bitmap = 1 << 16,
                  layout = GUINT64_TO_BE(use_bitmap << 32 | (guint32)plan->audio.speakers);
    return pwrite(destination->fd, &layout, sizeof layout, (off_t)offset) == sizeof layout ||
           fail_to_write(error, destination->name);
}

static gboolean finish(Writer *writer, GError **error)
{
    ContainerWriter *self = (ContainerWriter *)writer;
    return encoder_finish(self->encoder, error) &&
           (!self->film || film_copy_until(self->film, G_MAXINT64, error)) &&
           muxer_finish(self->muxer, error) && correct_channel_layout(self, error) &&
           muxer_patch_id3(self->muxer, &self->setup.reader->metadata, error);
}

static void free_writer(Writer *writer)
{
    ContainerWriter *self = (ContainerWriter *)writer;
    g_clear_pointer(&self->film, film_free);
    g_clear_pointer(&self->encoder, encoder_free);
    g_clear_pointer(&self->muxer, muxer_free);
    g_free(self);
}

static gboolean add_streams(ContainerWriter *self, GError **error)
{
    const WriterSetup *setup = &self->setup;
    const Metadata *metadata = &setup->reader->metadata;
    if (setup->plan->is_film) {
        self->film = film_open(setup, self->muxer, &self->stream, error);
        if (!self->film)
            return FALSE;
    } else {
        self->stream = muxer_add_stream(self->muxer);
        muxer_add_tags(self->muxer, metadata);
        /* So that MP4 states the length to the frame. */
        av_dict_set_int(&self->muxer->options, "movie_timescale", setup->plan->audio.rate, 0);
    }
    avcodec_parameters_from_context(self->stream->codecpar, self->encoder->context);
    self->stream->time_base = self->encoder->context->time_base;
    if (setup->plan->format->traits & HOLDS_CHAPTERS)
        muxer_add_chapters(self->muxer, metadata);
    if (setup->plan->format->traits & HOLDS_PICTURES)
        muxer_add_pictures(self->muxer, metadata);
    return TRUE;
}

Writer *container_writer_open(const WriterSetup *setup, GError **error)
{
    ContainerWriter *self = g_new(ContainerWriter, 1);
    *self = (ContainerWriter){
        .writer = {write_frames, finish, free_writer}, .setup = *setup, .last_time = G_MININT64};
    self->muxer = muxer_new(setup->plan->format, setup->destination, error);
    self->encoder = self->muxer ? encoder_new(setup->plan, write_packet, self, error) : NULL;
    if (!self->encoder || !add_streams(self, error) || !muxer_start(self->muxer, error) ||
        !muxer_write_pictures(self->muxer, error)) {
        free_writer(&self->writer);
        return NULL;
    }
    /* The new encoder's delay takes the place of the old one's, which is what the input starts
     * with. */
    gint64 first_time = time_offset(self, 0) - self->encoder->context->initial_padding;
    self->dropped = self->to_drop = MAX(earliest_time(self) - first_time, 0);
    if (self->dropped && !av_match_name(setup->reader->container, "mkv,webm"))
        g_ptr_array_add(
            setup->notes,
            g_strdup_printf("left out the first %.0f ms of the sound, for the encoder's delay",
                            1000.0 * (double)self->dropped / setup->plan->audio.rate));
    return &self->writer;
}
