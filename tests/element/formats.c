/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Caps, sample formats, and input of every shape. */
#include "rig.h"

#include <float.h>
#include <math.h>

static const GstAudioFormat formats[] = {
    GST_AUDIO_FORMAT_U8,  GST_AUDIO_FORMAT_S8,     GST_AUDIO_FORMAT_S16, GST_AUDIO_FORMAT_S24,
    GST_AUDIO_FORMAT_S32, GST_AUDIO_FORMAT_S24_32, GST_AUDIO_FORMAT_F32, GST_AUDIO_FORMAT_F64,
};
#define FIRST_OUTPUT_FORMAT 2

static GstAudioFormat output_format(const Rig *rig)
{
    return GST_AUDIO_INFO_FORMAT(&rig->output->info);
}

static int depth_of(GstAudioFormat format)
{
    return gst_audio_format_get_info(format)->depth;
}

static void assert_every_length_passes(const char *properties, GstAudioFormat format)
{
    g_autoptr(Rig) probe = rig_new(properties);
    gsize latency = gst_util_uint64_scale_int(rig_latency(probe), RATE, GST_SECOND);
    const gsize lengths[] = {0, 1, latency - 1, latency, latency + 1};

    for (size_t i = 0; i < G_N_ELEMENTS(lengths); i++) {
        g_autoptr(Audio) audio = audio_quantize(audio_clipped(RATE, 1, lengths[i], RAIL), 8);
        g_autoptr(Rig) rig = rig_start(properties, audio, format);

        g_assert_cmpuint(rig_finish(rig, audio, 0)->frames, ==, lengths[i]);
        tap_assert_contiguous(rig->output);
        tap_assert_mirrors(rig->output, rig->input);
    }
}

GST_START_TEST(frames_out_equal_frames_in)
{
    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        assert_every_length_passes(LIGHT "dequantize=false clip-level=0.5 quality=live",
                                   formats[i]);
        assert_every_length_passes(LIGHT "dequantize=false clip-level=0.5", formats[i]);
    }
    assert_every_length_passes(LIGHT "dequantize=false declip=false quality=best", F32);
}
GST_END_TEST

GST_START_TEST(output_is_float_by_preference)
{
    g_autoptr(Audio) audio = audio_silence(RATE, 2, 1);

    for (size_t i = 0; i < G_N_ELEMENTS(formats); i++) {
        g_autoptr(Rig) rig = rig_new("");
        /* As audioconvert answers in front of a 16-bit sink. */
        gst_harness_set_sink_caps_str(rig->harness,
                                      "audio/x-raw,format=" GST_AUDIO_NE(S16) "; audio/x-raw");
        rig_send_caps(rig, audio, formats[i]);
        g_assert_cmpint(output_format(rig), ==, formats[i] == F64 ? F64 : F32);
    }
}
GST_END_TEST

GST_START_TEST(undamaged_samples_keep_every_bit_in_every_pair_of_formats)
{
    for (size_t in = 0; in < G_N_ELEMENTS(formats); in++) {
        for (size_t out = FIRST_OUTPUT_FORMAT; out < G_N_ELEMENTS(formats); out++) {
            int bits = MIN(depth_of(formats[in]), depth_of(formats[out]));
            g_autoptr(Audio) audio = audio_chord(RATE, 2, 500, 0.9);
            g_autoptr(Rig) rig = rig_new("dequantize=false quality=live threads=1");

            for (gsize i = 0; i < audio_count(audio); i++)
                audio->samples[i] /= 1.001; /* Fills the bits that a float does not have. */
            if (formats[in] == F32 || formats[out] == F32)
                bits = MIN(bits, FLT_MANT_DIG);
            audio_quantize(audio, bits);

            rig_limit_output(rig, formats[out]);
            rig_send_caps(rig, audio, formats[in]);
            rig_send_segment(rig, 1);
            g_assert_cmpfloat(audio_largest_difference(rig_finish(rig, audio, 0), audio), ==, 0);
            g_assert_cmpint(output_format(rig), ==, formats[out]);
        }
    }
}
GST_END_TEST

GST_START_TEST(integer_output_saturates_and_never_wraps)
{
    static const double levels[] = {1, 1 - 1e-9, 1.001, 2, 3, 65536, 1e30};
    g_autoptr(Audio) audio = audio_silence(RATE, 2, G_N_ELEMENTS(levels));

    for (gsize i = 0; i < audio_count(audio); i++)
        audio->samples[i] = i % 2 ? -levels[i / 2] : levels[i / 2];

    for (size_t out = FIRST_OUTPUT_FORMAT; formats[out] != F32; out++) {
        double step = ldexp(1, 1 - depth_of(formats[out]));
        g_autoptr(Rig) rig = rig_new(LIGHT "declip=false");

        rig_limit_output(rig, formats[out]);
        rig_send_caps(rig, audio, F32);
        rig_send_segment(rig, 1);
        const Audio *output = rig_finish(rig, audio, 0);
        g_assert_cmpuint(output->frames, ==, audio->frames);
        for (gsize i = 0; i < audio_count(audio); i++)
            g_assert_cmpfloat(output->samples[i], ==, i % 2 ? -1 : 1 - step);
    }
}
GST_END_TEST

/* GStreamer's converter changes the layout on either side. */
GST_START_TEST(planar_audio_is_restored_as_interleaved_audio_is)
{
    static const char *const layouts[] = {"interleaved", "non-interleaved"};
    static const GstAudioFormat tried[] = {GST_AUDIO_FORMAT_S16, GST_AUDIO_FORMAT_S24, F32, F64};
    g_autoptr(Audio) audio = audio_quantize(audio_clipped(RATE, 3, RATE / 2, RAIL), 16);

    for (size_t i = 0; i < 3 * G_N_ELEMENTS(tried); i++) {
        GstAudioFormat format = tried[i / 3];
        const char *name = gst_audio_format_to_string(format);
        g_autofree char *line =
            g_strdup_printf("audioconvert ! audio/x-raw,format=%s,layout=%s ! declipquant " LIGHT
                            " ! audio/x-raw,format=%s,layout=%s ! audioconvert ! "
                            "capsfilter caps=audio/x-raw,format=%s,layout=interleaved",
                            name, layouts[i % 3 != 0], name, layouts[i % 3 != 1], name);
        g_autoptr(Rig) plain = rig_new(LIGHT);
        GstHarness *planar = gst_harness_new_parse(line);
        g_autoptr(Audio) output = audio_silence(RATE, audio->channels, 0);
        GstSegment segment;

        /* It cuts into the first buffer, so that its planes no longer start where it does. */
        gst_segment_init(&segment, GST_FORMAT_TIME);
        segment.start = GST_SECOND / 100;
        rig_limit_output(plain, format);
        rig_send_caps(plain, audio, format);
        rig_send(plain, gst_event_new_segment(&segment));
        gst_harness_set_src_caps(planar, audio_caps(audio, format));
        gst_harness_push_event(planar, gst_event_new_segment(&segment));
        gst_harness_push(planar, audio_buffer(audio, format, 0, audio->frames));
        gst_harness_push_event(planar, gst_event_new_eos());
        for (GstBuffer *buffer; (buffer = gst_harness_try_pull(planar)); gst_buffer_unref(buffer))
            audio_append(output, format, buffer);
        gst_harness_teardown(planar);

        g_assert_cmpfloat(audio_peak(output), >, RAIL);
        g_assert_cmpfloat(audio_largest_difference(output, rig_finish(plain, audio, 0)), ==, 0);
    }
}
GST_END_TEST

GST_START_TEST(planar_input_needs_no_meta_and_leaves_interleaved)
{
    g_autoptr(Audio) planes = audio_chord(RATE, 2, 100, RAIL);
    g_autoptr(GstCaps) caps = audio_caps(planes, F32);
    g_autoptr(Rig) rig = rig_new("");

    gst_caps_set_simple(caps, "layout", G_TYPE_STRING, "non-interleaved", NULL);
    rig_send(rig, gst_event_new_caps(caps));
    rig_send_segment(rig, 1);
    rig_push_buffer(rig, audio_buffer(planes, F32, 0, planes->frames));
    const Audio *output = rig_finish(rig, planes, planes->frames);

    g_assert_cmpint(rig->output->info.layout, ==, GST_AUDIO_LAYOUT_INTERLEAVED);
    g_assert_cmpuint(output->frames, ==, planes->frames);
    for (gsize i = 0; i < audio_count(output); i++)
        g_assert_cmpfloat(output->samples[i], ==, planes->samples[i % 2 * planes->frames + i / 2]);
}
GST_END_TEST

GST_START_TEST(unsupported_caps_are_not_negotiated)
{
    static const char *const changes[] = {
        "audio/x-raw,rate=3999",
        "audio/x-raw,rate=768001",
        "audio/x-raw,channels=65,channel-mask=(bitmask)0",
        "audio/x-raw,format=U16LE",
    };
    g_autoptr(Audio) audio = audio_silence(RATE, 2, 10);

    for (size_t i = 0; i < G_N_ELEMENTS(changes); i++) {
        g_autoptr(Rig) rig = rig_new("");
        g_autoptr(GstStructure) change = gst_structure_from_string(changes[i], NULL);
        g_autoptr(GstCaps) caps = audio_caps(audio, F32);
        const char *field = gst_structure_nth_field_name(change, 0);

        g_assert_true(gst_pad_query_accept_caps(rig->input->pad, caps));
        gst_caps_set_value(caps, field, gst_structure_get_value(change, field));
        g_assert_false(gst_pad_query_accept_caps(rig->input->pad, caps));
        gst_harness_set_src_caps(rig->harness, gst_caps_ref(caps));
        g_assert_cmpint(gst_harness_push(rig->harness, audio_buffer(audio, F32, 0, 10)), ==,
                        GST_FLOW_NOT_NEGOTIATED);
    }
}
GST_END_TEST

GST_START_TEST(downstream_may_change_format_without_a_break)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 1, 2 * RATE, RAIL);
    g_autoptr(Audio) expected = restore(LIGHT, audio);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);

    rig_push(rig, audio, 0, 3 * RATE / 2);
    rig_limit_output(rig, F64);
    g_assert_cmpfloat(audio_largest_difference(rig_finish(rig, audio, 3 * RATE / 2), expected), <,
                      FLT_EPSILON);
    g_assert_cmpint(output_format(rig), ==, F64);
    tap_assert_mirrors(rig->output, rig->input);
}
GST_END_TEST

GST_START_TEST(output_does_not_depend_on_where_buffers_are_cut)
{
    g_autoptr(Audio) audio = audio_quantize(audio_clipped(RATE, 2, RATE, RAIL), 24);
    g_autoptr(Rig) whole = rig_start(LIGHT, audio, GST_AUDIO_FORMAT_S24);
    g_autoptr(Rig) cut = rig_start(LIGHT, audio, GST_AUDIO_FORMAT_S24);
    g_autoptr(GstBuffer) all = audio_buffer(audio, GST_AUDIO_FORMAT_S24, 0, audio->frames);
    static const gsize sizes[] = {1, 0, 4, 1000, 7, 4096}; /* Bytes: most end within a frame. */

    rig_push_buffer(whole, gst_buffer_ref(all));
    for (gsize done = 0, i = 0, total = gst_buffer_get_size(all); done < total; i++) {
        gsize size = MIN(sizes[i % G_N_ELEMENTS(sizes)], total - done);
        rig_push_buffer(cut, size ? gst_buffer_copy_region(all, GST_BUFFER_COPY_MEMORY, done, size)
                                  : gst_buffer_new());
        done += size;
    }
    g_assert_cmpfloat(audio_largest_difference(rig_finish(cut, audio, audio->frames),
                                               rig_finish(whole, audio, audio->frames)),
                      ==, 0);
    tap_assert_contiguous(cut->output);
}
GST_END_TEST

GST_START_TEST(stream_that_ends_within_a_frame_gets_a_warning)
{
    g_autoptr(Audio) audio = audio_chord(RATE, 2, 100, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);
    GstBuffer *buffer = audio_buffer(audio, F32, 0, 100);

    gst_buffer_set_size(buffer, (gssize)gst_buffer_get_size(buffer) - 3);
    rig_push_buffer(rig, buffer);
    g_assert_cmpuint(rig_finish(rig, audio, 100)->frames, ==, 99);

    g_autofree char *text =
        rig_take_complaint(rig, GST_MESSAGE_WARNING, GST_STREAM_ERROR, GST_STREAM_ERROR_FORMAT);
    g_assert_nonnull(strstr(text, "middle of a frame"));
}
GST_END_TEST

GST_START_TEST(extreme_samples_come_out_finite_and_do_not_spread)
{
    static const double extremes[] = {NAN, INFINITY, -INFINITY, 1e30, -FLT_MAX, 1e300, 1e-42};
    g_autoptr(Audio) clean = audio_chord(RATE, 1, RATE, 2 * RAIL);

    for (size_t i = 0; i < G_N_ELEMENTS(extremes); i++) {
        g_autoptr(Audio) audio = audio_clipped(RATE, 1, RATE, RAIL);
        double sdr_in = audio_sdr(clean, audio);
        g_autoptr(Rig) rig = rig_new("limiter=false clip-level=0.5");

        audio->samples[RATE / 2] = extremes[i];
        rig_limit_output(rig, F32);
        rig_send_caps(rig, audio, F64);
        rig_send_segment(rig, 1);
        const Audio *output = rig_finish(rig, audio, 0);
        g_assert_true(isfinite(audio_peak(output)));
        output->samples[RATE / 2] = clean->samples[RATE / 2];
        fail_unless(audio_sdr(clean, output) > sdr_in + 3, "%g spreads: %.1f dB in, %.1f dB out",
                    extremes[i], sdr_in, audio_sdr(clean, output));
    }
}
GST_END_TEST

GST_START_TEST(whole_streams_of_extreme_level_come_out_finite)
{
    g_autoptr(Audio) huge = audio_clipped(RATE, 1, RATE, 1e30);
    g_autoptr(Audio) amplified = restore(LIGHT "gain=120", huge);
    g_autoptr(Audio) largest = audio_clipped(RATE, 1, RATE, FLT_MAX / 2);
    g_autoptr(Audio) beyond = restore(LIGHT "gain=120", largest);
    g_autoptr(Audio) denormal = audio_chord(RATE, 1, RATE, 1e-40);
    g_autoptr(Audio) passed = restore("", denormal);

    g_assert_cmpfloat(audio_peak(amplified), >, 0.99e36);
    g_assert_true(isfinite(audio_peak(amplified)));
    g_assert_true(isfinite(audio_peak(beyond)));
    g_assert_cmpfloat(audio_peak(denormal), >, 0);
    g_assert_cmpfloat(audio_largest_difference(passed, denormal), ==, 0);
}
GST_END_TEST

GST_START_TEST(silent_channel_stays_silent_beside_a_clipped_one)
{
    g_autoptr(Audio) audio = audio_clipped(RATE, 2, RATE, RAIL);

    for (gsize frame = 0; frame < audio->frames; frame++)
        audio->samples[2 * frame] = 0;
    g_autoptr(Audio) output = restore("", audio);

    g_assert_cmpfloat(audio_peak(output), >, 1.2 * RAIL);
    for (gsize frame = 0; frame < audio->frames; frame++)
        g_assert_cmpfloat(output->samples[2 * frame], ==, 0);
}
GST_END_TEST

GST_START_TEST(extremes_of_rate_and_channels_are_restored)
{
    static const struct {
        int rate, channels, milliseconds;
    } shapes[] = {
        {4000, 1, 300}, {RATE, 64, 300}, {384000, 1, 300}, {768000, 1, 300}, {384000, 64, 5}};

    for (size_t i = 0; i < G_N_ELEMENTS(shapes); i++) {
        gsize frames = (gsize)shapes[i].rate / 1000 * shapes[i].milliseconds;
        g_autoptr(Audio) audio = audio_clipped(shapes[i].rate, shapes[i].channels, frames, RAIL);
        g_autoptr(Rig) rig = rig_start(LIGHT "clip-level=0.5 quality=live", audio, F32);

        g_assert_cmpfloat(audio_peak(rig_finish(rig, audio, 0)), >, RAIL);
        tap_assert_mirrors(rig->output, rig->input);
    }
}
GST_END_TEST

GST_START_TEST(gap_flagged_buffers_are_silence)
{
    g_autoptr(Audio) audio = audio_chord(RATE, 1, 1000, RAIL);
    g_autoptr(Rig) rig = rig_start(LIGHT, audio, F32);
    GstBuffer *gap = audio_buffer(audio, F32, 0, 400);

    GST_BUFFER_FLAG_SET(gap, GST_BUFFER_FLAG_GAP);
    rig_push_buffer(rig, gap);
    const Audio *output = rig_finish(rig, audio, 400);

    memset(audio->samples, 0, 400 * sizeof(double));
    g_assert_cmpfloat(audio_largest_difference(output, audio), ==, 0);
    for (guint i = 0; i < rig->output->buffers->len; i++)
        g_assert_false(GST_BUFFER_FLAG_IS_SET(rig->output->buffers->pdata[i], GST_BUFFER_FLAG_GAP));
}
GST_END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, frames_out_equal_frames_in);
    tcase_add_test(tests, output_is_float_by_preference);
    tcase_add_test(tests, undamaged_samples_keep_every_bit_in_every_pair_of_formats);
    tcase_add_test(tests, integer_output_saturates_and_never_wraps);
    tcase_add_test(tests, planar_audio_is_restored_as_interleaved_audio_is);
    tcase_add_test(tests, planar_input_needs_no_meta_and_leaves_interleaved);
    tcase_add_test(tests, unsupported_caps_are_not_negotiated);
    tcase_add_test(tests, downstream_may_change_format_without_a_break);
    tcase_add_test(tests, output_does_not_depend_on_where_buffers_are_cut);
    tcase_add_test(tests, stream_that_ends_within_a_frame_gets_a_warning);
    tcase_add_test(tests, extreme_samples_come_out_finite_and_do_not_spread);
    tcase_add_test(tests, whole_streams_of_extreme_level_come_out_finite);
    tcase_add_test(tests, silent_channel_stays_silent_beside_a_clipped_one);
    tcase_add_test(tests, extremes_of_rate_and_channels_are_restored);
    tcase_add_test(tests, gap_flagged_buffers_are_silence);
}
