# SPDX-License-Identifier: GPL-2.0-or-later
"""Generated audio whose original is known."""
from typing import Any

import numpy as np
from numpy.typing import NDArray

RATE = 16000
Array = NDArray[Any]


def chord(seconds: float = 1, peak: float = 0.9, seed: int = 0) -> Array:
    random = np.random.default_rng(seed)
    t = np.arange(int(seconds * RATE)) / RATE
    sound = sum(np.sin(2 * np.pi * random.uniform(150, 900) * t + k) for k in range(4)) + random.normal(0, 0.002, len(t))
    return peak * sound / abs(sound).max()


def burst(start: float, end: float, seconds: float = 3) -> Array:
    """A chord that passes full scale only between two times."""
    sound = chord(seconds, 0.4)
    sound[int(start * RATE):int(end * RATE)] *= 5
    return sound


def to_int16(sound: Array) -> Array:
    return np.clip(np.round(sound * 32768), -32768, 32767).astype(np.int16)


def sdr(original: Array, other: Array) -> float:
    return float(10 * np.log10(np.sum(original ** 2) / np.sum((original - other) ** 2)))


CLEAN = chord()
CLIPPED = CLEAN.clip(-0.5, 0.5)
