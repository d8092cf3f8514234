# SPDX-License-Identifier: GPL-2.0-or-later
"""The paper's solver, against NumPy and known signals."""
import pickle
from collections.abc import Callable

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from declipquant import sparse
from signals import CLEAN, CLIPPED, RATE, Array, sdr

MATRIX = np.random.default_rng(0).normal(0, 1 / 8, (64, 128))
ORIGINAL = MATRIX[:, [3, 40, 77]] @ [2, -1, 1.5]
BOUNDS = sparse.intervals(ORIGINAL.clip(-0.4, 0.4), clip=(-0.4, 0.4))


@pytest.mark.parametrize("algorithm", ["fista", "ista"])
@pytest.mark.parametrize("seed", range(4))
def test_follows_the_papers_iteration(algorithm: str, seed: int) -> None:
    random = np.random.default_rng(seed)
    matrix = random.normal(0, 0.2, random.integers(8, 60, 2))
    low = random.normal(0, 1, len(matrix))
    high, weight = low + random.choice([0, 0.5, np.inf], len(low)), random.uniform(0.01, 0.1)
    start = random.normal(0, 0.1, matrix.shape[1])
    dictionary = sparse.Dictionary(matrix)
    assert dictionary.lipschitz == pytest.approx(np.linalg.norm(matrix, 2) ** 2, rel=0.05)

    last, point, t, costs = start, start, 1, []
    for _ in range(15):
        moved = point - matrix.T @ (matrix @ point - (matrix @ point).clip(low, high)) / dictionary.lipschitz
        new = np.sign(moved) * np.maximum(abs(moved) - weight / dictionary.lipschitz, 0)
        next_t = (1 + np.sqrt(1 + 4 * t * t)) / 2 if algorithm == "fista" else 1
        last, point, t = new, new + (t - 1) / next_t * (new - last), next_t
        costs.append(np.sum((matrix @ new - (matrix @ new).clip(low, high)) ** 2) / 2 + weight * abs(new).sum())

    solution = sparse.solve(dictionary, (low, high), algorithm, lambda_=weight, iterations=15, tolerance=0, start=start)
    assert (solution.iterations, solution.converged) == (15, False)
    assert_allclose(solution.coefficients, last, atol=1e-4)
    assert_allclose(solution.signal, matrix @ last, atol=1e-4)
    assert_allclose(pickle.loads(pickle.dumps(solution)).costs, costs, rtol=1e-4)


def test_admm_recovers_a_sparse_signal() -> None:
    assert sdr(ORIGINAL, sparse.solve(sparse.Dictionary(MATRIX), BOUNDS, "admm").signal) > 60


def test_the_stft_declips_a_chord() -> None:
    solution = sparse.solve(sparse.Dictionary.stft(RATE, 1024), sparse.intervals(CLIPPED, clip=(-0.5, 0.5)))
    assert sdr(CLEAN, solution.signal) > sdr(CLEAN, CLIPPED) + 10


def test_functions_solve_as_their_matrix_does_and_may_raise() -> None:
    failures: list[Exception] = []

    def synthesize(coefficients: Array) -> Array:
        if failures:
            raise failures[0]
        return MATRIX @ coefficients

    dictionary = sparse.Dictionary.from_functions(synthesize, lambda signal: MATRIX.T @ signal, 64, 128)
    failures.append(KeyError("mine"))
    for algorithm in "fista", "admm":
        with pytest.raises(KeyError, match="mine"):
            sparse.solve(dictionary, BOUNDS, algorithm)
    failures.clear()
    for algorithm in "fista", "admm":
        assert_allclose(sparse.solve(dictionary, BOUNDS, algorithm).signal,
                        sparse.solve(sparse.Dictionary(MATRIX), BOUNDS, algorithm).signal, atol=1e-3)


def test_intervals() -> None:
    observed, inf = [-1, 0.25, 1, np.nan], np.inf
    assert_array_equal(sparse.intervals(observed), [[-1, 0.25, 1, -inf], [-1, 0.25, 1, inf]])
    assert_array_equal(sparse.intervals(observed, clip=(-1, inf)), [[-inf, 0.25, 1, -inf], [-1, 0.25, 1, inf]])
    assert_array_equal(sparse.intervals(observed, step=0.5), [[-1.25, 0, 0.75, -inf], [-0.75, 0.5, 1.25, inf]])
    assert_array_equal(sparse.intervals(observed, edges=[0, 0.5]), [[-inf, 0, 0.5, -inf], [0, 0.5, inf, inf]])


@pytest.mark.parametrize("call, error, cause", [
    (lambda: sparse.Dictionary(ORIGINAL), ValueError, "two dimensions"),
    (lambda: sparse.Dictionary(MATRIX * np.nan), ValueError, "not finite"),
    (lambda: sparse.Dictionary(MATRIX * 1j), TypeError, "complex"),
    (lambda: sparse.Dictionary.stft(100, 33), ValueError, "33"),
    (lambda: sparse.Dictionary.from_functions(lambda a: a, lambda x: x[::-1], 8, 8), ValueError, "adjoint"),
    (lambda: sparse.Dictionary.from_functions(lambda a: a, lambda x: x, 8, 9), ValueError, "The result of .* shape"),
    (lambda: sparse.intervals(ORIGINAL, step=1, edges=[0]), ValueError, "not both"),
    (lambda: sparse.intervals(ORIGINAL, step=0), ValueError, "step"),
    (lambda: sparse.solve(MATRIX, BOUNDS), TypeError, "must be a Dictionary"),
    (lambda: sparse.solve(sparse.Dictionary(MATRIX.T), BOUNDS), ValueError, r"\(128,\).*\(64,\)"),
    (lambda: sparse.solve(sparse.Dictionary(MATRIX), BOUNDS, "omp"), ValueError, "'fista', 'ista', 'admm'"),
    (lambda: sparse.solve(sparse.Dictionary(MATRIX), BOUNDS, lambda_=-1), ValueError, "lambda is -1"),
])
def test_names_the_cause(call: Callable[[], object], error: type[Exception], cause: str) -> None:
    with pytest.raises(error, match=cause):
        call()
