/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/film.h"

#include "base/failure.h"
#include "reading/demuxer.h"

struct Film {
    Demuxer *demuxer;
    Muxer *muxer;
    unsigned stream_count;
    AVStream **copies; /* For each of the input's streams; NULL if it is not copied. */
    gint64 *last_times;
    AVPacket *packet; /* The next to copy, if it has data. */
    gboolean waiting;
};

static void copy_tags(AVDictionary **to, const AVDictionary *from, gboolean drops_stale)
{
    for (const AVDictionaryEntry *entry = NULL;
         (entry = av_dict_get(from, "", entry, AV_DICT_IGNORE_SUFFIX));) {
        if (!drops_stale || !tag_is_stale(entry->key))
            av_dict_set(to, entry->key, entry->value, 0);
    }
}

static void copy_codec(const Muxer *muxer, AVStream *copy, const AVStream *stream)
{
    const AVCodecParameters *codec = stream->codecpar;
    avcodec_parameters_copy(copy->codecpar, codec);
    /* Apple's players take HEVC under one of its two tags only, so a tag stays where it can. */
    const struct AVCodecTag *const *tags = muxer->context->oformat->codec_tag;
    unsigned usual;
    if (!muxer_is(muxer, "mov,mp4") ||
        (av_codec_get_id(tags, codec->codec_tag) != codec->codec_id &&
         av_codec_get_tag2(tags, codec->codec_id, &usual)))
        copy->codecpar->codec_tag = 0;
    copy->time_base = stream->time_base;
    copy->avg_frame_rate = stream->avg_frame_rate;
    copy->sample_aspect_ratio = stream->sample_aspect_ratio;
    /* Anamorphic ProRes has its shape in the container alone, and MOV writes only the codec's. */
    if (stream->sample_aspect_ratio.num)
        copy->codecpar->sample_aspect_ratio = stream->sample_aspect_ratio;
#if LIBAVFORMAT_VERSION_INT < AV_VERSION_INT(60, 15, 100)
    /* Rotation and HDR. Later versions keep them with the codec's parameters. */
    for (int i = 0; i < stream->nb_side_data; i++) {
        const AVPacketSideData *side = &stream->side_data[i];
        memcpy(libav_allocated(av_stream_new_side_data(copy, side->type, side->size)), side->data,
               side->size);
    }
#endif
}

static gboolean is_timecode(const AVStream *stream)
{
    return stream->codecpar->codec_tag == MKTAG('t', 'm', 'c', 'd');
}

/* Data that libavformat cannot describe again: an iPhone's or a Sony camera's, for one. */
static gboolean is_foreign(const Muxer *muxer, const AVStream *stream)
{
    const AVCodecParameters *codec = stream->codecpar;
    if (codec->codec_type == AVMEDIA_TYPE_ATTACHMENT)
        return !muxer_is(muxer, "matroska");
    if (codec->codec_type != AVMEDIA_TYPE_DATA && codec->codec_type != AVMEDIA_TYPE_UNKNOWN)
        return FALSE;
    return !muxer_is(muxer, "mov,mp4") || codec->codec_tag != MKTAG('g', 'p', 'm', 'd');
}

static gboolean check_holds(const WriterSetup *setup, const Muxer *muxer, const AVStream *stream,
                            GError **error)
{
    const AVCodecParameters *codec = stream->codecpar;
    const Format *format = setup->plan->format;
    const Format *own = format_for_extension(setup->reader->container);
    gboolean is_native = own == format;
    /* The muxer's answer is sure only for MP4, and for subtitles. It refuses the rest itself. */
    gboolean is_asked =
        muxer_is(muxer, "mp4") || (codec->codec_type == AVMEDIA_TYPE_SUBTITLE && !is_native);
    if (!is_asked || avformat_query_codec(muxer->context->oformat, codec->codec_id,
                                          FF_COMPLIANCE_EXPERIMENTAL) != 0)
        return TRUE;
    return fail(error, FAILURE_OUTPUT, "%s cannot hold its %s stream (%s); try .%s", format->title,
                av_get_media_type_string(codec->codec_type), avcodec_get_name(codec->codec_id),
                own && !is_native ? own->extension : "mov or .mkv");
}

static gboolean add_stream(Film *film, const WriterSetup *setup, AVStream *stream, AVStream **audio,
                           GError **error)
{
    Muxer *muxer = film->muxer;
    gboolean is_repaired = stream->index == setup->reader->stream;
    stream->discard = AVDISCARD_ALL;
    /* The muxer makes chapter and timecode tracks anew, from the chapters and the picture's tags.
     */
    if (!stream_is_track(stream) || is_timecode(stream))
        return TRUE;
    if (is_foreign(muxer, stream)) {
        g_ptr_array_add(setup->notes,
                        g_strdup_printf("left out stream %d (%s), which cannot be copied into %s",
                                        stream->index + 1,
                                        stream->codecpar->codec_id
                                            ? avcodec_get_name(stream->codecpar->codec_id)
                                            : av_fourcc2str(stream->codecpar->codec_tag),
                                        setup->plan->format->title));
        return TRUE;
    }
    if (!is_repaired && !check_holds(setup, muxer, stream, error))
        return FALSE;

    AVStream *copy = muxer_add_stream(muxer);
    copy->disposition = stream->disposition;
    copy_tags(&copy->metadata, stream->metadata, is_repaired);
    if (is_repaired) {
        *audio = copy;
        return TRUE;
    }
    copy_codec(muxer, copy, stream);
    stream->discard = AVDISCARD_NONE;
    film->copies[stream->index] = copy;
    return TRUE;
}

Film *film_open(const WriterSetup *setup, Muxer *muxer, AVStream **audio, GError **error)
{
    Demuxer *demuxer = demuxer_open(setup->reader->input, NULL, error);
    if (!demuxer)
        return NULL;
    const AVFormatContext *input = demuxer->context;
    Film *film = g_new(Film, 1);
    *film = (Film){.demuxer = demuxer,
                   .muxer = muxer,
                   .stream_count = input->nb_streams,
                   .copies = g_new0(AVStream *, input->nb_streams),
                   .last_times = g_new(gint64, input->nb_streams),
                   .packet = libav_allocated(av_packet_alloc())};
    for (unsigned i = 0; i < input->nb_streams; i++) {
        film->last_times[i] = AV_NOPTS_VALUE;
        if (!add_stream(film, setup, input->streams[i], audio, error)) {
            film_free(film);
            return NULL;
        }
    }
    copy_tags(&muxer->context->metadata, input->metadata, TRUE);
    /* Phones name their tags, the place and the model among them, in a box of another kind. */
    if (av_dict_get(input->metadata, "com.", NULL, AV_DICT_IGNORE_SUFFIX))
        av_dict_set(&muxer->options, "movflags", "+use_metadata_tags", AV_DICT_APPEND);
    av_dict_set(&muxer->options, "default_mode", "passthrough", 0);
    return film;
}

void film_free(Film *film)
{
    demuxer_free(film->demuxer);
    av_packet_free(&film->packet);
    g_free(film->copies);
    g_free(film->last_times);
    g_free(film);
}

/* The clock of a broadcast stream starts anywhere. */
gint64 film_origin(const Film *film)
{
    const AVFormatContext *input = film->demuxer->context;
    return (input->iformat->flags & AVFMT_TS_DISCONT) && input->start_time != AV_NOPTS_VALUE
               ? input->start_time
               : 0;
}

/* FALSE at the end. The reader has already checked that the file is complete. */
static gboolean read_next(Film *film)
{
    AVPacket *packet = film->packet;
    do {
        av_packet_unref(packet);
        if (av_read_frame(film->demuxer->context, packet) < 0)
            return FALSE;
    } while ((unsigned)packet->stream_index >= film->stream_count ||
             !film->copies[packet->stream_index]);

    const AVStream *stream = film->demuxer->context->streams[packet->stream_index];
    gint64 origin = av_rescale_q(film_origin(film), AV_TIME_BASE_Q, stream->time_base);
    if (packet->pts != AV_NOPTS_VALUE)
        packet->pts -= origin;
    if (packet->dts != AV_NOPTS_VALUE)
        packet->dts -= origin;
    return TRUE;
}

/* Matroska stores no decoding times, and those that the demuxer guesses may go backwards. */
static void keep_order(Film *film, AVPacket *packet)
{
    gint64 *last = &film->last_times[packet->stream_index];
    if (packet->dts == AV_NOPTS_VALUE)
        return;
    if (*last != AV_NOPTS_VALUE)
        packet->dts = MAX(packet->dts, *last + !muxer_is(film->muxer, "matroska,webm"));
    if (packet->pts != AV_NOPTS_VALUE)
        packet->pts = MAX(packet->pts, packet->dts);
    *last = packet->dts;
}

gboolean film_copy_until(Film *film, gint64 microseconds, GError **error)
{
    AVPacket *packet = film->packet;
    while (film->waiting || (film->waiting = read_next(film))) {
        AVRational time_base = film->demuxer->context->streams[packet->stream_index]->time_base;
        if (packet->dts != AV_NOPTS_VALUE &&
            av_rescale_q(packet->dts, time_base, AV_TIME_BASE_Q) > microseconds)
            break;
        film->waiting = FALSE;
        const AVStream *copy = film->copies[packet->stream_index];
        av_packet_rescale_ts(packet, time_base, copy->time_base);
        keep_order(film, packet);
        if (!muxer_write(film->muxer, copy, packet, copy->time_base, error))
            return FALSE;
    }
    return input_check(film->demuxer->input, error);
}
