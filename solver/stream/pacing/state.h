/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A pacer's state, and the steps that move audio through it. pacer.c and process.c call these.
 *
 *         out rings           the restorer           in ring
 *     |--------------|------------------------|---------------|
 *    read          solved                    fed           written
 *
 * The lock guards everything but the restorer, and the parts of the rings that the solver is at
 * while it is `busy`. It is never held across a solve. */
#ifndef DQ_PACING_STATE_H
#define DQ_PACING_STATE_H

#include "stream/event_queue.h"
#include "stream/pacing/cadence.h"
#include "stream/pacing/governor.h"
#include "stream/pacing/ring.h"

#include <declipquant/pacer.h>
#include <glib.h>
#include <pthread.h>
#include <unistd.h>

/* The clock of timed waits. POSIX makes choosing one optional. */
#if defined(_POSIX_CLOCK_SELECTION) && _POSIX_CLOCK_SELECTION > 0
#define DQ_PACER_CHOOSES_CLOCK
#define DQ_PACER_CLOCK CLOCK_MONOTONIC
#else
#define DQ_PACER_CLOCK CLOCK_REALTIME
#endif

/* The most frames that are moved under the lock, or by the solver in one step. */
#define DQ_PACER_STEP 4096

/* Enough for a controller's hundred changes a second through the longest backlog. */
#define DQ_PACER_COMMANDS 1024

typedef enum DqEnding {
    DQ_ENDING_NONE,
    DQ_ENDING_CUT, /* A drain, unless the zeros that follow may be a quantizer's. */
    DQ_ENDING_DRAIN,
} DqEnding;

/* What the solver is to do when it has been fed up to `position`. */
typedef struct DqCommand {
    int64_t position;
    DqEnding ending;
    bool update;
    DqSettings settings;
} DqCommand;

/* What is kept for each restored frame, so that statistics are exact wherever a read ends. */
enum {
    DQ_OUT_FRAMES,
    DQ_OUT_COUNTS,
    DQ_OUT_GAINS,
    DQ_OUT_EFFORTS,
    DQ_OUT_RINGS,
};

struct DqPacer {
    DqArena memory;
    DqRestorer *restorer;
    unsigned rate, channels;
    DqPacerNotify notify;
    void *context;

    /* POSIX's: ThreadSanitizer cannot see into GLib's, and they cannot lend priority. */
    pthread_mutex_t lock;
    pthread_cond_t work_came, work_done;
    GThread *thread;
    bool busy, suspended, stopping, interrupted;

    DqRing in, out[DQ_OUT_RINGS], commands;
    int64_t read, solved, fed, written;
    int64_t commands_done, commands_given;
    DqSettings settings; /* The latest. */
    DqSettings in_force; /* The restorer's. */
    DqError failure;     /* Of an update, until it has been reported. */

    bool may_have_output; /* The last pull did not empty the restorer. */
    bool draining;        /* It has had a command, and no frame since. */
    double unfilled; /* Frames of the look-ahead whose ticks a drain must run before any output. */
    DqGovernor governor;
    float effort;
    double unreported_seconds;
    DqStatistics statistics;
    DqDiagnosis diagnoses[DQ_MAX_CHANNELS];
    DqEventQueue events;

    size_t delay;
    DqCadence cadence;
    float loudness;       /* Of the last few frames in. */
    size_t pending_zeros; /* Silent frames after those, which have not been written yet. */
};

static inline double dq_pacer_now(void)
{
    return (double)g_get_monotonic_time() / G_USEC_PER_SEC;
}

/* The body of the pacer's thread. */
gpointer dq_pacer_thread(gpointer data);

/* The rest need the lock. */

/* Whether the solver has work that it has room for. */
bool dq_pacer_can_step(const DqPacer *pacer);

/* Does one piece of it, releasing the lock meanwhile. */
void dq_pacer_step(DqPacer *pacer);

/* Whether the solver has done all that it was given. */
bool dq_pacer_is_idle(const DqPacer *pacer);

/* Adds a command for the position after the last frame written. */
void dq_pacer_add_command(DqPacer *pacer, const DqSettings *settings, DqEnding ending);

/* Cuts the running solve short if the frames that it is for are due. */
void dq_pacer_enforce_deadline(DqPacer *pacer);

/* Counts the next frames as read. They lie in one piece. */
void dq_pacer_count_read(DqPacer *pacer, size_t count);

/* An interruption, or else a failure that has not been reported. */
DqStatus dq_pacer_take_status(DqPacer *pacer, DqError *error);

#endif
