/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A first pass over audio that can be read twice.
 *
 * A restorer learns of an overload when the evidence has come, and what has left by then stays as
 * it was. Given a preview of the same audio, it repairs each overloaded passage from its start.
 *
 *     push all the audio, finish, then set DqSettings.preview and restore it from its first frame
 *
 * A preview takes all its memory when it is made. It keeps the first 4096 passages. */
#ifndef DECLIPQUANT_PREVIEW_H
#define DECLIPQUANT_PREVIEW_H

#include <declipquant/settings.h>

#ifdef __cplusplus
extern "C" {
#endif

/* False where a preview could change nothing, as when the rail is stated. */
DQ_API bool dq_preview_helps(const DqSettings *settings);

/* Makes a preview for a restorer with these settings, and stores it in `*preview` (NULL on
 * failure). Fails as dq_restorer_create() does. */
DQ_API DqStatus dq_preview_create(DqPreview **preview, const DqSettings *settings, DqError *error);

/* Accepts NULL. No restorer may still have it among its settings. */
DQ_API void dq_preview_destroy(DqPreview *preview);

/* Examines interleaved frames. Does nothing once the preview is finished. */
DQ_API void dq_preview_push(DqPreview *preview, const float *frames, size_t count);
DQ_API void dq_preview_push_double(DqPreview *preview, const double *frames, size_t count);

/* Marks the end of the audio. From now on the preview does not change, and any number of restorers
 * may share it. */
DQ_API void dq_preview_finish(DqPreview *preview);

#ifdef __cplusplus
}
#endif

#endif
