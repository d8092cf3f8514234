#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0-or-later
"""Holds this build against an earlier commit, or another build, on the clean recordings in a folder.
Both restore each clipped recording in turns, on one thread, and the least CPU time of each counts."""
import argparse
import subprocess
from pathlib import Path

import numpy as np

from contenders import PROPERTIES, restore
from recordings import INPUT_SDRS, Recording, clip, read_folder, sdr_db
from reporting import BUILD, Failure, list_of, positive, print_heading, print_row, run_main

SOURCE = "@SOURCE@"
PLUGIN = "gst/libgstdeclipquant.so"


def call(*command: str | Path, data: bytes = b"") -> bytes:
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode:
        raise Failure(f"{command[0]} failed: {(done.stderr or done.stdout).decode().strip().splitlines()[-1]}")
    return done.stdout


def find_build(name: str) -> Path:
    """A commit is built once, inside this build."""
    if (Path(name) / PLUGIN).exists():
        return Path(name).resolve()
    try:
        commit = call("git", "-C", SOURCE, "rev-parse", "--verify", "--short", f"{name}^{{commit}}").decode().strip()
    except Failure:
        raise Failure(f"{name} is neither a commit nor a build folder") from None
    tree = BUILD / "commits" / commit
    if not (tree / "build" / "build.ninja").exists():
        tree.mkdir(parents=True, exist_ok=True)
        call("tar", "-x", "-C", tree, data=call("git", "-C", SOURCE, "archive", commit))
        call("meson", "setup", tree / "build", tree, "-Dtests=disabled")
    call("ninja", "-C", tree / "build", PLUGIN)
    return tree / "build"


def measure(row: str, recording: Recording, level: float, builds: list[Path], turns: int) -> np.ndarray:
    """The gain and the CPU seconds of each build."""
    clean, damaged = clip(recording, level)

    def run(build: Path) -> tuple[float, float]:
        restored, seconds = restore(row, recording, damaged, build=build)
        return sdr_db(clean, restored) - sdr_db(clean, damaged), seconds

    return np.min([[run(build) for build in builds] for _ in range(turns)], axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench compare", description=__doc__)
    add = parser.add_argument
    add("other", metavar="COMMIT", help="or a build folder")
    add("folder", type=Path, metavar="FOLDER", help="clean recordings, in any format that FFmpeg reads")
    add("--rows", type=list_of(str, PROPERTIES.__contains__, "/".join(PROPERTIES)), metavar="LIST",
        default="balanced,best", help="(default: %(default)s)")
    add("--levels", type=INPUT_SDRS, metavar="LIST", default="10,25", help="input SDRs, in dB (default: %(default)s)")
    add("--turns", type=positive(int), default=3, metavar="N", help="(default: %(default)s)")
    options = parser.parse_args()
    recordings = read_folder(options.folder)
    builds = [find_build(options.other), BUILD]

    print_heading(f"Against {options.other}", "row", "input SDR", "its gain", "this gain", "times as fast")
    for row in options.rows:
        for level in options.levels:
            other, own = np.mean([measure(row, each, level, builds, options.turns) for each in recordings], axis=0)
            print_row(row, f"{level:g}", other[0], own[0], other[1] / own[1] if own[1] > 0 else "too brief", digits=2)


if __name__ == "__main__":
    run_main("compare", main)
