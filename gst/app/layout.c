/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "layout.h"

#include "failure.h"

#include <string.h>

#define AT(name) GST_AUDIO_CHANNEL_POSITION_##name

/* The loudspeaker of each bit in a WAV channel mask, which is also the order of the channels. */
static const GstAudioChannelPosition wave_order[] = {
    AT(FRONT_LEFT),      AT(FRONT_RIGHT),      AT(FRONT_CENTER),         AT(LFE1),
    AT(REAR_LEFT),       AT(REAR_RIGHT),       AT(FRONT_LEFT_OF_CENTER), AT(FRONT_RIGHT_OF_CENTER),
    AT(REAR_CENTER),     AT(SIDE_LEFT),        AT(SIDE_RIGHT),           AT(TOP_CENTER),
    AT(TOP_FRONT_LEFT),  AT(TOP_FRONT_CENTER), AT(TOP_FRONT_RIGHT),      AT(TOP_REAR_LEFT),
    AT(TOP_REAR_CENTER), AT(TOP_REAR_RIGHT),
};

static guint64 mask_of(const GstAudioChannelPosition *positions, int channels)
{
    guint64 mask = 0;
    gst_audio_channel_positions_to_mask(positions, channels, FALSE, &mask);
    return mask;
}

static guint32 wave_mask_of(const GstAudioChannelPosition *positions, int channels)
{
    guint64 present = mask_of(positions, channels);
    guint32 mask = 0;
    for (size_t bit = 0; bit < G_N_ELEMENTS(wave_order); bit++)
        mask |= (guint32)(present >> wave_order[bit] & 1) << bit;
    return mask;
}

/* Returns how many loudspeakers the mask names. */
static int positions_of_wave_mask(guint32 mask, GstAudioChannelPosition *positions)
{
    int count = 0;
    for (size_t bit = 0; bit < G_N_ELEMENTS(wave_order); bit++) {
        if (mask >> bit & 1)
            positions[count++] = wave_order[bit];
    }
    return count;
}

/* The one layout that an encoder knows for so many channels; 0 if it has none. */
static guint64 mask_of_encoder(const char *factory, int channels)
{
    g_autoptr(GstElement) encoder = gst_object_ref_sink(gst_element_factory_make(factory, NULL));
    g_autoptr(GstPad) pad = gst_element_get_static_pad(encoder, "sink");
    g_autoptr(GstCaps) wanted =
        gst_caps_new_simple("audio/x-raw", "channels", G_TYPE_INT, channels, NULL);
    g_autoptr(GstCaps) caps = gst_pad_query_caps(pad, wanted);
    guint64 mask = 0;
    for (guint i = 0; i < gst_caps_get_size(caps) && !mask; i++)
        gst_structure_get(gst_caps_get_structure(caps, i), "channel-mask", GST_TYPE_BITMASK, &mask,
                          NULL);
    return mask;
}

/* The flac plugin of GStreamer 1.22 exchanges channels 3 and 4 of a file with 5 and 6, if it has
 * seven or eight. Releases that have mended this also give seven channels the layout of RFC 9639.
 */
static gboolean flac_plugin_scrambles(int channels)
{
    return channels >= 7 && !(mask_of_encoder("flacenc", 7) >> AT(SIDE_LEFT) & 1);
}

static void exchange_middle_pairs(GstAudioChannelPosition *positions)
{
    const GstAudioChannelPosition exchanged[] = {positions[4], positions[5], positions[2],
                                                 positions[3]};
    memcpy(positions + 2, exchanged, sizeof exchanged);
}

/* WAV and FLAC store any layout as a mask, but wavenc drops most masks and flacenc takes only one
 * for each count. So they get a label that makes them leave the channels alone. */
static void choose_for_wave_mask(Layout *layout, int channels, const Format *format)
{
    guint32 mask = wave_mask_of(layout->stored, channels);
    GstAudioChannelPosition order[64];
    if (channels > 2 && positions_of_wave_mask(mask, order) == channels) {
        memcpy(layout->written, order, (size_t)channels * sizeof *order);
        layout->wave_mask = mask;
    }
    layout->label = format->id == FORMAT_FLAC ? mask_of_encoder(format->encoder, channels) : 0;
    if (format->id != FORMAT_FLAC || !flac_plugin_scrambles(channels))
        return;
    if (!mask) { /* Channels that have no loudspeakers need some, to be told apart. */
        gst_audio_channel_positions_from_mask(channels, layout->label, layout->stored);
        memcpy(layout->written, layout->stored, sizeof layout->written);
    }
    exchange_middle_pairs(layout->written);
}

/* Vorbis and Opus have one layout for each count, and do not tell a lone pair of surround
 * loudspeakers at the sides from one at the rear. */
static gboolean choose_for_ogg(Layout *layout, int channels, const Format *format, GError **error)
{
    guint64 present = mask_of(layout->stored, channels);
    guint64 known = mask_of_encoder(format->encoder, channels);
    if (!present)
        return TRUE;
    for (int i = 0; i < channels && present != known; i++) {
        GstAudioChannelPosition *position = &layout->stored[i];
        if (*position == AT(SIDE_LEFT) || *position == AT(REAR_LEFT))
            *position = known >> AT(SIDE_LEFT) & 1 ? AT(SIDE_LEFT) : AT(REAR_LEFT);
        if (*position == AT(SIDE_RIGHT) || *position == AT(REAR_RIGHT))
            *position = known >> AT(SIDE_RIGHT) & 1 ? AT(SIDE_RIGHT) : AT(REAR_RIGHT);
    }
    if (!known || mask_of(layout->stored, channels) != known)
        return fail(error, FAILURE_OUTPUT, "%s cannot hold this layout of %d channels; WAV can",
                    format->title, channels);
    layout->label = known;
    return gst_audio_channel_positions_from_mask(channels, known, layout->written);
}

void layout_keep(Layout *layout, const GstAudioInfo *info)
{
    *layout = (Layout){.label = mask_of(info->position, info->channels)};
    memcpy(layout->stored, info->position, sizeof layout->stored);
    memcpy(layout->written, info->position, sizeof layout->written);
}

static gboolean take_wave_order(GstAudioInfo *info, guint32 mask)
{
    GstAudioChannelPosition order[64];
    if (positions_of_wave_mask(mask, order) != info->channels)
        return FALSE;
    memcpy(info->position, order, (size_t)info->channels * sizeof *order);
    return TRUE;
}

/* Even without a hint, the order is WAV's: it differs from GStreamer's only for height channels,
 * which wavparse leaves where they are. */
static void find_true_positions(GstAudioInfo *info, LayoutHints hints)
{
    /* The layouts of FLAC files of seven and eight channels that state none. */
    const guint32 flac_mask = info->channels == 7 ? 0x70f : 0x63f;
    gboolean scrambled = hints.used_flacdec && flac_plugin_scrambles(info->channels);
    if (!take_wave_order(info, hints.wave_mask))
        take_wave_order(info, scrambled ? flac_mask : wave_mask_of(info->position, info->channels));
    if (scrambled)
        exchange_middle_pairs(info->position);
}

gboolean layout_choose(Layout *layout, const GstAudioInfo *info, LayoutHints hints,
                       const Format *format, GError **error)
{
    if (info->channels > format->max_channels)
        return fail(error, FAILURE_OUTPUT, "%s holds at most %d channels, not %d; WAV holds them",
                    format->title, format->max_channels, info->channels);

    GstAudioInfo actual = *info;
    find_true_positions(&actual, hints);
    layout_keep(layout, &actual);
    if (info->channels == 1)
        return TRUE;
    if (format->lossy)
        return choose_for_ogg(layout, info->channels, format, error);
    choose_for_wave_mask(layout, info->channels, format);
    return TRUE;
}

void layout_arrange(const Layout *layout, const GstAudioInfo *info, void *frames, size_t size)
{
    if (memcmp(layout->stored, layout->written, (size_t)info->channels * sizeof *layout->stored) !=
        0)
        gst_audio_reorder_channels(frames, size, GST_AUDIO_INFO_FORMAT(info), info->channels,
                                   layout->stored, layout->written);
}
