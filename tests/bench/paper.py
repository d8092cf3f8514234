#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the experiment of Rencker, Bach, Wang and Plumbley with this library: signals of 16 atoms in
a Gaussian 256 x 512 dictionary, clipped or quantized, and restored by ADMM, ISTA and FISTA."""
import argparse
import json
import subprocess
from pathlib import Path
from statistics import fmean

from reporting import (BUILD, HERE, Failure, draw_lines, new_chart, positive, print_heading,
                       print_row, run_main, save_chart)

LEVELS = {"clip": (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9), "bits": (2, 3, 4, 5, 6, 7, 8)}
TASKS = {"clip": "declipping", "bits": "dequantizing"}
AXES = {"clip": "Clipping level", "bits": "Bits"}
ALGORITHMS = ("ADMM", "ISTA", "FISTA")
COLUMNS = ("input", *ALGORITHMS)
EARLY = "FISTA at 150"
PUBLISHED_SECONDS = {"clip": (968.4, 3.79, 1.56), "bits": (943.52, 3.88, 1.81)}
TRACED_CASES = (("clip", 0.4), ("bits", 4))
TRACED_SIGNALS = 20
COST_RESOLUTION = 1e-7  # Of single precision.


def measure(what, damage, level, signals):
    done = subprocess.run([HERE / "solves", what, damage, str(level), str(signals)],
                          stdout=subprocess.PIPE, check=False)
    if done.returncode:
        raise Failure(f"the solver failed on {damage} {level}")
    return [json.loads(line) for line in done.stdout.splitlines()]


def mean(signals, name, field):
    return fmean(signal[name][field] for signal in signals)


def run_cases(signals):
    print_heading(f"Mean SNR in dB over {signals} signals", "damage", "level", *COLUMNS)
    cases = {damage: {} for damage in LEVELS}
    for damage, levels in LEVELS.items():
        for level in levels:
            found = cases[damage][level] = measure("solves", damage, level, signals)
            print_row(damage, f"{level:g}", *(mean(found, name, "snr") for name in COLUMNS))
    return cases


def print_times(cases):
    print_heading("Each solve, over all levels; ratios are to FISTA's time", "task", "algorithm",
                  "CPU ms", "ratio", "paper's ratio", "iterations", "% converged")
    for damage, levels in cases.items():
        solves = sum(levels.values(), [])
        published = dict(zip(ALGORITHMS, PUBLISHED_SECONDS[damage]))
        for name in ALGORITHMS:
            seconds = mean(solves, name, "seconds")
            print_row(TASKS[damage], name, 1000 * seconds, seconds / mean(solves, "FISTA", "seconds"),
                      published[name] / published["FISTA"], round(mean(solves, name, "iterations")),
                      round(100 * mean(solves, name, "converged")))


def print_early_stop(cases):
    print_heading("dB that FISTA loses by stopping at 150 iterations", "task", "by level")
    for damage, levels in cases.items():
        print_row(TASKS[damage], *(mean(found, "FISTA", "snr") - mean(found, EARLY, "snr")
                                   for found in levels.values()), digits=2)


def draw_snr(damage, levels, folder):
    figure, (axes,) = new_chart()
    lines = {name: [mean(found, name, "snr") for found in levels.values()] for name in COLUMNS}
    draw_lines(axes, list(levels), lines, TASKS[damage].capitalize(), AXES[damage], "Mean SNR, dB",
               COLUMNS)
    save_chart(figure, folder / f"paper-{damage}.svg")


def excess_costs(traces, name):
    """A run that reached an exact fixed point stays at its last cost."""
    longest = max(len(trace[other]) for trace in traces for other in ("ISTA", "FISTA"))
    return [max(fmean(trace[name][:k + 1][-1] / trace["least"] - 1 for trace in traces),
                COST_RESOLUTION) for k in range(longest)]


def draw_costs(signals, folder):
    figure, panels = new_chart(len(TRACED_CASES))
    for axes, (damage, level) in zip(panels, TRACED_CASES):
        traces = measure("costs", damage, level, signals)
        lines = {name: excess_costs(traces, name) for name in ("ISTA", "FISTA")}
        draw_lines(axes, range(1, len(lines["ISTA"]) + 1), lines, f"{AXES[damage]}: {level}",
                   "Iteration", "Mean of cost / least cost - 1", COLUMNS)
        axes.set_yscale("log")
    save_chart(figure, folder / "paper-cost.svg")


def main():
    parser = argparse.ArgumentParser(prog="./run bench paper", description=__doc__)
    parser.add_argument("--signals", type=positive(int), default=100, metavar="N",
                        help="signals in each case (default: %(default)s)")
    parser.add_argument("--charts", type=Path, default=BUILD / "charts", metavar="FOLDER",
                        help="where the three charts go (default: build/charts)")
    options = parser.parse_args()
    options.charts.mkdir(parents=True, exist_ok=True)

    cases = run_cases(options.signals)
    print_times(cases)
    print_early_stop(cases)
    for damage, levels in cases.items():
        draw_snr(damage, levels, options.charts)
    draw_costs(min(options.signals, TRACED_SIGNALS), options.charts)


if __name__ == "__main__":
    run_main("paper", main)
