/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A restorer for callers that have to keep time: it detects and solves on threads of its own, and
 * spends fewer iterations rather than miss a deadline. While it keeps up, its output is exactly a
 * DqRestorer's. Use it in one of two ways, and do not mix them between resets.
 *
 *     an audio callback:     create, start, then process: n frames in, n frames out
 *     a pipeline:            create, start, then write on one side and read on the other
 *
 * One thread at a time may be on the input side (write, update, drain, start) and one on the output
 * side (read, next_event, expect, clear_statistics). Process, reset and destroy are on both. Any
 * thread may make the other calls. */
#ifndef DECLIPQUANT_PACER_H
#define DECLIPQUANT_PACER_H

#include <declipquant/events.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct DqPacer DqPacer;

/* Called on the pacer's thread when there is more to read or more room to write, or when it runs
 * out of work. It must not start, reset or destroy the pacer. */
typedef void (*DqPacerNotify)(void *context);

/* Makes a pacer and stores it in `*pacer` (NULL on failure). Until it is started it has no thread,
 * and dq_pacer_read() does the work. `notify` may be NULL. Fails as dq_restorer_create() does. */
DQ_API DqStatus dq_pacer_create(DqPacer **pacer, const DqSettings *settings, DqPacerNotify notify,
                                void *context, DqError *error);

/* Accepts NULL. */
DQ_API void dq_pacer_destroy(DqPacer *pacer);

/* Starts the thread, and takes the memory to accept `seconds` of audio while none is read. A later
 * call may add memory, and loses no audio. DQ_ERROR_ARGUMENT unless `seconds` is above 0 and at
 * most 3600; DQ_ERROR_NO_MEMORY if memory or the thread is refused. */
DQ_API DqStatus dq_pacer_start(DqPacer *pacer, double seconds, DqError *error);

/* As dq_restorer_update(), from the next frame in, but it neither allocates nor waits. If the
 * system then refuses memory, the old settings stay, and the next read or process says so. */
DQ_API DqStatus dq_pacer_update(DqPacer *pacer, const DqSettings *settings, DqError *error);

/* As dq_restorer_reset(), once the solve under way has stopped. Also forgets the deadline. */
DQ_API void dq_pacer_reset(DqPacer *pacer);

/* Makes a running read or process return within milliseconds, and both fail, until the next
 * reset. */
DQ_API void dq_pacer_interrupt(DqPacer *pacer);

/* As dq_restorer_diagnosis(), for the audio that the solver has reached. */
DQ_API DqStatus dq_pacer_diagnosis(DqPacer *pacer, unsigned channel, DqDiagnosis *diagnosis);

/* As a restorer's, over the frames that have come out. */
DQ_API void dq_pacer_statistics(DqPacer *pacer, DqStatistics *statistics);
DQ_API void dq_pacer_clear_statistics(DqPacer *pacer);

/* As dq_restorer_next_event(), for the events whose last frame has come out. */
DQ_API bool dq_pacer_next_event(DqPacer *pacer, DqEvent *event);

/* The frames that have come out since the pacer was made or reset, without the silence in front. */
DQ_API uint64_t dq_pacer_position(DqPacer *pacer);

/* For an audio callback. */

/* Frames by which dq_pacer_process() delays audio under valid `settings`: dq_settings_latency(),
 * or more where that would leave no time for the caller's own blocks. */
DQ_API size_t dq_pacer_delay_for(const DqSettings *settings);

/* The delay now. Once audio has come in, an update can only lengthen it, since a shorter one would
 * skip audio; the output then pauses for the difference. A reset lets it fall. */
DQ_API size_t dq_pacer_delay(DqPacer *pacer);

/* Takes `count` frames, and writes the `count` that came in dq_pacer_delay() frames before them,
 * restored; silence at first. `output` may be `input`. Audio that stops dead into zeros is restored
 * as if it had been drained there.
 *
 * It does not allocate or solve. It takes a lock that the solver holds only briefly, and waits if
 * the solver is behind. So a caller that runs faster than real time gets the full repair, while one
 * that is seen to keep to the clock gets fewer iterations if the machine is too slow.
 *
 * DQ_ERROR_ARGUMENT, and nothing is done, unless the pacer was started with room for the delay.
 * DQ_ERROR_NO_MEMORY if an update failed; the audio is processed all the same.
 * DQ_ERROR_INTERRUPTED, with part of the output unwritten. */
DQ_API DqStatus dq_pacer_process(DqPacer *pacer, const float *input, float *output, size_t count,
                                 DqError *error);

/* For a pipeline. Frame n out is frame n in. None of these waits for the pacer's thread. */

/* Copies up to `count` frames and returns how many fitted. */
DQ_API size_t dq_pacer_write(DqPacer *pacer, const double *frames, size_t count);

/* Ends a stretch of audio after the frames written so far, so that all of them can be read without
 * more input. Writing may go on at once. */
DQ_API void dq_pacer_drain(DqPacer *pacer);

/* Writes up to `capacity` of the frames that are ready, and stores their number in `*count`. Fails
 * with DQ_ERROR_INTERRUPTED, or once with DQ_ERROR_NO_MEMORY after an update that failed. */
DQ_API DqStatus dq_pacer_read(DqPacer *pacer, double *frames, size_t capacity, size_t *count,
                              DqError *error);

/* Sets the deadline: the next frame to be read is needed in `seconds`, and those after it at
 * `speed` times the sample rate. A read that finds nothing by then cuts the running solve short.
 * A `speed` of 0 means no deadline, as at first. */
DQ_API void dq_pacer_expect(DqPacer *pacer, double seconds, double speed);

/* Whether nothing more can be read until there is more input, an update or a drain. */
DQ_API bool dq_pacer_needs_input(DqPacer *pacer);

#ifdef __cplusplus
}
#endif

#endif
