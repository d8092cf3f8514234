#!/usr/bin/python3 -B
# SPDX-License-Identifier: GPL-2.0-or-later
"""Measures how overloads are found with nothing set. `kinds` disguises clipping of clean recordings
with FFmpeg and prints the gain; `real` counts the overloaded recordings whose crests are raised;
`clean` counts the recordings that are changed at all."""
import argparse
from dataclasses import replace
from pathlib import Path
import subprocess
import tempfile
from typing import NamedTuple

import numpy as np

from reporting import Failure, positive, print_heading, print_row, run_main
from contenders import PROPERTIES, restore
from recordings import RAIL, Recording, clip, read_folder, read_recording, sdr_db


class Kind(NamedTuple):
    input_sdr: float = 10  # Of clipping alone.
    curve: str = ""  # An expression in x that takes the clipping's place.
    equipment: str = "anull"  # The original goes through it too.
    encoder: str = "-c:a pcm_s16le out.wav"
    hints: str = ""


WRAP = f"x-{2 * RAIL}*round(x/{2 * RAIL})"
TANH = f"{RAIL}*tanh(x/{RAIL})"
COUPLING = "highpass=20:p=1:r=f64"
BENT = "desaturate=true"
KINDS = {
    "flat": Kind(),
    "rippled": Kind(20, equipment="aresample=96000,aresample=16000,volume=2"),
    "MP3": Kind(20, encoder="-b:a 128k out.mp3"),
    "AAC": Kind(20, encoder="-b:a 96k out.m4a"),
    "20 Hz": Kind(equipment=COUPLING),
    "80 Hz": Kind(equipment="highpass=80:r=f64,volume=0.5"),
    "20 Hz AAC": Kind(equipment=COUPLING, encoder="-b:a 160k out.m4a"),
    "telephone": Kind(equipment="highpass=300:r=f64,lowpass=3400,volume=0.5"),
    "phone": Kind(equipment="highpass=100:r=f64,lowpass=7000,volume=0.5", encoder="-b:a 64k out.m4a"),
    "fade": Kind(equipment="aeval=val(ch)*exp(-t/3):c=same"),
    "AGC": Kind(equipment="aeval=val(ch)*exp(0.3*sin(6*t)):c=same"),
    "wrapped": Kind(20, curve=WRAP),
    "wrapped heavily": Kind(5, curve=WRAP),
    "tanh": Kind(15, curve=TANH, hints=BENT),
    "tanh, light": Kind(25, curve=TANH, hints=BENT),
    "tanh, heavy": Kind(6, curve=TANH, hints=BENT),
    "tanh, 20 Hz": Kind(15, curve=TANH, equipment=COUPLING, hints=BENT),
    "atan": Kind(15, curve=f"atan(x*PI/2/{RAIL})*{RAIL}*2/PI", hints=BENT),
    "lopsided": Kind(15, curve=f"{RAIL}*(tanh(x/{RAIL}+0.25)-tanh(0.25))*cosh(0.25)^2", hints=BENT),
    "soft knee": Kind(15, curve=f"x/(1+(x/{RAIL})^6)^(1/6)", hints=BENT),
}
MOST_GAIN_DB = 60  # An exact repair would else swamp the mean.


def through_ffmpeg(recording: Recording, samples: np.ndarray, filters: str, encoder: str) -> Recording:
    with tempfile.TemporaryDirectory() as folder:
        command = (f"ffmpeg -v error -f f32le -ar {recording.rate} -ac {samples.shape[1]} -i - "
                   f"-af {filters} {encoder}").split()
        done = subprocess.run(command, input=samples.astype("<f4").tobytes(), cwd=folder,
                              capture_output=True, check=False)
        if done.returncode:
            raise Failure(f"FFmpeg failed on {recording.name}: {done.stderr.decode(errors='replace')}")
        return replace(read_recording(Path(folder, command[-1])), name=recording.name)


def measure_kind(row: str, kind: Kind, recording: Recording) -> tuple[float, float, float]:
    """Returns the gain, and the seconds of audio and of CPU."""
    clean, damaged = clip(recording, kind.input_sdr)
    filters = kind.equipment
    if kind.curve:
        damaged, filters = clean, f"aeval={kind.curve.replace('x', 'val(ch)')}:c=same,{filters}"
    meant = through_ffmpeg(recording, clean, kind.equipment, "-c:a pcm_f32le out.wav")
    heard = through_ffmpeg(recording, damaged, filters, kind.encoder)
    restored, cpu_seconds = restore(row, heard, heard.samples, kind.hints)
    frames = min(len(meant.samples), len(restored))
    before, after = (sdr_db(meant.samples[:frames], each[:frames]) for each in (heard.samples, restored))
    return min(after - before, MOST_GAIN_DB), heard.seconds, cpu_seconds


def print_kinds(row: str, names: list[str], recordings: list[Recording]) -> None:
    print_heading("Gain in dB, and times real time", "kind", "mean", "worst", "speed")
    for name in names:
        gains, audio, cpu = np.array([measure_kind(row, KINDS[name], each) for each in recordings]).T
        print_row(name, gains.mean(), gains.min(), f"{audio.sum() / max(cpu.sum(), 1e-3):.0f}", digits=2)


def is_repaired(row: str, recording: Recording) -> bool:
    """Most of the samples within 5% of the peak move outwards, and all by 1% on average. The ten
    highest do not count for the peak, since a codec scatters them."""
    sizes = np.abs(recording.samples)
    crests = sizes >= 0.95 * np.sort(sizes, axis=None)[-min(10, sizes.size)]
    rises = restore(row, recording, recording.samples)[0][crests] / recording.samples[crests] - 1
    return bool(np.median(rises) > 0.001 and rises.mean() >= 0.01)


def is_untouched(row: str, recording: Recording) -> bool:
    return np.array_equal(restore(row, recording, recording.samples)[0], recording.samples)


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run bench overloads", description=__doc__)
    parser.add_argument("measure", choices=("kinds", "real", "clean"))
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--row", choices=PROPERTIES, default="balanced")
    parser.add_argument("--kind", action="append", choices=KINDS, dest="kinds", metavar="NAME",
                        help=f"only this kind; may be repeated: {'; '.join(KINDS)}")
    parser.add_argument("--seconds", type=positive(float), metavar="S",
                        help="take only the loudest S seconds of each file (default: all of it)")
    options = parser.parse_args()
    recordings = [each.loudest(options.seconds) for each in read_folder(options.folder)]
    if options.measure == "kinds":
        print_kinds(options.row, options.kinds or list(KINDS), recordings)
        return
    check, outcome = (is_repaired, "repaired") if options.measure == "real" else (is_untouched, "untouched")
    failed = [each.name for each in recordings if not check(options.row, each)]
    print(f"{len(recordings) - len(failed)} of {len(recordings)} {outcome}", *failed, sep="\n  not: ")


if __name__ == "__main__":
    run_main("overloads", main)
