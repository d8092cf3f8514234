# SPDX-License-Identifier: GPL-2.0-or-later
"""Runs trials in other processes, with results that do not depend on how many there are."""
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from trial import Case, Solver

Draw = Callable[[], Case]

# A trial is ordered this many steps before its result is used, so with numbers that much older.
AHEAD = 10

solver: Solver


def attempt(method: str, order: tuple) -> Any:
    return getattr(solver, method)(*order)


class Workshop(ProcessPoolExecutor):
    def __init__(self, shared: Solver, jobs: int) -> None:
        global solver
        solver = shared  # The processes inherit it.
        super().__init__(min(jobs, AHEAD), get_context("fork"))
        self.layout = shared.layout

    def results(self, method: str, orders: Iterable[tuple]) -> Iterator[Any]:
        """What the solver's method returns for each tuple of arguments, in order."""
        pending: deque[Future] = deque()
        for order in orders:
            pending.append(self.submit(attempt, method, order))
            if len(pending) == AHEAD:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
