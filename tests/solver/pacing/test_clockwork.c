/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a pacer concludes from the time, on a clock that the test turns. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier): for sched_setaffinity

#include "stream/pacing/cadence.h"
#include "stream/pacing/governor.h"

#include <glib.h>
#include <math.h>
#include <sched.h>

#define PROOF 0.25

/* Calls with `seconds` of audio at `pace` times real time, each up to 5 ms late. */
static bool call(DqCadence *cadence, double *now, double block, double pace, double seconds,
                 bool waits)
{
    for (int i = 0; i * block < seconds; i++) {
        dq_cadence_note_call(cadence, *now + g_random_double_range(0, 0.005), block, PROOF);
        if (waits)
            dq_cadence_note_wait(cadence);
        *now += block / pace;
    }
    return cadence->keeps_time;
}

static void test_only_a_caller_that_follows_the_clock_keeps_time(void)
{
    for (int frames = 1; frames <= 8192; frames *= 2) {
        const double block = frames / 48000.0;
        DqCadence cadence = {0};
        double now = 100;

        g_assert_false(call(&cadence, &now, block, 1.5, 3, false));
        g_assert_false(call(&cadence, &now, block, 0.5, 3, false));
        g_assert_false(call(&cadence, &now, block, 1, 3, true));
        g_assert_true(call(&cadence, &now, block, 1, 3, false));
        g_assert_true(call(&cadence, &now, block, 0.5, 3, true));
        g_assert_true(call(&cadence, &now, block, 1, 3, false));
        g_assert_false(call(&cadence, &now, block, 20, 0.03 + 4 * block, false));
    }
}

static void test_a_hiccup_is_no_running_ahead(void)
{
    DqCadence cadence = {0};
    double now = 100;

    g_assert_true(call(&cadence, &now, 0.01, 1, 1.2, false));
    now += 0.1;
    g_assert_true(call(&cadence, &now, 0.01, 100, 0.1, false));
    g_assert_true(call(&cadence, &now, 0.01, 1, 0.05, false));
}

/* Its blocks are of any size, and now and then it loses the processor. */
static void test_property_a_caller_that_runs_freely_never_seems_to_keep_time(void)
{
    for (int longest = 1; longest <= 16384; longest *= 4) {
        DqCadence cadence = {0};
        double now = 100, next_stall = 0, audio = 0;

        while (audio < 0.05 * longest + 20) {
            const double block = g_random_int_range(1, longest + 1) / 8000.0;
            g_assert_false(dq_cadence_note_call(&cadence, now, block, PROOF));
            audio += block;
            now += block / 50;
            if (audio >= next_stall) {
                now += g_random_double_range(0, 0.3);
                next_stall = audio + g_random_double_range(0.6, 1);
            }
        }
    }
}

/* A live stream whose ticks take `load` times their length at full effort. Returns the last effort,
 * and counts the ticks that end late once the start has been made up for. */
static float govern(DqQuality quality, double load, unsigned *late)
{
    DqSettings settings;
    DqGovernor governor = {0};
    dq_settings_default(&settings, 48000, 2);
    settings.quality = quality;
    dq_governor_configure(&governor, &settings);
    dq_governor_expect(&governor, 0, dq_settings_latency(&settings) + 0.015, 1);

    double now = 0;
    float effort = 1;
    for (int tick = 1; tick <= 300; tick++) {
        const double fed = tick * governor.tick, arrival = fed / settings.rate;
        const int64_t next = (int64_t)fmax(fed - governor.lookahead, 0);
        if (now < arrival)
            dq_governor_note_waking(&governor, now = arrival);
        dq_governor_note_input(&governor, (size_t)governor.tick);
        effort = dq_governor_effort(&governor, next, governor.lookahead - fed, now);

        const double seconds =
            load * effort * g_random_double_range(0.9, 1.1) * governor.tick / settings.rate;
        dq_governor_note_solve(&governor, 0, seconds, effort);
        now += seconds;
        *late += tick > 30 && now > dq_governor_deadline(&governor, next);
    }
    return effort;
}

static void test_effort_falls_only_as_far_as_the_deadline_needs(void)
{
    for (DqQuality quality = DQ_QUALITY_LIVE; quality <= DQ_QUALITY_BEST; quality++) {
        unsigned late = 0;
        g_assert_cmpfloat(govern(quality, 0.3, &late), ==, 1);
        for (int load = 2; load <= 8; load *= 2) {
            const double spent = load * (double)govern(quality, load, &late);
            g_assert_cmpfloat(spent, >, 0.4);
            g_assert_cmpfloat(spent, <, 1.3);
        }
        g_assert_cmpuint(late, ==, 0);
    }
}

static DqGovernor governor_at_best(void)
{
    DqSettings settings;
    DqGovernor governor = {0};
    dq_settings_default(&settings, 48000, 2);
    settings.quality = DQ_QUALITY_BEST;
    dq_governor_configure(&governor, &settings);
    return governor;
}

static void test_an_overloaded_solver_gains_a_reserve(void)
{
    DqGovernor governor = governor_at_best();
    const double full_cost = 5 * governor.tick / governor.rate;
    double now = 0;
    int64_t next = 0;

    dq_governor_expect(&governor, 0, 0.5, 1);
    dq_governor_note_solve(&governor, 0, full_cost, 1);
    for (int tick = 0; tick < 100; tick++, next += (int64_t)governor.tick)
        now += full_cost * dq_governor_effort(&governor, next, 0, now);
    g_assert_cmpfloat(dq_governor_deadline(&governor, next) - now, >, 2);
    g_assert_cmpfloat(dq_governor_deadline(&governor, next) - now, <, 3);
}

static void test_neither_a_long_drain_nor_another_quality_inflates_the_cost(void)
{
    DqGovernor governor = governor_at_best();
    DqSettings balanced;
    dq_settings_default(&balanced, 48000, 2);

    dq_governor_expect(&governor, 0, 0.3, 1);
    dq_governor_note_solve(&governor, 9 * governor.tick, 1, 1);
    g_assert_cmpfloat(dq_governor_effort(&governor, 0, 0, 0), ==, 1);
    dq_governor_note_solve(&governor, 0, 1, 1);
    g_assert_cmpfloat(dq_governor_effort(&governor, 0, 0, 0), <, 0.2);
    dq_governor_configure(&governor, &balanced);
    g_assert_cmpfloat(dq_governor_effort(&governor, 0, 0, 0), ==, 1);
}

static void test_processors_are_those_of_the_affinity_mask(void)
{
    cpu_set_t all, one;
    CPU_ZERO(&one);
    CPU_SET(sched_getcpu(), &one);
    g_assert_cmpint(sched_getaffinity(0, sizeof all, &all), ==, 0);

    g_assert_cmpint(sched_setaffinity(0, sizeof one, &one), ==, 0);
    g_assert_cmpuint(dq_processor_count(), ==, 1);
    g_assert_cmpint(sched_setaffinity(0, sizeof all, &all), ==, 0);
    g_assert_cmpuint(dq_processor_count(), ==, CPU_COUNT(&all));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_random_set_seed(1);
    g_test_add_func("/only-a-caller-that-follows-the-clock-keeps-time",
                    test_only_a_caller_that_follows_the_clock_keeps_time);
    g_test_add_func("/a-hiccup-is-no-running-ahead", test_a_hiccup_is_no_running_ahead);
    g_test_add_func("/property/a-caller-that-runs-freely-never-seems-to-keep-time",
                    test_property_a_caller_that_runs_freely_never_seems_to_keep_time);
    g_test_add_func("/effort-falls-only-as-far-as-the-deadline-needs",
                    test_effort_falls_only_as_far_as_the_deadline_needs);
    g_test_add_func("/an-overloaded-solver-gains-a-reserve",
                    test_an_overloaded_solver_gains_a_reserve);
    g_test_add_func("/neither-a-long-drain-nor-another-quality-inflates-the-cost",
                    test_neither_a_long_drain_nor_another_quality_inflates_the_cost);
    g_test_add_func("/processors-are-those-of-the-affinity-mask",
                    test_processors_are_those_of_the_affinity_mask);
    return g_test_run();
}
