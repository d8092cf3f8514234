# SPDX-License-Identifier: GPL-2.0-or-later
"""Reads a folder of clean recordings, and damages them as the published tests do."""
import json
import mimetypes
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np

from reporting import Failure, list_of

RAIL = 0.5
# The element's. gst-launch-1.0 can hang when it refuses a stream at the start.
MIN_RATE, MAX_RATE = 4000, 768000
MAX_INPUT_SDR = 60
INPUT_SDRS = list_of(float, lambda sdr: 0 < sdr <= MAX_INPUT_SDR, f"dB above 0, up to {MAX_INPUT_SDR}")


@dataclass(frozen=True)
class Recording:
    name: str
    rate: int
    samples: np.ndarray  # Frames by channels, float32.

    @property
    def seconds(self):
        return len(self.samples) / self.rate

    def loudest(self, seconds):
        """The stretch of that length with the most energy; None takes it all."""
        if seconds is None or seconds >= self.seconds:
            return self
        frames = max(round(seconds * self.rate), 1)
        energy = np.cumsum(np.append(0, np.square(self.samples, dtype=float).sum(axis=1)))
        start = np.argmax(energy[frames:] - energy[:-frames])
        return replace(self, samples=self.samples[start:start + frames])


def decode(program, path, *options):
    done = subprocess.run([program, "-v", "error", "-i", f"file:{path}", *options],
                          stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if done.returncode or done.stderr:
        last_line = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise Failure(f"cannot read {path}: {last_line.removeprefix(f'file:{path}: ')}")
    return done.stdout


def read_recording(path):
    streams = json.loads(decode("ffprobe", path, "-select_streams", "a", "-show_streams", "-of", "json"))
    if not streams["streams"]:
        raise Failure(f"{path} holds no audio")
    stream = streams["streams"][0]
    if not MIN_RATE <= int(stream["sample_rate"]) <= MAX_RATE:
        raise Failure(f"{path} has a rate of {stream['sample_rate']} Hz, outside {MIN_RATE} to {MAX_RATE}")
    samples = np.frombuffer(decode("ffmpeg", path, "-map", "0:a:0", "-f", "f32le", "-"), "<f4")
    if not np.isfinite(samples).all():
        raise Failure(f"{path} has samples that are not finite")
    if not samples.any():
        raise Failure(f"{path} is silent")
    return Recording(path.name, int(stream["sample_rate"]), samples.reshape(-1, stream["channels"]))


def is_side_file(path):
    kind = mimetypes.guess_type(path.name)[0] or ""
    return kind.startswith(("text/", "image/", "application/pdf", "application/json"))


def read_folder(folder):
    if not folder.is_dir():
        raise Failure(f"{folder} is not a folder")
    recordings = []
    for path in sorted(folder.glob("[!.]*")):
        if path.is_dir() or is_side_file(path):
            print(f"Passing over {path.name}", file=sys.stderr)
        else:
            recordings.append(read_recording(path))
    if not recordings:
        raise Failure(f"there are no recordings in {folder}")
    return recordings


def sdr_db(clean, other):
    error = np.square(clean - other, dtype=float).sum()
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(np.square(clean, dtype=float).sum() / error))


def clipping_level(samples, input_sdr):
    """The level t at which clipping leaves this SDR. With the k largest magnitudes m clipped, the
    error is the sum of (m - t)^2: a quadratic in t."""
    magnitudes = np.sort(np.abs(samples, dtype=float), axis=None)[::-1]
    sums, squares = np.cumsum(magnitudes), np.cumsum(magnitudes ** 2)
    counts = np.arange(1, magnitudes.size + 1)
    wanted = squares[-1] * 10 ** (-input_sdr / 10)
    k = np.flatnonzero(squares - 2 * sums * magnitudes + counts * magnitudes ** 2 <= wanted)[-1]
    return (sums[k] - np.sqrt(sums[k] ** 2 - counts[k] * (squares[k] - wanted))) / counts[k]


def clip(recording, input_sdr):
    """Returns the clean samples, scaled to put the rails at RAIL, and the clipped ones."""
    clean = recording.samples * np.float32(RAIL / clipping_level(recording.samples, input_sdr))
    return clean, np.clip(clean, -RAIL, RAIL)


def quantize(recording, bits):
    """Returns the clean samples, scaled to a peak of 1, and those of a mid-riser quantizer."""
    clean = recording.samples / np.abs(recording.samples).max()
    half_range = 2 ** (bits - 1)
    cells = np.minimum(np.floor(clean * half_range), half_range - 1)
    return clean, ((cells + 0.5) / half_range).astype("<f4")
