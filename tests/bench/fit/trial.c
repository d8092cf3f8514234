/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What trial.py calls: the real restorer, with numbers of the caller's choice. The linker sends
 * the solver's calls of dq_fitted(), dq_adaptive_prepare() and dq_adaptive_sweep() here. */
#include "kernels/denormals.h"
#include "tape.h"

#include <declipquant/restorer.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names. */
__typeof__(dq_fitted) __real_dq_fitted;
__typeof__(dq_adaptive_prepare) __real_dq_adaptive_prepare;
__typeof__(dq_adaptive_sweep) __real_dq_adaptive_sweep;

static const DqFitted *on_trial;
static bool recording;

const DqFitted *__wrap_dq_fitted(void)
{
    return on_trial ? on_trial : __real_dq_fitted();
}

void __wrap_dq_adaptive_prepare(DqAdaptive *adaptive, const DqAdaptiveProblem *problem,
                                unsigned iterations)
{
    if (recording)
        tape_postpone(adaptive, problem, iterations);
    else
        __real_dq_adaptive_prepare(adaptive, problem, iterations);
}

void __wrap_dq_adaptive_sweep(DqAdaptive *adaptive, const DqSweep *sweep)
{
    if (recording)
        tape_record(__real_dq_adaptive_prepare, __real_dq_adaptive_sweep, adaptive, sweep);
    else
        __real_dq_adaptive_sweep(adaptive, sweep);
}

const DqFitted *trial_built_in(void)
{
    return __real_dq_fitted();
}
/* NOLINTEND(bugprone-reserved-identifier) */

const unsigned trial_sizes[] = {sizeof(DqFitted) / sizeof(float), DQ_CONDITIONS, DQ_FEATURES,
                                DQ_FIRST_UNITS, DQ_SECOND_UNITS};

/* `bits` above 0 states a mid-riser quantizer, and `iterations` of 0 leaves them to the quality.
 * `numbers` must last until trial_gradient(). */
DqStatus trial_restore(const DqFitted *numbers, const float *input, float *output, unsigned frames,
                       unsigned channels, unsigned rate, DqQuality quality, unsigned bits,
                       unsigned iterations, bool record)
{
    DqSettings settings;
    dq_settings_default(&settings, rate, channels);
    settings.quality = quality;
    settings.iterations = iterations;
    settings.threads = 1;
    settings.limiter = false;
    settings.declip = bits == 0;
    settings.bit_depth = bits;
    settings.quantizer = bits ? DQ_QUANTIZER_MID_RISER : DQ_QUANTIZER_AUTO;
    on_trial = numbers;
    recording = record;
    if (record)
        tape_start(frames);
    return dq_restore(&settings, input, output, frames, NULL);
}

/* Of the last recorded restoration; see tape_rewind(). */
void trial_gradient(const float *slopes, float horizon, bool feedback, DqFitted *gradient)
{
    fenv_t saved;
    dq_flush_denormals(&saved);
    tape_rewind(slopes, horizon, feedback, gradient);
    fesetenv(&saved);
}
