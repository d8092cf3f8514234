#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0-or-later
"""Fits the solver's numbers to the clean recordings in a folder, and writes them as C. It damages
excerpts, restores them with the real solver, and moves the numbers towards less error. The same
folder, options and build give the same numbers."""
import argparse
import os
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

# More threads would only make the sums depend on the processor count.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

from cases import Cases
from recordings import read_folder
from reporting import HERE, Failure, positive, print_heading, print_row, run_main
from search import fit_denoisers, fit_scalars
from start import DENOISERS, SCALARS, starting_numbers
from trial import Case, Solver
from workshop import Workshop

SOURCE = Path("@SOURCE@") / "solver" / "stream"
CHECKED_CASES = 40


class Stage(NamedTuple):
    name: str  # A group of DENOISERS or of SCALARS.
    steps: int
    seconds: float  # Of a case. Beyond 1, frames are at every stage of their descent at once.


# A denoiser and the scalars around it adapt to each other, so they take turns.
STAGES = (
    Stage("mono.brief.denoiser", 900, 0.6), Stage("mono.sustained.denoiser", 900, 0.7), Stage("common", 500, 1.4),
    Stage("mono.brief", 800, 0.8), Stage("mono.brief.denoiser", 4500, 0.8),
    Stage("mono.sustained", 600, 1.2), Stage("mono.sustained.denoiser", 3200, 1.2),
    Stage("pair.denoisers", 1500, 1.0), Stage("pair", 1500, 1.2), Stage("pair.denoisers", 6000, 1.2),
    Stage("quantized_denoiser", 800, 0.7), Stage("rounded", 800, 1.2), Stage("dithered", 300, 0.7),
    Stage("quantized_denoiser", 2400, 1.2),
    Stage("live.denoiser", 800, 0.4), Stage("live", 600, 0.4), Stage("live.denoiser", 2400, 0.4),
    Stage("smoothing", 100, 0.7), Stage("noisy", 200, 0.7),
)
NAMES = list(dict.fromkeys(stage.name for stage in STAGES))


def draw(cases: Cases, stage: Stage) -> Case:
    kind = stage.name.removesuffix(".denoiser")
    if kind.startswith("pair"):
        return cases.clipped_pair("best" if cases.chance(0.04) else "balanced", stage.seconds)
    sustained_share = {"mono.brief": 0.15, "mono.sustained": 0.92}.get(kind, 0.6)
    if kind in ("quantized_denoiser", "rounded", "dithered"):
        quality = cases.random.choice(("live", "balanced", "best"), p=(0.2, 0.6, 0.2))
        dithered_share = {"rounded": 0, "dithered": 1}.get(kind, 0.2)
        return cases.quantized(quality, stage.seconds, sustained_share, dithered_share)
    best_share = {"mono.brief": 0.05, "mono.sustained": 0.12}.get(kind, 0)
    quality = "live" if kind == "live" else "best" if cases.chance(best_share) else "balanced"
    return cases.clipped(quality, stage.seconds, sustained_share, {"smoothing": 0, "noisy": 1}.get(kind, 0.12))


def search(workshop: Workshop, numbers: np.ndarray, stage: Stage, cases: Cases, effort: float) -> np.ndarray:
    steps, next_case = max(round(effort * stage.steps), 1), partial(draw, cases, stage)
    if stage.name in SCALARS:
        limits = {name: (scalar.reach, scalar.most) for name, scalar in SCALARS[stage.name].items()}
        return fit_scalars(workshop, numbers, limits, next_case, steps, cases.random)
    return fit_denoisers(workshop, numbers, DENOISERS[stage.name], next_case, steps)


def mean_gain(workshop: Workshop, numbers: np.ndarray, cases: list[Case]) -> float:
    return fmean(workshop.results("gain", ((numbers, case) for case in cases)))


def write(path: Path, text: str) -> None:
    """Whole or not at all."""
    draft = path.with_name(path.name + ".part")
    try:
        draft.write_text(text)
        draft.replace(path)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise Failure(f"cannot write {path}: {error.strerror}") from None


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="./run fit", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="clean recordings, in any format that FFmpeg reads")
    add("--output", type=Path, default=SOURCE / "fitted.c", metavar="FILE",
        help="written when the fit is done (default: solver/stream/fitted.c)")
    add("--refine", action="store_true", help="start from the numbers in the build, and not from scratch")
    add("--stage", action="append", choices=NAMES, dest="stages", metavar="NAME",
        help=f"refine only this; may be repeated: {', '.join(NAMES)}")
    add("--effort", type=positive(float), default=1, metavar="X", help="factor on the steps (default: 1)")
    add("--jobs", type=positive(int), default=len(os.sched_getaffinity(0)), metavar="N",
        help="processes, of up to 3 GB each; the result is the same (default: one for each processor)")
    add("--seed", type=positive(int), default=1, metavar="N", help="of the excerpts (default: 1)")
    return parser


def main() -> None:
    options = make_parser().parse_args()
    if options.output.is_dir() or not os.access(options.output.parent, os.W_OK):
        raise Failure(f"cannot write {options.output}")
    recordings = read_folder(options.folder)
    solver = Solver(HERE / "libtrial.so", SOURCE / "fitted.h")
    scratch = not (options.refine or options.stages)
    numbers = starting_numbers(solver.layout, np.random.default_rng(options.seed)) if scratch else solver.built_in()

    print_heading("Mean gain in dB, on other excerpts of the same recordings", "stage", "before", "after")
    with Workshop(solver, options.jobs) as workshop:
        for place, stage in enumerate(STAGES, 1):
            if options.stages and stage.name not in options.stages:
                continue
            checks = Cases(recordings, (0, 0))
            checked = [draw(checks, stage) for _ in range(max(round(CHECKED_CASES * min(options.effort, 1)), 2))]
            before = mean_gain(workshop, numbers, checked)
            numbers = search(workshop, numbers, stage, Cases(recordings, (options.seed, place)), options.effort)
            print_row(stage.name, before, mean_gain(workshop, numbers, checked), digits=2)
    write(options.output, solver.layout.source(numbers))
    print(f"# Wrote {options.output}")


if __name__ == "__main__":
    run_main("fit", main)
