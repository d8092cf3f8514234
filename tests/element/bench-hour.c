/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Runs an hour of clipped audio through the element, and prints the frame count, the samples
 * restored, the largest timestamp error and the resident memory after each sixth of it. It fails if
 * a frame is lost, a timestamp is off, nothing is restored, or memory grows after the first row.
 *
 *     bench-hour [MINUTES [PROPERTY=VALUE...]] */
#include "audio.h"

#include <gst/check/gstharness.h>
#include <unistd.h>

#define HOUR_RATE 44100 /* A frame is no whole number of nanoseconds, so errors could add up. */
#define BUFFER_FRAMES 1050
#define CHANNELS 2
#define LOOP_SECONDS 5
#define ROWS 6
#define MEMORY_SLACK_MB 0.5 /* One smallest allocation lost per buffer is 4 MB an hour. */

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
        progress->frames_out += gst_buffer_get_size(buffer) / (CHANNELS * sizeof(float));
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

static guint64 samples_restored(GstHarness *harness)
{
    g_autoptr(GstStructure) stats = NULL;
    guint64 count = 0;

    gst_harness_get(harness, "declipquant", "stats", &stats, NULL);
    gst_structure_get_uint64(stats, "clipped-samples", &count);
    return count;
}

int main(int argc, char **argv)
{
    guint64 minutes = 60;

    gst_init(&argc, &argv);
    GST_PLUGIN_STATIC_REGISTER(declipquant);
    if (argc > 1 && !g_ascii_string_to_unsigned(argv[1], 10, 1, 100000, &minutes, NULL)) {
        g_printerr("usage: %s [MINUTES [PROPERTY=VALUE...]]\n", argv[0]);
        return 2;
    }

    g_autofree char *properties = g_strjoinv(" ", argv + MIN(argc, 2));
    g_autofree char *line = g_strconcat("declipquant ", properties, NULL);
    g_autoptr(Audio) loop = audio_clipped(HOUR_RATE, CHANNELS, LOOP_SECONDS * HOUR_RATE, 1);
    GstHarness *harness = gst_harness_new_parse(line);
    Progress progress = {0};
    double megabytes[ROWS];

    gst_harness_set_src_caps(harness, audio_caps(loop, GST_AUDIO_FORMAT_F32));
    g_print("minutes\tframes in\tframes out\tsamples restored\tlargest timestamp error, ns"
            "\tresident MB\n");
    for (int row = 0; row < ROWS; row++) {
        feed_until(harness, loop, minutes * 60 * HOUR_RATE * (row + 1) / ROWS, &progress);
        /* Before the end, whose burst of output waits in the harness. */
        megabytes[row] = resident_megabytes();
        if (row == ROWS - 1)
            gst_harness_push_event(harness, gst_event_new_eos());
        take_output(harness, &progress);
        g_print("%.1f\t%" G_GUINT64_FORMAT "\t%" G_GUINT64_FORMAT "\t%" G_GUINT64_FORMAT
                "\t%" G_GINT64_FORMAT "\t%.2f\n",
                (double)progress.frames_in / HOUR_RATE / 60, progress.frames_in,
                progress.frames_out, samples_restored(harness), progress.largest_error,
                megabytes[row]);
    }

    gboolean holds = progress.frames_out == progress.frames_in && progress.largest_error == 0 &&
                     samples_restored(harness) > 0 &&
                     megabytes[ROWS - 1] < megabytes[0] + MEMORY_SLACK_MB;
    gst_harness_teardown(harness);
    return !holds;
}
