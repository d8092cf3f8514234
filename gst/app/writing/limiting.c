/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "writing/limiting.h"

#include "base/failure.h"

DqLimiter *limiting_start(const Plan *plan, double hold_ms, GError **error)
{
    DqLimiterSettings settings;
    dq_limiter_settings_default(&settings, (unsigned)plan->audio.rate,
                                (unsigned)plan->audio.channels);
    settings.unlinked_channels = plan->unlinked_channels;
    if (hold_ms > 0) {
        settings.attack_ms = settings.hold_ms = hold_ms;
        settings.release_ms = 2 * hold_ms;
    }
    DqLimiter *limiter;
    DqError cause;
    if (dq_limiter_create(&limiter, &settings, &cause) != DQ_OK)
        fail(error, FAILURE_OTHER, "%s", cause.message);
    return limiter;
}

size_t limiting_run(DqLimiter *limiter, double *block, size_t count, Limited *limited)
{
    double gains[LIMITING_BLOCK_FRAMES];
    count = count ? dq_limiter_process(limiter, block, count, gains)
                  : dq_limiter_drain(limiter, block, LIMITING_BLOCK_FRAMES, gains);
    for (size_t i = 0; i < count; i++)
        limited->frames += gains[i] < 1;
    for (unsigned channel = 0; channel < DQ_MAX_CHANNELS; channel++)
        limited->db[channel] = dq_limiter_reduction_db(limiter, channel);
    return count;
}
