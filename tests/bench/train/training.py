# SPDX-License-Identifier: GPL-2.0-or-later
"""Trains the network on generated examples, on real recordings, and on its own false alarms."""
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, softplus

from examples import CLEAN, CLIPPED, STORED, UNCLEAR, Examples
from network import Features, Muon, Network
from sources import WINDOW, Recording, Sources, cut, loud_part

# What one step is shown, in this order. Marks are learnt from the first three, so they presume an overload.
CLIPPED_WINDOWS, UNCLEAR_WINDOWS, MARKED_CLEAN_WINDOWS = 20, 2, 2
CLEAN_WINDOWS, RECORDED_WINDOWS, MINED_WINDOWS, OVERLOADED_WINDOWS = 7, 5, 7, 5
MARKED = CLIPPED_WINDOWS + UNCLEAR_WINDOWS + MARKED_CLEAN_WINDOWS

LEARNING_RATE = 0.012
MARKS_WEIGHT = 4
# Some real recordings are in the wrong folder. Beyond these log odds the network is believed, not punished.
BELIEVED = 5
MINED_SHARE = 0.03  # Of the clean windows, those with the highest scores.
MINED_PER_RECORDING = 6
QUIETEST = 2e-3  # The detector shows the network no window with a lower peak.
SHIFT = WINDOW // 3  # Real windows are few, so each is moved by up to this whenever it is shown.


class Moment(NamedTuple):
    """The middle of a window in a recording."""
    recording: Recording
    position: int

    def window(self, shift: int = 0) -> np.ndarray:
        last = len(self.recording.samples) - STORED
        start = np.clip(self.position + shift - STORED // 2, min(last, 0), last)
        return (32768 * cut(self.recording.samples, start, STORED)).astype("i2")


def score(network: Network, features: Features, windows: np.ndarray) -> np.ndarray:
    with torch.no_grad():
        return np.concatenate([network(features(windows[at:at + 32, -WINDOW:]))[0].numpy()
                               for at in range(0, len(windows), 32)])


def loud_moments(recording: Recording) -> list[Moment]:
    """About those that the detector looks at: the peak of each third of a second, unless it is far down."""
    sizes, step = np.abs(recording.samples.astype("f4")), max(recording.rate // 3, WINDOW // 2)
    peaks = [at + int(np.argmax(sizes[at:at + step])) for at in range(0, len(sizes), step)]
    return [Moment(recording, at) for at in peaks if sizes[at] >= max(QUIETEST * 32768, sizes.max() / 4)]


def score_moments(network: Network, features: Features, groups: list[list[Moment]]) -> list[np.ndarray]:
    moments = [moment for group in groups for moment in group]
    scores = [score(network, features, np.array([each.window() for each in moments[at:at + 1024]]))
              for at in range(0, len(moments), 1024)]
    return np.split(np.concatenate(scores), np.cumsum([len(group) for group in groups[:-1]], dtype=int))


def mine_generated(network: Network, features: Features, examples: Examples, random: np.random.Generator) -> np.ndarray:
    """The unclipped examples that look most like clipping."""
    windows = examples.samples[random.permutation(np.flatnonzero(examples.kinds == CLEAN))[:40000]]
    return windows[np.argsort(-score(network, features, windows))[:round(MINED_SHARE * len(windows)) + 1]]


def mine_recorded(network: Network, features: Features, clean: Sources, random: np.random.Generator) -> list[Moment]:
    """The moments of clean recordings that look most like clipping."""
    groups = [loud_moments(recording) for recording in clean.recordings]
    groups = [[each for each in group if len(group) < 4 or random.random() < 0.5] for group in groups]
    found = [(scores[index], group[index]) for group, scores in zip(groups, score_moments(network, features, groups))
             for index in np.argsort(-scores)[:MINED_PER_RECORDING]]
    found.sort(key=lambda pair: -pair[0])
    return [moment for _, moment in found[:round(MINED_SHARE * sum(map(len, groups))) + 1]]


def locate_overloads(network: Network, features: Features, overloaded: Sources) -> dict[Path, list[Moment]]:
    """A recording is known to be overloaded, but not where: take the few moments that look most like it."""
    groups = [loud_moments(recording) or [Moment(recording, 0)] for recording in overloaded.recordings]
    return {group[0].recording.path: [group[index] for index in np.argsort(-scores)[:4]
                                      if scores[index] >= min(scores.max() - 0.5, max(scores.max() / 2, 2))]
            for group, scores in zip(groups, score_moments(network, features, groups))}


def losses(scores: Tensor, marks: Tensor, true_marks: Tensor) -> tuple[Tensor, Tensor]:
    clean = scores[CLIPPED_WINDOWS + UNCLEAR_WINDOWS:-OVERLOADED_WINDOWS]
    wrongness = torch.cat([clean, -scores[-OVERLOADED_WINDOWS:]])
    deciding = softplus(-scores[:CLIPPED_WINDOWS]).sum() + (softplus(wrongness) - softplus(wrongness - BELIEVED)).sum()
    # Light clipping has few marks, and would else count for nothing.
    weights = (0.1 / (true_marks.mean(1, keepdim=True) + 0.02)).sqrt()
    return deciding / len(scores), (weights * binary_cross_entropy_with_logits(marks, true_marks, reduction="none")).mean()


def train(network: Network, features: Features, clean: Sources, overloaded: Sources, examples: Examples, steps: int,
          rounds: int, refining: bool) -> None:
    """Before each round the network picks the windows that it has most to learn from. In the first it
    picks them by chance, unless it is `refining` an earlier fit."""
    random, optimizer = np.random.default_rng(0), Muon(network)
    rate = LEARNING_RATE / (2 if refining else 1)
    pools = {kind: np.flatnonzero(examples.kinds == kind) for kind in (CLIPPED, UNCLEAR, CLEAN)}
    counts = {CLIPPED: CLIPPED_WINDOWS, UNCLEAR: UNCLEAR_WINDOWS, CLEAN: MARKED_CLEAN_WINDOWS + CLEAN_WINDOWS}
    generated, recorded = examples.samples[:0], list[Moment]()

    def shifted(moments: list[Moment]) -> np.ndarray:
        return moments[random.integers(len(moments))].window(random.integers(-SHIFT, SHIFT))

    for turn, part in enumerate(np.array_split(np.arange(steps), rounds)):
        generated = np.concatenate([mine_generated(network, features, examples, random), generated[::2]])
        recorded = mine_recorded(network, features, clean, random) + recorded[::2]
        overloads = locate_overloads(network, features, overloaded)
        totals = np.zeros(2)
        for step in part:
            chosen = np.concatenate([random.choice(pools[kind], count) for kind, count in counts.items()])
            windows = np.array([
                *examples.samples[chosen],
                *(loud_part(random, clean.draw(random), STORED) for _ in range(RECORDED_WINDOWS)),
                *generated[random.integers(len(generated), size=MINED_WINDOWS // 2)],
                *(shifted(recorded) for _ in range(MINED_WINDOWS - MINED_WINDOWS // 2)),
                *(shifted(overloads[overloaded.draw(random).path]) for _ in range(OVERLOADED_WINDOWS))], "f4")
            window = slice(start := random.integers(STORED - WINDOW + 1), start + WINDOW)
            polarities = random.choice((-1, 1), (len(windows), 1)).astype("f4")
            scores, marks = network(features(polarities * windows[:, window]), MARKED)
            deciding, marking = losses(scores, marks, torch.from_numpy(examples.marks[chosen[:MARKED], window]) / 255)
            network.zero_grad()
            (deciding + MARKS_WEIGHT * marking).backward()
            torch.nn.utils.clip_grad_norm_(network.parameters(), 3)
            optimizer.step(rate * min((step + 1) / 100, 1.002 - step / steps))
            totals += deciding.item(), marking.item()
        print(f"Round {turn + 1}: loss {totals[0] / len(part):.4f} deciding, {totals[1] / len(part):.4f} marking",
              flush=True)
