# SPDX-License-Identifier: GPL-2.0-or-later
"""The recordings that the detector is fitted to. Each subfolder is one source."""
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

WINDOW = 4096  # DQ_WINDOW
MOST_SECONDS = 90  # Of one file, from its middle.
MUSIC_SECONDS = 45  # Longer recordings are mostly music.
HIGHEST_RATE = 50000  # Above it the detector skips samples, and so does this.


class Recording(NamedTuple):
    path: Path
    rate: int
    samples: np.ndarray  # One channel, 16 bits.


def read(path: Path) -> Recording | None:
    """None for silence, and for what is not audio."""
    try:
        with soundfile.SoundFile(path) as file:
            rate, frames = file.samplerate, min(file.frames, MOST_SECONDS * file.samplerate)
            file.seek((file.frames - frames) // 2)
            samples = file.read(frames, "float32", always_2d=True)[:, 0]
    except RuntimeError:
        return None
    stride = -(-rate // HIGHEST_RATE)
    samples = samples[::stride]
    if len(samples) < WINDOW // 4 or not samples.any():
        return None
    # A decoder's overshoot must not be clipped here.
    scale = 32768 if samples.max() < 1 and samples.min() >= -1 else 32767 / np.abs(samples).max()
    return Recording(path, rate // stride, np.round(samples * scale).clip(-32768, 32767).astype("i2"))


def cut(samples: np.ndarray, start: int, count: int) -> np.ndarray:
    """With full scale at 1, and silence where the samples end."""
    part = np.zeros(count)
    known = samples[max(start, 0):max(start + count, 0)]
    part[max(-start, 0):][:len(known)] = known / 32768
    return part


class Sources:
    def __init__(self, recordings: list[Recording], folder: Path) -> None:
        """Long files and large sources are drawn more often, but far from in proportion."""
        self.recordings = recordings
        names = np.array([each.path.relative_to(folder).parts[0] for each in recordings])
        weights = np.sqrt([len(each.samples) / each.rate for each in recordings])
        for name in set(names):
            weights[names == name] /= weights[names == name].sum() ** 0.4
        self.long = [each for each in recordings if len(each.samples) >= MUSIC_SECONDS * each.rate] or recordings
        self.thresholds = np.cumsum(weights) / weights.sum()

    def draw(self, random: np.random.Generator, highest_rate: int = HIGHEST_RATE) -> Recording:
        for _ in range(50):
            recording = self.recordings[np.searchsorted(self.thresholds[:-1], random.random())]
            if recording.rate <= highest_rate:
                break
        return recording


def loud_part(random: np.random.Generator, recording: Recording, count: int) -> np.ndarray:
    """`count` samples that end with a window which is louder than most."""
    samples = recording.samples
    starts = random.integers(-WINDOW // 3, max(len(samples) - WINDOW // 2, 1), 4)
    start = max(starts, key=lambda at: np.ptp(cut(samples, at, WINDOW)))
    return cut(samples, start + WINDOW - count, count)
