# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs the real restorer on one case with any numbers, and finds the gradient of its gain."""
import ctypes
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fitted import Layout
from recordings import sdr_db
from reporting import Failure
from score import score

QUALITIES = ("live", "balanced", "best")
# By one weight. Calm cases have about a fifth of this, and chaotic ones up to 1e20.
STEEPEST_CALM_DB = 1.5


@dataclass(frozen=True)
class Case:
    clean: np.ndarray  # Frames by channels, as is the next.
    damaged: np.ndarray
    rate: int
    quality: str
    bits: int = 0  # Of a mid-riser quantizer that the restorer is told of.
    iterations: int = 0


def address(array: np.ndarray) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


class Solver:
    def __init__(self, library: Path, header: Path) -> None:
        self.library = ctypes.CDLL(str(library))
        self.library.trial_built_in.restype = ctypes.POINTER(ctypes.c_float)
        self.layout = Layout(header, list((ctypes.c_uint * 5).in_dll(self.library, "trial_sizes")))

    def built_in(self) -> np.ndarray:
        return np.array(self.library.trial_built_in()[:self.layout.size], "f4")

    def restore(self, numbers: np.ndarray, case: Case, record: bool = False) -> np.ndarray:
        damaged = np.ascontiguousarray(case.damaged, "f4")
        restored = np.empty_like(damaged)
        if self.library.trial_restore(address(numbers), address(damaged), address(restored), *damaged.shape,
                                      case.rate, QUALITIES.index(case.quality), case.bits, case.iterations,
                                      record):
            raise Failure(f"the restorer refuses {damaged.shape[1]} channels at {case.rate} Hz")
        return restored

    def gain(self, numbers: np.ndarray, case: Case) -> float:
        return sdr_db(case.clean, self.restore(numbers, case)) - sdr_db(case.clean, case.damaged)

    def score(self, numbers: np.ndarray, case: Case) -> float:
        return score(case.clean, self.restore(numbers, case), case.rate)[0]

    def lead(self, numbers: np.ndarray, others: np.ndarray, case: Case) -> float:
        return self.score(numbers, case) - self.score(others, case)

    def gradient(self, numbers: np.ndarray, case: Case, horizon: float, feedback: bool = True) -> np.ndarray:
        """The derivative of the score by each weight of the denoisers; see tape_rewind()."""
        restored = self.restore(numbers, case, record=True)
        slopes = score(case.clean, restored, case.rate)[1] * (restored != case.damaged)
        slopes, gradient = np.ascontiguousarray(slopes, "f4"), np.zeros_like(numbers)
        self.library.trial_gradient(address(slopes), ctypes.c_float(horizon), feedback, address(gradient))
        return gradient

    def uphill(self, numbers: np.ndarray, case: Case, horizon: float) -> np.ndarray:
        """The gradient, or one without feedback where the solver is chaotic. The true one is then noise,
        and a fit that followed it would wander further into chaos. The other leads out."""
        gradient = self.gradient(numbers, case, horizon)
        is_calm = abs(gradient).max() < STEEPEST_CALM_DB
        return gradient if is_calm else self.gradient(numbers, case, horizon, feedback=False)
