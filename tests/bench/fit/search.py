# SPDX-License-Identifier: GPL-2.0-or-later
"""Two ways uphill, one case at a time. Each returns the numbers that it ends on."""
import numpy as np

from workshop import Draw, Workshop

MOMENTUM = 0.8
# A gradient is cut to this many times the median length: no one case should decide.
LONGEST = 1.5
# The gradients' covariance is renewed after this many, keeps this much, and is no flatter than this.
BATCH, KEPT, FLATTEST = 100, 0.75, 0.03
AVERAGED_STEPS = 150
DENOISER_STRIDE = 0.015
# The iterations over which a gradient is followed back. A shorter one misses the start of a descent.
HORIZON = 600
# Of a weight in each step. Without it, the weights that matter least drift until they matter.
DECAY = 0.0003

NUDGE = 0.2  # Of a number's logarithm, for a reach of 1.
SCALAR_STRIDE = 0.015
MOST_DIFFERENCE_DB = 0.5


def slowing(step: int, steps: int) -> float:
    return min(1, 2 * (1 - step / steps) + 0.05)


class Ascent:
    """Of one denoiser. It is whitened by the gradients' covariance, since the features are much alike."""

    def __init__(self, part: slice, batch_size: int) -> None:
        size = part.stop - part.start
        self.part, self.batch_size = part, batch_size
        self.covariance, self.whitening, self.velocity = np.zeros((size, size)), np.zeros((size, size)), np.zeros(size)
        self.median = 1.0
        self.batch: list[np.ndarray] = []

    def step(self, numbers: np.ndarray, whole_gradient: np.ndarray, pace: float) -> None:
        gradient = whole_gradient[self.part].astype(float)
        length = np.linalg.norm(gradient)
        if not 0 < length < np.inf:
            return
        self.median *= np.exp(0.05 * np.sign(length - self.median))
        gradient /= max(length, LONGEST * self.median)
        direction = self.whitening @ gradient
        direction /= max(1, np.sqrt(np.square(direction).mean()) / LONGEST)
        self.velocity += (1 - MOMENTUM) * (direction - self.velocity)
        numbers[self.part] += pace * (DENOISER_STRIDE * self.velocity - DECAY * numbers[self.part])
        self.batch.append(gradient)
        if len(self.batch) >= self.batch_size:
            self.covariance = KEPT * self.covariance + np.transpose(self.batch) @ self.batch
            powers, axes = np.linalg.eigh(self.covariance * len(gradient) / np.trace(self.covariance))
            self.whitening, self.batch = axes * np.sqrt(len(gradient) / (powers + FLATTEST)) @ axes.T, []


def fit_denoisers(workshop: Workshop, start: np.ndarray, names: tuple[str, ...], draw: Draw, steps: int) -> np.ndarray:
    """Gradient ascent."""
    numbers, average = start.copy(), start.copy()
    ascents = [Ascent(workshop.layout.denoiser(name), min(BATCH, steps // 4 + 1)) for name in names]
    orders = ((numbers.copy(), draw(), HORIZON) for _ in range(steps))
    for step, gradient in enumerate(workshop.results("uphill", orders)):
        for ascent in ascents:
            ascent.step(numbers, gradient, slowing(step, steps))
        average += (numbers - average) * max(1 / AVERAGED_STEPS, 3 / (step + 3))
    return average


def fit_scalars(workshop: Workshop, start: np.ndarray, limits: dict[str, tuple[float, float]], draw: Draw,
                steps: int, random: np.random.Generator) -> np.ndarray:
    """Simultaneous perturbation (Spall, 1992). `limits` has each number's reach and largest value."""
    places = [workshop.layout.parts[name][0] for name in limits]
    reach, most = np.transpose(list(limits.values()))

    def moved(by: np.ndarray) -> np.ndarray:
        result = numbers.copy()
        result[places] = np.minimum(numbers[places] * np.exp(reach * by), most)
        return result

    numbers, signs = start, random.choice((-1, 1), (steps, len(places)))
    orders = ((moved(NUDGE * each), moved(-NUDGE * each), draw()) for each in signs)
    for step, lead in enumerate(workshop.results("lead", orders)):
        slope = np.clip(lead, -MOST_DIFFERENCE_DB, MOST_DIFFERENCE_DB) / (2 * NUDGE)
        numbers = moved(SCALAR_STRIDE * slowing(step, steps) * slope * signs[step])
    return numbers
