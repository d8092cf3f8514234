# SPDX-License-Identifier: GPL-2.0-or-later
"""Measures what the Python package adds to the C calls, and what a second Python thread gains."""
import ctypes
import sys
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import NDArray

import declipquant

Audio = NDArray[np.float32]


def voice(seconds: int, rate: int, channels: int, peak: float, seed: int = 0) -> Audio:
    """Syllables of a gliding buzz, clipped at 1."""
    random = np.random.default_rng(seed)
    t = np.arange(seconds * rate)[:, np.newaxis] / rate
    phase = 2 * np.pi * random.uniform(100, 200, channels) * (t + 0.01 * np.sin(5 * t))
    sound = sum(np.sin(k * phase + random.uniform(0, 7)) / k for k in range(1, 20)) * np.sin(9 * t) ** 2
    sound += random.normal(0, 0.003, sound.shape)
    return np.clip(peak * sound / abs(sound).max(), -1, 1).astype(np.float32)


def time_ratios(work: Callable[[], object], others: list[Callable[[], object]], runs: int) -> list[float]:
    """The median of its time over each other's. They take turns, so that a busy spell slows all alike."""
    times = np.array([[timeit.timeit(each, number=1) for each in (work, *others)] for _ in range(runs)])
    return list(np.median(times[:, :1] / times[:, 1:], axis=0))


def restore_in_c(library: ctypes.CDLL, audio: Audio, rate: int, reads_twice: bool) -> Audio:
    restored = np.empty_like(audio)
    if library.restore_in_c(audio.ctypes, restored.ctypes, len(audio), rate, audio.shape[1], reads_twice):
        sys.exit("The C call failed.")
    return restored


def restore_all(clips: list[Audio], threads: int) -> None:
    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(partial(declipquant.restore, rate=16000), clips))


def main() -> None:
    library = ctypes.CDLL(sys.argv[1])
    print("10 s of\ttime over C's preview and dq_restore\tover dq_restore alone")
    for rate, channels in (16000, 1), (48000, 2):
        for name, peak, runs in ("clipped", 2, 21), ("undamaged", 0.5, 61):
            audio = voice(10, rate, channels, peak)
            in_python = partial(declipquant.restore, audio, rate)
            in_c = partial(restore_in_c, library, audio, rate)
            if not np.array_equal(in_python(), in_c(True)):
                sys.exit("Python and C give different samples.")
            twice, once = time_ratios(in_python, [partial(in_c, True), partial(in_c, False)], runs)
            print(f"{name}, {channels} x {rate} Hz\t{twice:.3f}\t{once:.3f}", flush=True)

    print("\n60 clips of 1 s at 16 kHz\ttwo threads over one")
    for name, peak in ("clipped", 2), ("undamaged", 0.5):
        clips = [voice(1, 16000, 1, peak, seed) for seed in range(60)]
        ratio, = time_ratios(partial(restore_all, clips, 1), [partial(restore_all, clips, 2)], 9)
        print(f"{name}\t{ratio:.2f}", flush=True)


if __name__ == "__main__":
    main()
