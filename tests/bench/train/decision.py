# SPDX-License-Identifier: GPL-2.0-or-later
"""Fits the weights of the terms in solver/damage/clipping/evidence.h. A recording counts by its
most convincing window."""
import ctypes
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

MOST_WINDOWS = 2000  # Of one recording.
RIVALS = 20  # The overloads have to beat the mean of this many of the most convincing clean recordings,
LEAD = 2  # and by these log odds.
# So few recordings cannot settle the weights alone, and they do not show that a repair of scattered
# or shallow marks tends to lose. So the weights between the first and the last are pulled towards these.
PRIOR, PULL = np.array([0.3, -14, 1, 1.5, -0.7]), 100


class Detector:
    """The library's own search, with the weights of a network."""

    def __init__(self, library: Path, weights: np.ndarray) -> None:
        self.library, self.weights = ctypes.CDLL(str(library)), weights.astype("f4")
        self.library.batch_evidence.restype = ctypes.c_size_t
        self.terms = ctypes.c_size_t.in_dll(self.library, "batch_terms").value

    def evidence(self, samples: np.ndarray, rate: int) -> np.ndarray:
        """A row for each window of these 16-bit samples on which the decision could act."""
        floats, rows = (samples / 32768).astype("f4"), np.empty((MOST_WINDOWS, self.terms), "f4")
        count = self.library.batch_evidence(self.weights.ctypes, floats.ctypes, ctypes.c_size_t(len(floats)), rate,
                                            rows.ctypes, ctypes.c_size_t(MOST_WINDOWS))
        return rows[:count].copy()


def highest_odds(evidence: list[np.ndarray], weights: np.ndarray) -> np.ndarray:
    return np.array([(rows @ weights).max(initial=-np.inf) for rows in evidence])


def fit(overloaded: list[np.ndarray], clean: list[np.ndarray]) -> np.ndarray:
    """Finds as many overloads as it can. A logistic regression would fit the bulk of the clean
    recordings, but only the few at the top can become false alarms. The first term is the network's
    score, and keeps a weight of 1; the last is the constant."""
    overloaded, clean = ([rows for rows in each if len(rows)] for each in (overloaded, clean))
    if not overloaded or not clean:
        return np.concatenate([[1], PRIOR, [0]])
    scales = np.concatenate(overloaded + clean).std(0)[1:-1] + 1e-3

    def weights(free: np.ndarray) -> np.ndarray:
        return np.concatenate([[1], PRIOR + free / scales, [0]])

    def misses(free: np.ndarray) -> float:
        bar = np.sort(highest_odds(clean, weights(free)))[-RIVALS:].mean() + LEAD
        return float(expit(bar - highest_odds(overloaded, weights(free))).sum() + PULL * free @ free)

    return weights(minimize(misses, np.zeros(len(scales)), method="Powell", options={"xtol": 0.01}).x)


def calibrate(weights: np.ndarray, clean: list[np.ndarray], margin: float) -> np.ndarray:
    """Moves the last term, the constant, until the `clean` recordings all fall `margin` short. They are
    screened, so others will score somewhat higher."""
    highest = highest_odds(clean, weights).max()
    return np.append(weights[:-1], weights[-1] - (highest + margin if np.isfinite(highest) else 0))
