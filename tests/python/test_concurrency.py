# SPDX-License-Identifier: GPL-2.0-or-later
"""Threads, signals and forks. The solves that are interrupted would otherwise outlast the test's limit."""
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from declipquant import Restorer, analyze, restore, sparse
from signals import CLIPPED, RATE, chord

LONG = np.tile(chord(peak=9).clip(-1, 1), 300)
ENDLESS = {"quality": "best", "iterations": 100000, "clip_level": 1}


def interrupt(work: Callable[[], object], meanwhile: Callable[[], object] = lambda: None) -> None:
    """Presses Ctrl-C from another thread, which can run only if `work` releases the GIL."""
    def press() -> None:
        try:
            meanwhile()
        finally:
            os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, press)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        work()
    timer.join()
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_ends_every_long_call() -> None:
    interrupt(lambda: restore(LONG, RATE, **ENDLESS))
    interrupt(lambda: analyze(LONG, RATE, **ENDLESS))
    dictionary, bounds = sparse.Dictionary.stft(RATE, 512), sparse.intervals(CLIPPED, clip=(-0.5, 0.5))
    interrupt(lambda: sparse.solve(dictionary, bounds, lambda_=1e-7, iterations=10**9, tolerance=0))
    matrix = sparse.Dictionary(np.random.default_rng(0).normal(1, 1, (1024, 2048)))
    interrupt(lambda: sparse.solve(matrix, sparse.intervals(CLIPPED[:1024]), "admm", iterations=10**9, tolerance=0))


def test_a_restorer_refuses_a_second_thread_and_survives_ctrl_c() -> None:
    restorer, refusals = Restorer(RATE, **ENDLESS), []

    def intrude() -> None:
        with pytest.raises(RuntimeError, match="in use") as refusal:
            restorer.reset()
        refusals.append(refusal)

    interrupt(lambda: restorer.process(LONG), intrude)
    assert refusals
    assert_array_equal(np.concatenate([restorer.process(CLIPPED), restorer.flush()]), CLIPPED)


def test_threads_get_the_same_samples() -> None:
    clips = [chord(0.5, seed=seed).clip(-0.5, 0.5) for seed in range(6)]
    with ThreadPoolExecutor(3) as pool:
        assert_array_equal(list(pool.map(restore, clips, [RATE] * 6)), [restore(clip, RATE) for clip in clips])


def succeeds_in_a_fork(work: Callable[[], object]) -> bool:
    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join(30)
    child.kill()
    return child.exitcode == 0


def test_a_fork_can_finish_a_stream_that_had_threads() -> None:
    expected = restore(CLIPPED, RATE, clip_level=0.5)
    restorers = [Restorer(RATE, clip_level=0.5, threads=2)]
    first = restorers[0].process(CLIPPED)
    assert succeeds_in_a_fork(lambda: assert_array_equal(np.concatenate([first, restorers.pop().flush()]), expected))


def test_a_fork_can_restore_while_its_parent_plans_transforms() -> None:
    done = threading.Event()

    def plan() -> None:
        while not done.is_set():
            Restorer(48000, window_length=850, quality="live")

    planner = threading.Thread(target=plan)
    planner.start()
    try:
        assert all(succeeds_in_a_fork(lambda: restore(CLIPPED[:100], RATE)) for _ in range(20))
    finally:
        done.set()
        planner.join()
