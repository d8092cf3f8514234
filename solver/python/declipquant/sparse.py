# SPDX-License-Identifier: GPL-2.0-or-later
"""Recovers a signal that is sparse in any dictionary, from an interval for each of its samples.

These are the algorithms of Rencker, Bach, Wang and Plumbley, "Fast Iterative Shrinkage for Signal
Declipping and Dequantization". They work in float32, and integers are not scaled.
"""
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import real_array
from ._settings import choose, real, whole

__all__ = ["Dictionary", "Intervals", "Solution", "intervals", "solve"]

_ALGORITHMS = ("fista", "ista", "admm")  # In the order of DqAlgorithm.
_Vector = NDArray[np.float32]
_Function = Callable[[_Vector], ArrayLike]


def _vector(name: str, value: ArrayLike, size: int | None = None) -> _Vector:
    array = real_array(name, value)
    if array.ndim != 1 or size not in (None, array.size):
        wanted = "one dimension" if size is None else f"the shape ({size},)"
        raise ValueError(f"{name} must have {wanted}, but its shape is {array.shape}.")
    return np.array(array, np.float32)


def _on_bytes(name: str, function: _Function, size: int) -> Callable[[bytes], bytes]:
    return lambda data: _vector(f"The result of {name}", function(np.frombuffer(data, np.float32).copy()), size).tobytes()


class Dictionary:
    """The atoms D, of which a signal is made. Keep it between solves, for one thread at a time.

    Attributes:
        samples, coefficients: The lengths of a signal and of its coefficients. A complex one counts twice.
        lipschitz: The largest eigenvalue of D'D, as known, stated or estimated.
    """

    def __init__(self, matrix: ArrayLike) -> None:
        """Copies a matrix that has an atom in each column."""
        array = real_array("matrix", matrix)
        if array.ndim != 2:
            raise ValueError(f"matrix must have two dimensions, but its shape is {array.shape}.")
        atoms = np.array(array, np.float32)
        if not np.isfinite(atoms).all():
            raise ValueError("Sample {} of atom {} is not finite.".format(*np.argwhere(~np.isfinite(atoms))[0]))
        # Unlike the library's own products, these give Python a turn to act on Ctrl-C.
        self._adopt_functions(lambda a: atoms @ a, lambda x: x @ atoms, atoms.shape[0], atoms.shape[1], 0, False)

    @classmethod
    def stft(cls, samples: int, window: int) -> "Dictionary":
        """The restorer's STFT, a Parseval frame of sine windows that overlap by half."""
        return cls.__new__(cls)._adopt(_native.create_stft(whole("samples", samples), whole("window", window)))

    @classmethod
    def from_functions(cls, synthesize: _Function, analyze: _Function, samples: int, coefficients: int, *,
                       lipschitz: float = 0, paired: bool = False) -> "Dictionary":
        """D and its adjoint as functions, which are refused if they are not adjoint.

        A `lipschitz` of 0 is estimated. With `paired`, coefficients are a real part, then an imaginary one.
        """
        return cls.__new__(cls)._adopt_functions(synthesize, analyze, whole("samples", samples),
                                                 whole("coefficients", coefficients), real("lipschitz", lipschitz), paired)

    def _adopt_functions(self, synthesize: _Function, analyze: _Function, samples: int, coefficients: int,
                         lipschitz: float, paired: bool) -> "Dictionary":
        return self._adopt(_native.create_custom(
            _on_bytes("synthesize", synthesize, samples), _on_bytes("analyze", analyze, coefficients),
            samples, coefficients, lipschitz, paired))

    def _adopt(self, created: tuple[object, int, int, float]) -> "Dictionary":
        self._handle, self.samples, self.coefficients, self.lipschitz = created
        return self


class Intervals(NamedTuple):
    """Original sample i lay from low[i] to high[i]. Either may be infinite."""

    low: _Vector
    high: _Vector


@dataclass(frozen=True, eq=False)
class Solution:
    """What solve() found.

    Attributes:
        signal: The synthesis of `coefficients`.
        converged: Whether the tolerance was met.
        cost, costs: As the algorithm defines it: at the end, and after each iteration.
        distance: From the signal to the intervals.
    """

    signal: _Vector
    coefficients: _Vector
    iterations: int
    converged: bool
    cost: float
    costs: NDArray[np.float64]
    distance: float


def intervals(observed: ArrayLike, *, clip: tuple[float, float] = (-math.inf, math.inf), step: float | None = None,
              edges: ArrayLike | None = None) -> Intervals:
    """Returns where the original samples can have been. One that is NaN can have been anywhere.

    Args:
        observed: The damaged signal.
        clip: The lower and the upper rail.
        step: Of a uniform quantizer.
        edges: Between the cells of any other quantizer, rising.
    """
    if step is not None and edges is not None:
        raise ValueError("Give step or edges, not both.")
    samples = _vector("observed", observed)
    lower, upper = _vector("clip", clip, 2)
    result = Intervals(np.empty_like(samples), np.empty_like(samples))
    _native.fill_intervals(samples, result.low, result.high, None if step is None else real("step", step),
                           None if edges is None else _vector("edges", edges), lower, upper)
    return result


def solve(dictionary: Dictionary, intervals: tuple[ArrayLike, ArrayLike], algorithm: str = "fista", *, lambda_: float = 0.01,
          iterations: int = 400, tolerance: float = 1e-5, start: ArrayLike | None = None) -> Solution:
    """Finds few coefficients whose signal lies in, or near, the intervals.

    Args:
        intervals: The low and the high ends, as intervals() returns them.
        algorithm: "fista" and "ista" minimize distance**2 / 2 + lambda_ * L1 norm. "admm" minimizes the L1 norm
            with the signal inside the intervals.
        iterations: At most.
        tolerance: Stop when a step is no longer than this share of the coefficients' norm.
        start: Coefficients to start from, in place of zeros.
    """
    if not isinstance(dictionary, Dictionary):
        raise TypeError(f"dictionary must be a Dictionary, not {type(dictionary).__name__}.")
    if len(intervals) != 2:
        raise ValueError("intervals must be a pair of arrays, as intervals() returns.")
    low, high = (_vector("Each end of the intervals", end, dictionary.samples) for end in intervals)
    coefficients = _vector("start", np.zeros(dictionary.coefficients) if start is None else start, dictionary.coefficients)
    signal = np.empty_like(low)
    converged, cost, distance, history = _native.solve(
        dictionary._handle, low, high, coefficients, signal, choose("algorithm", algorithm, _ALGORITHMS),
        real("lambda_", lambda_), whole("iterations", iterations), real("tolerance", tolerance))
    costs = np.frombuffer(history, np.float64).copy()
    return Solution(signal, coefficients, len(costs), converged, cost, costs, distance)
