/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The public preview: a detector with no solver behind it. */
#include "damage/preview.h"

#include "errors.h"
#include "stream/lookahead.h"

#include <declipquant/preview.h>

#include <glib.h>

enum {
    CHUNK_SAMPLES = 1024
};

typedef struct DqFirstPass {
    DqArena memory;
    DqDetector *detector;
    DqLookahead buffer;
} DqFirstPass;

static void end_pass(DqPreview *preview)
{
    if (!preview->pass)
        return;
    g_clear_pointer(&preview->pass->detector, dq_detector_destroy);
    dq_arena_free(&preview->pass->memory);
    g_clear_pointer(&preview->pass, g_free);
}

static bool start_pass(DqPreview *preview, DqSettings settings)
{
    DqFirstPass *pass = preview->pass = g_try_new0(DqFirstPass, 1);
    if (!pass)
        return false;
    /* What is found should not depend on the restorer's look-ahead. */
    settings.quality = DQ_QUALITY_BALANCED;
    settings.look_ahead_ms = 0;
    settings.preview = NULL;
    DqLayout layout = dq_layout(&settings);
    layout.lanes = layout.most_lanes = 0;
    layout.history = layout.future = 0;
    pass->detector = dq_detector_create(&settings);
    dq_lookahead_init(&pass->buffer, &pass->memory, &layout, settings.channels);
    if (!pass->detector || pass->memory.failed)
        return false;
    dq_lookahead_restart(&pass->buffer);
    return true;
}

bool dq_preview_helps(const DqSettings *settings)
{
    return settings->declip && settings->clip_level == 0;
}

DqStatus dq_preview_create(DqPreview **preview, const DqSettings *settings, DqError *error)
{
    *preview = NULL;
    const DqStatus status = dq_settings_check(settings, error);
    if (status != DQ_OK)
        return status;

    DqPreview *made = g_try_new0(DqPreview, 1);
    if (made) {
        made->rate = settings->rate;
        made->channels = settings->channels;
        made->passages = dq_passages_create(&made->memory, settings->rate, settings->channels);
    }
    if (!made || made->memory.failed || !start_pass(made, *settings)) {
        dq_preview_destroy(made);
        return dq_fail(error, DQ_ERROR_NO_MEMORY, "The system refused memory for the preview.");
    }
    *preview = made;
    return DQ_OK;
}

void dq_preview_destroy(DqPreview *preview)
{
    if (!preview)
        return;
    end_pass(preview);
    dq_arena_free(&preview->memory);
    g_free(preview);
}

static void examine(DqPreview *preview)
{
    DqLookahead *buffer = &preview->pass->buffer;
    DqDetector *detector = preview->pass->detector;
    const size_t first = dq_lookahead_index(buffer, buffer->labelled);
    const size_t count = (size_t)(buffer->pushed - buffer->labelled);
    dq_lookahead_detect(buffer, detector);
    for (unsigned c = 0; c < buffer->channels; c++) {
        DqDiagnosis found;
        dq_detector_diagnosis(detector, c, &found);
        preview->saw_clipping |=
            found.upper_clipped || found.lower_clipped || found.suspected_level > 0;
        dq_passages_record(preview->passages, c, buffer->tracks[c].samples + first, count,
                           (uint64_t)buffer->pushed, dq_detector_finding(detector, c));
    }
    const int64_t kept = (int64_t)(buffer->layout.lookahead - buffer->layout.detect_period);
    buffer->released = MAX(buffer->released, buffer->pushed - kept);
}

void dq_preview_push_double(DqPreview *preview, const double *frames, size_t count)
{
    while (preview->pass && count > 0) {
        DqLookahead *buffer = &preview->pass->buffer;
        const size_t room =
            buffer->layout.detect_period - (size_t)(buffer->pushed - buffer->labelled);
        const size_t part = MIN(count, room);
        dq_lookahead_append(buffer, frames, part);
        if (part == room)
            examine(preview);
        frames += part * preview->channels;
        count -= part;
    }
}

void dq_preview_push(DqPreview *preview, const float *frames, size_t count)
{
    double chunk[CHUNK_SAMPLES];
    const size_t channels = preview->channels;
    for (size_t done = 0, part; done < count; done += part) {
        part = MIN(count - done, CHUNK_SAMPLES / channels);
        for (size_t i = 0; i < part * channels; i++)
            chunk[i] = frames[done * channels + i];
        dq_preview_push_double(preview, chunk, part);
    }
}

void dq_preview_finish(DqPreview *preview)
{
    if (preview->pass && preview->pass->buffer.pushed > 0) {
        preview->pass->buffer.ended = true;
        examine(preview);
    }
    end_pass(preview);
}
