/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs an hour of clipped audio through the element, and prints the frame count, the largest
 * timestamp error and the resident memory every ten minutes of it.
 *
 *     bench-hour [PROPERTY=VALUE...] */
#include "audio.h"

#include <gst/check/gstharness.h>
#include <unistd.h>

#define HOUR_RATE 11025 /* A frame is no whole number of nanoseconds, so errors could add up. */
#define BUFFER_FRAMES 1050
#define LOOP_SECONDS 10

GST_PLUGIN_STATIC_DECLARE(declipquant);

typedef struct {
    guint64 frames_in;
    guint64 frames_out;
    GstClockTimeDiff largest_error;
} Progress;

static GstClockTime time_of(guint64 frame)
{
    return gst_util_uint64_scale_int(frame, GST_SECOND, HOUR_RATE);
}

static void take_output(GstHarness *harness, Progress *progress)
{
    for (GstBuffer *buffer; (buffer = gst_harness_try_pull(harness)); gst_buffer_unref(buffer)) {
        GstClockTimeDiff error = GST_CLOCK_DIFF(time_of(progress->frames_out), buffer->pts);

        progress->largest_error = MAX(progress->largest_error, ABS(error));
        progress->frames_out += gst_buffer_get_size(buffer) / sizeof(float);
    }
}

static void feed_until(GstHarness *harness, const Audio *loop, guint64 end, Progress *progress)
{
    for (; progress->frames_in < end; progress->frames_in += BUFFER_FRAMES) {
        GstBuffer *buffer = audio_buffer(loop, GST_AUDIO_FORMAT_F32,
                                         progress->frames_in % loop->frames, BUFFER_FRAMES);

        buffer->pts = time_of(progress->frames_in);
        g_assert_cmpint(gst_harness_push(harness, buffer), ==, GST_FLOW_OK);
        take_output(harness, progress);
    }
}

static double resident_megabytes(void)
{
    g_autofree char *pages = NULL;
    char *resident;

    g_assert_true(g_file_get_contents("/proc/self/statm", &pages, NULL, NULL));
    g_ascii_strtod(pages, &resident);
    return g_ascii_strtod(resident, NULL) * getpagesize() / 1e6;
}

int main(int argc, char **argv)
{
    gst_init(&argc, &argv);
    GST_PLUGIN_STATIC_REGISTER(declipquant);

    g_autofree char *properties = g_strjoinv(" ", argv + 1);
    g_autofree char *line = g_strconcat("declipquant ", properties, NULL);
    g_autoptr(Audio) loop = audio_clipped(HOUR_RATE, 1, LOOP_SECONDS * HOUR_RATE, 1);
    GstHarness *harness = gst_harness_new_parse(line);
    Progress progress = {0};

    gst_harness_set_src_caps(harness, audio_caps(loop, GST_AUDIO_FORMAT_F32));
    g_print("minutes\tframes in\tframes out\tlargest timestamp error, ns\tresident MB\n");
    for (int minutes = 10; minutes <= 60; minutes += 10) {
        feed_until(harness, loop, (guint64)minutes * 60 * HOUR_RATE, &progress);
        if (minutes == 60)
            gst_harness_push_event(harness, gst_event_new_eos());
        take_output(harness, &progress);
        g_print("%d\t%" G_GUINT64_FORMAT "\t%" G_GUINT64_FORMAT "\t%" G_GINT64_FORMAT "\t%.2f\n",
                minutes, progress.frames_in, progress.frames_out, progress.largest_error,
                resident_megabytes());
    }
    gst_harness_teardown(harness);
    return progress.frames_out != progress.frames_in || progress.largest_error != 0;
}
