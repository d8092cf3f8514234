# SPDX-License-Identifier: GPL-2.0-or-later
"""Trains the network on generated examples, on the recordings as they are, and on its own false alarms."""
import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits, softplus

from examples import CLEAN, CLIPPED, STORED, UNCLEAR, Examples
from network import Features, Muon, Network
from sources import WINDOW, Sources, cut, loud_part

# What one step is shown. Marks are learnt from the first three, so they presume an overload.
CLIPPED_WINDOWS, UNCLEAR_WINDOWS, MARKED_CLEAN_WINDOWS = 21, 2, 2
CLEAN_WINDOWS, RECORDED_WINDOWS, MINED_WINDOWS = 8, 7, 8
MARKED = CLIPPED_WINDOWS + UNCLEAR_WINDOWS + MARKED_CLEAN_WINDOWS

LEARNING_RATE = 0.012
MARKS_WEIGHT = 4
# Some recordings that pass for clean are overloaded. Beyond these log odds a window is believed, not punished.
BELIEVED = 5
MINED_SHARE = 0.03  # Of the clean windows, those with the highest scores.
MINED_PER_RECORDING = 6
QUIETEST = 2e-3  # The detector shows the network no window with a lower peak.


def score(network: Network, features: Features, windows: np.ndarray) -> np.ndarray:
    with torch.no_grad():
        return np.concatenate([network(features(windows[at:at + 32, -WINDOW:]))[0].numpy()
                               for at in range(0, len(windows), 32)])


def loud_windows(samples: np.ndarray, rate: int) -> np.ndarray:
    """About those that the detector looks at: one around the peak of each third of a second."""
    step = max(rate // 3, WINDOW // 2)
    peaks = [at + np.argmax(np.abs(samples[at:at + step].astype("f4"))) for at in range(0, len(samples), step)]
    starts = np.clip(np.array(peaks) - STORED // 2, min(len(samples) - STORED, 0), len(samples) - STORED)
    windows = np.array([32768 * cut(samples, start, STORED) for start in np.unique(starts)])
    return windows[np.abs(windows).max(1) >= QUIETEST * 32768].astype("i2")


def mine(network: Network, features: Features, sources: Sources, examples: Examples,
         random: np.random.Generator) -> np.ndarray:
    """The clean windows that look most like clipping."""
    clean = np.flatnonzero(examples.kinds == CLEAN)
    groups = [examples.samples[random.permutation(clean)[:50000]]]
    scores = [score(network, features, groups[0])]
    seen = len(groups[0])
    for recording in sources.recordings:
        windows = loud_windows(recording.samples, recording.rate)
        windows = windows[random.random(len(windows)) < 0.5] if len(windows) > 4 else windows
        if len(windows):
            found = score(network, features, windows)
            worst = np.argsort(-found)[:MINED_PER_RECORDING]
            groups.append(windows[worst])
            scores.append(found[worst])
            seen += len(windows)
    return np.concatenate(groups)[np.argsort(-np.concatenate(scores))[:max(round(MINED_SHARE * seen), 1)]]


def losses(scores: Tensor, marks: Tensor, true_marks: Tensor) -> tuple[Tensor, Tensor]:
    clipped, clean = scores[:CLIPPED_WINDOWS], scores[CLIPPED_WINDOWS + UNCLEAR_WINDOWS:]
    deciding = softplus(-clipped).sum() + (softplus(clean) - softplus(clean - BELIEVED)).sum()
    # Light clipping has few marks, and would else count for nothing.
    weights = (0.1 / (true_marks.mean(1, keepdim=True) + 0.02)).sqrt()
    return deciding / len(scores), (weights * binary_cross_entropy_with_logits(marks, true_marks, reduction="none")).mean()


def train(network: Network, features: Features, sources: Sources, examples: Examples, steps: int, rounds: int,
          refining: bool) -> None:
    """False alarms are mined before each round, once there is a trained network to raise them."""
    random, optimizer = np.random.default_rng(0), Muon(network)
    rate = LEARNING_RATE / (4 if refining else 1)
    pools = {kind: np.flatnonzero(examples.kinds == kind) for kind in (CLIPPED, UNCLEAR, CLEAN)}
    counts = {CLIPPED: CLIPPED_WINDOWS, UNCLEAR: UNCLEAR_WINDOWS, CLEAN: MARKED_CLEAN_WINDOWS + CLEAN_WINDOWS}
    mined = examples.samples[pools[CLEAN][:20000]]
    for turn, part in enumerate(np.array_split(np.arange(steps), rounds)):
        if turn or refining:
            found = mine(network, features, sources, examples, random)
            mined = np.concatenate([found, random.permutation(mined)[:len(found) // 2]])
        totals = np.zeros(2)
        for step in part:
            chosen = np.concatenate([random.choice(pools[kind], count) for kind, count in counts.items()])
            recorded = [loud_part(random, sources.draw(random), STORED) for _ in range(RECORDED_WINDOWS)]
            windows = np.concatenate([examples.samples[chosen], recorded,
                                      mined[random.integers(len(mined), size=MINED_WINDOWS)]], dtype="f4")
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
