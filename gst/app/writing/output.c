/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/output.h"

#include "base/failure.h"
#include "writing/losses.h"
#include "writing/loudness.h"
#include "writing/spool_player.h"
#include "writing/writer.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

/* Where the limiter aims first before a lossy encoder, which mostly overshoots by less. */
#define FIRST_CEILING 0.93
/* Each new encoding errs differently, so each retry leaves this much more room than the one before:
 * a little everywhere, and more where the last one passed full scale. */
#define RETRY_MARGIN_DB 0.2
#define RETRY_LOCAL_MARGIN_DB 0.6
#define MAX_ENCODINGS 6

struct Output {
    const Plan *plan;
    Reader *reader;
    Destination *destination;
    Resampler *resampler; /* Or NULL. */

    /* Floats can pass full scale, so they go straight to a writer. All else waits in a spool until
     * the gain that fits is known. */
    Writer *writer;
    Spool *spool;
    GArray *overshoots;

    /* For what goes straight to the writer. */
    DqLimiter *limiter; /* Or NULL. */
    double *block;
    Limited limited;
    double peak;
};

static Writer *open_writer(const Output *output, guint64 frames, GError **error)
{
    const Plan *plan = output->plan;
    WriterSetup setup = {plan,   output->reader,     output->destination,
                         frames, output->overshoots, output->reader->notes};
    if (plan->format->muxer)
        return container_writer_open(&setup, error);
    return (plan->codec == AV_CODEC_ID_FLAC ? flac_writer_open : wave_writer_open)(&setup, error);
}

/* So that what an encoder or a muxer refuses is known before any time goes into the repair. */
static gboolean try_writer(const Output *output, GError **error)
{
    GPtrArray *notes = output->reader->notes;
    gint earlier_notes = (gint)notes->len;
    g_autoptr(Writer) writer = open_writer(output, 0, error);
    g_ptr_array_set_size(notes, earlier_notes);
    return writer != NULL;
}

/* Whether the output takes the input's metadata in the form in which it was stored. */
static gboolean is_same_kind(const Output *output)
{
    const Metadata *metadata = &output->reader->metadata;
    const Format *format = output->plan->format;
    return metadata->flac_blocks ? g_str_equal(format->extension, "flac")
                                 : metadata->chunks->len && (format->traits & HOLDS_CHUNKS);
}

static gboolean prepare(Output *output, const char *name, gboolean overwrite, GError **error)
{
    const Plan *plan = output->plan;
    const AudioInfo *audio = &plan->audio;
    Reader *reader = output->reader;
    gboolean direct = audio->samples.is_float && !plan->is_film;
    output->destination = destination_open(name, overwrite, direct && !plan->format->muxer, error);
    if (!output->destination)
        return FALSE;
    if (audio->rate != reader->audio.rate)
        output->resampler = resampler_new(audio->channels, reader->audio.rate, audio->rate);

    if (!is_same_kind(output))
        metadata_drop_encoding(&reader->metadata);
    if (direct && plan->limits) {
        output->block = g_new(double, LIMITING_BLOCK_FRAMES *(size_t)audio->channels);
        output->limiter = limiting_start(plan, 0, error);
        if (!output->limiter)
            return FALSE;
    }
    if (direct) {
        /* A pipe's header cannot wait until it is known whether the audio changes. */
        if (!is_same_kind(output) || !output->destination->seekable)
            loudness_remove(&reader->metadata);
        output->writer =
            open_writer(output, reader->expects_exactly ? reader->expected_frames : 0, error);
    } else if (!plan->format->muxer || try_writer(output, error)) {
        output->spool = spool_new(output->destination->folder, output->destination->name,
                                  audio->channels, audio->samples.bits > 24, error);
    }
    return output->writer || output->spool;
}

Output *output_open(const Plan *plan, Reader *reader, const char *name, gboolean overwrite,
                    GError **error)
{
    Output *output = g_new(Output, 1);
    *output = (Output){
        .plan = plan, .reader = reader, .overshoots = g_array_new(FALSE, FALSE, sizeof(Overshoot))};
    if (prepare(output, name, overwrite, error))
        return output;
    output_free(output);
    return NULL;
}

void output_free(Output *output)
{
    g_clear_pointer(&output->writer, writer_free);
    g_clear_pointer(&output->spool, spool_free);
    g_clear_pointer(&output->resampler, resampler_free);
    g_clear_pointer(&output->destination, destination_free);
    dq_limiter_destroy(output->limiter);
    g_free(output->block);
    g_array_unref(output->overshoots);
    g_free(output);
}

static gboolean write_directly(Output *output, const double *frames, size_t count, GError **error)
{
    output->peak = update_peak(output->peak, frames, count * (size_t)output->plan->audio.channels);
    return count == 0 || output->writer->write(output->writer, frames, count, error);
}

static gboolean write_limited(Output *output, const double *frames, size_t count, GError **error)
{
    size_t channels = (size_t)output->plan->audio.channels;
    for (size_t done = 0, part; done < count; done += part) {
        part = MIN(count - done, LIMITING_BLOCK_FRAMES);
        memcpy(output->block, frames + done * channels, part * channels * sizeof *frames);
        size_t ready = limiting_run(output->limiter, output->block, part, &output->limited);
        if (!write_directly(output, output->block, ready, error))
            return FALSE;
    }
    return TRUE;
}

static gboolean drain_limiter(Output *output, GError **error)
{
    for (size_t ready; (ready = limiting_run(output->limiter, output->block, 0, &output->limited));)
        if (!write_directly(output, output->block, ready, error))
            return FALSE;
    return TRUE;
}

/* With a resampler, NULL ends the audio. */
gboolean output_write(Output *output, const double *frames, size_t count, GError **error)
{
    if (output->resampler)
        frames = resampler_run(output->resampler, frames, &count);
    if (output->spool)
        return spool_append(output->spool, frames, count, error);
    return (output->limiter ? write_limited : write_directly)(output, frames, count, error);
}

/* A sample that already lies on the grid stays, so that what was not repaired keeps its bits. The
 * rest get triangular dither at 16 bits: more need none, and fewer cannot afford it. */
static void round_to_grid(double *samples, size_t count, int bits, GRand *random)
{
    double full_scale = ldexp(1, bits - 1);
    for (size_t i = 0; i < count; i++) {
        double level = samples[i] * full_scale;
        if (bits == 16 && level != rint(level)) {
            guint32 noise = g_rand_int(random);
            level += ((double)(noise >> 16) - (double)(noise & 0xffff)) / 0x10000;
        }
        samples[i] = CLAMP(rint(level), -full_scale, full_scale - 1) / full_scale;
    }
}

/* Writes the whole file once, from the start. */
static gboolean write_pass(const Output *output, SpoolPlayer *player, Progress *progress,
                           GError **error)
{
    const AudioInfo *audio = &output->plan->audio;
    if (!spool_player_rewind(player, error) || !destination_rewind(output->destination, error))
        return FALSE;
    g_autoptr(GRand) random = g_rand_new_with_seed(0);
    g_autoptr(Writer) writer = open_writer(output, output->spool->frames, error);
    for (size_t count; writer && player->position < output->spool->frames;) {
        progress_update(progress, (double)player->position / audio->rate,
                        (double)output->spool->frames / audio->rate);
        if (!spool_player_read(player, &count, error))
            return FALSE;
        if (audio->samples.bits && !audio->samples.is_float)
            round_to_grid(player->block, count * (size_t)audio->channels, audio->samples.bits,
                          random);
        if (count && !writer->write(writer, player->block, count, error))
            return FALSE;
    }
    return writer && writer->finish(writer, error);
}

/* An encoder overshoots most in a few frames, so the limiter mainly turns down those. */
static void lower_peaks(SpoolPlayer *player, const GArray *overshoots, gboolean limits, int attempt)
{
    double margin = pow(10, -attempt * RETRY_MARGIN_DB / 20), worst = 1;
    double local_margin = pow(10, -attempt * RETRY_LOCAL_MARGIN_DB / 20);
    for (guint i = 0; i < overshoots->len; i++) {
        const Overshoot *overshoot = &g_array_index(overshoots, Overshoot, i);
        worst = fmax(worst, overshoot->peak);
        if (limits)
            spool_player_turn_down(player, overshoot->first, overshoot->end,
                                   local_margin / overshoot->peak);
    }
    if (limits)
        player->ceiling *= margin;
    else
        player->gain *= margin / worst;
}

/* No ceiling is safe before a lossy encoder: FFmpeg's AAC has doubled a peak. So the writer decodes
 * what it makes, and a file that passes full scale is written again. */
static gboolean write_spool(const Output *output, SpoolPlayer *player, LevelGoal goal,
                            Progress *progress, GError **error)
{
    GPtrArray *notes = output->reader->notes;
    gint earlier_notes = (gint)notes->len;
    for (int attempt = 1;; attempt++) {
        g_array_set_size(output->overshoots, 0);
        g_ptr_array_set_size(notes, earlier_notes);
        progress_start(progress, attempt == 1 ? "Writing" : "Writing with lower peaks");
        if (!spool_player_keep_loudness(player, goal.power, error) ||
            !write_pass(output, player, progress, error))
            return FALSE;
        if (!output->overshoots->len || attempt == MAX_ENCODINGS)
            break;
        lower_peaks(player, output->overshoots, output->plan->limits, attempt);
    }
    double loss_db = output->plan->limits ? decibels(goal.power / player->power) / 2 : 0;
    if (loss_db > SURPRISING_LOSS_DB)
        g_ptr_array_add(notes,
                        g_strdup_printf("limiting leaves it %.1f dB quieter; float WAV keeps "
                                        "the level",
                                        loss_db));
    if (output->overshoots->len)
        g_ptr_array_add(notes, g_strdup_printf("the encoder passes full scale in %u of its frames; "
                                               "a higher --bitrate helps",
                                               output->overshoots->len));
    return TRUE;
}

static gboolean finish_spool(const Output *output, LevelGoal goal, Progress *progress,
                             Written *written, GError **error)
{
    const Plan *plan = output->plan;
    g_auto(SpoolPlayer)
        player = {.spool = output->spool, .plan = plan, .gain = 1, .ceiling = INFINITY};
    if (plan->limits)
        player.ceiling = plan_checks_decoded_peaks(plan) ? FIRST_CEILING : 1;
    else if (written->peak > 1 && !plan->audio.samples.is_float)
        player.gain = 1 / written->peak;
    gboolean done = write_spool(output, &player, goal, progress, error);
    written->fitting_gain = player.gain;
    written->limited = player.limited;
    /* The gain's rounding is no peak above full scale. */
    written->peak = plan->audio.samples.is_float ? player.peak : MIN(player.peak, 1);
    return done;
}

static gboolean copy_input(const Output *output, GError **error)
{
    Input *input = output->reader->input;
    guint8 bytes[65536];
    gboolean copied = destination_rewind(output->destination, error);
    size_t got;
    for (guint64 at = 0; copied && (got = input_peek(input, at, bytes, sizeof bytes)); at += got)
        copied = destination_write(output->destination, bytes, got, error);
    return copied && input_check(input, error);
}

gboolean output_finish(Output *output, LevelGoal goal, Progress *progress, Written *written,
                       GError **error)
{
    const Plan *plan = output->plan;
    if ((output->resampler && !output_write(output, NULL, 0, error)) ||
        (output->limiter && !drain_limiter(output, error)))
        return FALSE;
    *written = (Written){.plan = *plan,
                         .fitting_gain = 1,
                         .limited = output->limited,
                         .peak = output->spool ? output->spool->peak : output->peak};
    /* Encoding it again could only do harm. */
    written->copied =
        plan->may_copy && output->spool && !goal.changed && !output->reader->truncated;
    if (written->copied) {
        written->plan.codec = output->reader->codec;
        written->plan.audio = output->reader->audio;
        return copy_input(output, error);
    }
    gboolean fits = written->peak <= 1 || plan->audio.samples.is_float;
    if (goal.changed || !fits || written->limited.frames || !is_same_kind(output))
        loudness_remove(&output->reader->metadata);
    if (output->spool ? !finish_spool(output, goal, progress, written, error)
                      : !output->writer->finish(output->writer, error))
        return FALSE;
    losses_note(plan, output->reader, output->destination);
    return TRUE;
}

gboolean output_commit(Output *output, GError **error)
{
    return destination_commit(output->destination, error);
}

int output_keep_as_draft(const Output *output)
{
    lseek(output->destination->fd, 0, SEEK_SET);
    return fcntl(output->destination->fd, F_DUPFD_CLOEXEC, 0);
}
