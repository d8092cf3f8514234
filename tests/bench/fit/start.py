# SPDX-License-Identifier: GPL-2.0-or-later
"""Where a fit starts: plain Wiener shrinkage, and round numbers with which that works."""
from itertools import chain
from typing import NamedTuple

import numpy as np

from fitted import Layout


class Scalar(NamedTuple):
    start: float
    reach: float = 1  # How far it is moved at a time; less for one that the solver is sensitive to.
    most: float = np.inf


def clipping(kind: str, start: float, end: float, friction: float) -> dict[str, Scalar]:
    return {f"{kind}.light_start": Scalar(1.3 * start, 2), f"{kind}.heavy_start": Scalar(5 * start, 2),
            f"{kind}.light_end": Scalar(0.0023 * end, 2), f"{kind}.heavy_end": Scalar(0.075 * end, 2),
            f"{kind}.lingering": Scalar(0.9, 0.8), f"{kind}.friction": Scalar(friction, 1.3),
            f"{kind}.reflection": Scalar(1, 0.2, 1), f"{kind}.step": Scalar(1.3, 0.1, 1.32)}


def length_cost(name: str, heavy: float) -> dict[str, Scalar]:
    return {f"{name}.light": Scalar(0.98, 0.1), f"{name}.heavy": Scalar(heavy, 0.15)}


def cells(kind: str, end: float, reflection: float, step: float, calm: float, busy: float) -> dict[str, Scalar]:
    return {f"{kind}.start": Scalar(0.6, 2), f"{kind}.end": Scalar(end),
            f"{kind}.momentum": Scalar(0.65, 0.5, 0.9), f"{kind}.reflection": Scalar(reflection, 2, 1),
            f"{kind}.step": Scalar(step, 0.7, 1.3), f"{kind}.calm_softness": Scalar(calm, 2),
            f"{kind}.busy_softness": Scalar(busy), f"{kind}.length_cost": Scalar(1, 0.1)}


SCALARS = {
    "common": {"taper": Scalar(0.35, 2, 1), "neighbour": Scalar(0.8), "spread": Scalar(0.0005, 3),
               "memory_seconds": Scalar(1.2, 3), "chooser_memory": Scalar(0.87, 0.7, 0.95),
               **length_cost("length_cost", 0.92)},
    "mono.brief": clipping("mono.brief", 1, 1.5, 9),
    "mono.sustained": clipping("mono.sustained", 1, 0.8, 6),
    "pair": {**clipping("pair.brief", 0.7, 2, 9), **clipping("pair.sustained", 0.7, 1.2, 6)},
    "live": {**clipping("live", 0.22, 2, 4.5), **length_cost("live_length_cost", 0.95)},
    "noisy": {"noisy_end": Scalar(0.01, 2)},
    "smoothing": {"smoothing.start": Scalar(0.003, 2), "smoothing.end": Scalar(0.0001, 2),
                  "smoothing.momentum": Scalar(0.7, 0.5, 0.9), "smoothing.reflection": Scalar(0.2, 2, 0.5)},
    "rounded": {**cells("rounded", 0.08, 0.3, 1, 0.075, 0.42), "inner_share": Scalar(0.78, 0.4, 1)},
    "dithered": cells("dithered", 0.35, 0.05, 0.3, 4, 4),
}
# By the stage that fits them. The windows of a pair work on the same estimate, and so are fitted together.
DENOISERS = {**{name: (name,) for name in ("mono.brief.denoiser", "mono.sustained.denoiser", "live.denoiser",
                                           "quantized_denoiser")},
             "pair.denoisers": ("pair.brief.denoiser", "pair.sustained.denoiser")}


def starting_numbers(layout: Layout, random: np.random.Generator) -> np.ndarray:
    numbers = np.zeros(layout.size, "f4")
    for group in SCALARS.values():
        for name, scalar in group.items():
            layout.view(numbers, name)[...] = scalar.start
    for denoiser in chain(*DENOISERS.values()):
        for name, size in ("by_condition", 0.2), ("by_feature", 0.4), ("by_unit", 0.4), ("output", 0.05):
            weights = layout.view(numbers, f"{denoiser}.{name}")
            weights[:] = random.normal(0, size, weights.shape)
        # The first unit reaches the output directly.
        layout.view(numbers, f"{denoiser}.by_condition")[:, 0] = layout.view(numbers, f"{denoiser}.by_feature")[:, 0] = 0
        layout.view(numbers, f"{denoiser}.bias")[:] = 0.2
    return numbers
