# SPDX-License-Identifier: GPL-2.0-or-later
"""Makes windows of clipped and of unclipped audio, which go through the same equipment afterwards.

A take is the audio as it should have been and as it was recorded, as two rows. The takes of a
batch are joined end to end, so that one run of a resampler or a codec serves them all."""
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from equipment import butterworth, colour, encode, equalize, ffmpeg, ffmpeg_limit, limit, moving_gain, resampler
from sources import WINDOW, Recording, Sources, loud_part
from synthesizer import ANY, SMOOTH, STEPPED, Random, bass, between, drum, notes, rumble, synthesize

BATCH = 160
STORED = WINDOW + 256  # Training cuts a window from anywhere in these.
LEAD = 1024  # Filters and codecs settle in the samples before them.
RATES = {8000: 0.08, 11025: 0.02, 16000: 0.25, 22050: 0.08, 32000: 0.03, 44100: 0.39, 48000: 0.15}
TAKES = {"clipped": 0.6, "limited": 0.06, "loud": 0.05, "mastered": 0.06, "synthetic": 0.08, "stepped": 0.04,
         "bass": 0.02, "drum": 0.01, "plain": 0.08}

# Clipping is worth acting on if its error is within this of the audio, and not lost in a codec's.
LIGHTEST_DB = 35
# A sample is fully marked from this excess on, as a share of the peak, plus half the codec's noise.
LEAST_EXCESS = 0.008
CLEAN, CLIPPED, UNCLEAR = 0, 1, 2


class Examples(NamedTuple):
    samples: np.ndarray  # Rows of STORED, 16 bits.
    marks: np.ndarray  # For each sample, from 0 for intact to 255 for clipped.
    kinds: np.ndarray


def original(random: Random, sources: Sources, count: int, rate: int, highest_rate: int) -> np.ndarray:
    return excerpt(random, sources.draw(random, highest_rate), count, rate)


def excerpt(random: Random, recording: Recording, count: int, rate: int) -> np.ndarray:
    """At about its own pitch."""
    up, down = min(((1, 1), (2, 1), (3, 1), (4, 1), (6, 1), (12, 1), (3, 2), (1, 2), (1, 3), (1, 5)),
                   key=lambda ratio: abs(np.log(ratio[0] / ratio[1] * recording.rate / rate)))
    samples = loud_part(random, recording, count * down // up + 1)
    return signal.resample_poly(samples, up, down, window=("kaiser", 9))[:count]


def saturate(samples: np.ndarray, rail: np.ndarray, knee: float) -> np.ndarray:
    """`knee` is the share of the range in which the curve bends."""
    over = np.maximum(np.abs(samples) / rail - (1 - knee), 0)
    return samples - np.sign(samples) * rail * (over - knee * np.tanh(over / knee))


def clip(random: Random, samples: np.ndarray, rate: int) -> np.ndarray:
    """At about 1, or on one side, and now and then with a round knee. Bass that goes through a
    rounder one counts as mastered."""
    rails = np.ones(2)
    if random.random() < 0.25:
        rails[random.integers(2)] = random.choice((between(random, 1, 1.5), 1e3), p=(0.65, 0.35))
    rail = np.where(samples > 0, rails[0], rails[1])
    if random.random() < 0.27:
        has_bass = butterworth(samples, 2, 120, rate, "low").std() > 0.6 * samples.std()
        return saturate(samples, rail, between(random, 0.04, 0.2 if has_bass else 0.7))
    return np.clip(samples, -rail, rail)


def master(random: Random, sources: Sources, count: int, rate: int) -> np.ndarray:
    """Music with a heavy low end, made loud by a soft curve."""
    samples = excerpt(random, sources.long[random.integers(len(sources.long))], count, rate)
    for index in random.choice(3, random.integers(1, 3), replace=False):
        samples = samples + like((drum, bass, rumble)[index](random, count, rate), samples, random, 0.7, 3)
    samples = samples * between(random, 1, 2.6) / max(np.abs(samples).max(), 1e-9)
    return saturate(samples, np.ones(count), between(random, 0.3, 1))


def record(random: Random, sources: Sources, kind: str, count: int, rate: int, highest_rate: int) -> np.ndarray:
    """One take. If it is "loud", it is still to be limited at 1."""
    if kind in ("synthetic", "stepped"):
        samples = synthesize(random, count, rate, *((ANY, 0.02) if kind == "synthetic" else (STEPPED, 0.15)))
        if kind == "synthetic" and random.random() < 0.15:
            samples = np.tanh(between(random, 1, 5) * samples / max(np.abs(samples).max(), 1e-9))
        if kind == "synthetic" and random.random() < 0.3:
            samples = colour(random, samples, rate)
            samples = samples + like(original(random, sources, count, rate, highest_rate), samples, random, 0.005, 0.5)
    elif kind == "mastered":
        samples = master(random, sources, count, rate)
    elif kind == "bass":
        samples = bass(random, count, rate)
        music = butterworth(original(random, sources, count, rate, highest_rate), 1, between(random, 30, 3000), rate, "high")
        samples = samples + like(music, samples, random, 0.04, 0.8)
    elif kind == "drum" or random.random() < 0.01:
        samples = drum(random, count, rate)
    elif random.random() < 0.02:
        samples = synthesize(random, count, rate, SMOOTH, 0.3)
    elif random.random() < (0.15 if kind == "limited" else 0.06):
        samples = notes(random, count, rate)
    else:
        samples = colour(random, original(random, sources, count, rate, highest_rate), rate)
        if random.random() < (0.5 if kind in ("limited", "loud") else 0.1):
            samples = samples + like(original(random, sources, count, rate, highest_rate), samples, random, 0.2, 1)
    sizes = np.abs(samples[count // 4:])
    if kind == "stepped":
        samples = np.clip(samples * between(random, 1.02, 4) / max(sizes.max(), 1e-9), -1, 1)
    if kind in ("clipped", "limited", "loud"):
        least, most = ((0.001, 0.5), (0.02, 0.3), (0.6, 0.99))[random.choice(3, p=(0.58, 0.35, 0.07))]
        rail = np.quantile(sizes[::2], 1 - between(random, least, most))
        samples = samples / max(rail, sizes.max() / (80 if kind == "clipped" else 12), 1e-9)
    if kind == "limited":
        samples = limit(random, samples, rate)
    take = np.array([samples, clip(random, samples, rate) if kind == "clipped" else samples])
    if kind == "clipped" and random.random() < 0.15:
        # A second microphone is mixed in, which clips at other moments.
        other = between(random, 0.5, 1) * np.roll(samples, round(between(random, 5e-5, 2e-3) * rate))
        other += like(original(random, sources, count, rate, highest_rate), other, random, 0.02, 0.8)
        take += [other, other.clip(-1, 1)]
    return take


def record_batch(random: Random, sources: Sources, size: int, count: int, rate: int, highest_rate: int) -> np.ndarray:
    """Takes, end to end, each with a peak of 1."""
    kinds = random.choice(list(TAKES), size, p=list(TAKES.values()))
    takes = np.array([record(random, sources, kind, count, rate, highest_rate) for kind in kinds])
    if "loud" in kinds:
        loud = takes[kinds == "loud", 0]
        takes[kinds == "loud"] = ffmpeg_limit(random, loud.ravel(), rate).reshape(-1, 1, count)
    return np.hstack([take / max(np.abs(take[1]).max(), 1e-9) for take in takes])


def like(samples: np.ndarray, other: np.ndarray, random: Random, least: float, most: float) -> np.ndarray:
    """`samples` at a share of the level of `other`."""
    return samples * between(random, least, most) * other.std() / max(samples.std(), 1e-9)


def process(random: Random, sources: Sources, take: np.ndarray, rate: int, busy: float) -> np.ndarray:
    """Linear equipment, which acts on both rows. `busy` scales the chance of each stage."""
    def happens(chance: float) -> bool:
        return random.random() < busy * chance

    narrow = happens(0.12)  # As a phone or a camera makes it.
    if narrow or happens(0.36):
        order = random.choice((1, 2, 3, 4), p=(0.5, 0.42, 0.03, 0.05))
        take = butterworth(take, order, between(random, 40 if narrow else 3, 320 if happens(0.4) else 130), rate, "high")
    if narrow or happens(0.17):
        take = butterworth(take, random.choice((1, 2, 2, 4, 6)), between(random, 1800, rate / 2), rate, "low")
    if happens(0.22):
        for _ in range(random.integers(1, 4)):
            take = equalize(random, take, rate, 7)
    if happens(0.05):
        # What is left when a high-pass filter has been undone, and not quite rightly.
        drift = butterworth(take[1] + random.normal(0, 3, take.shape[1]), 1, 20, rate, "low")
        take = take + random.normal(0, 0.3) * drift
    if happens(0.17):
        take = take * moving_gain(random, take.shape[1], rate)
    if happens(0.16):
        other = original(random, sources, take.shape[1], rate, 50000)
        take = take + like(other, take[1], random, 0.02, 0.45)
    if happens(0.04):
        take = take + like(random.normal(0, 1, take.shape[1]), take[1], random, 0.002, 0.1)
    if happens(0.04):
        take = take + random.normal(0, 0.08)
    return take * random.uniform(0.3, 0.9) / max(np.abs(take[1]).max(), 1e-9)


def target(raw: np.ndarray, take: np.ndarray, heard: np.ndarray, rate: int) -> tuple[np.ndarray, int]:
    """The marks and the kind of one window, from its take before and after the linear equipment."""
    lost = np.sign(raw[1]) * (raw[0] - raw[1])
    cut = lost > 0.002
    if not cut[:-64].any():  # A resampler lets the next take into the end of this one.
        return np.zeros(len(heard)), CLEAN
    noise = (heard - take[1]).std()
    excess = np.sign(heard) * (take[0] - np.where(np.abs(heard) < np.abs(take[1]), heard, take[1]))
    marks = np.clip(excess / (LEAST_EXCESS * np.abs(heard).max() + noise / 2 + 1e-9), 0, 1)

    # Filters spread a little of the error to the flanks, and a solver that may move those overshoots.
    # A codec rounds the corners of a plateau off, so that there it should.
    reach = 2 * (rate // 5000) + 1
    near = ndimage.maximum_filter1d(cut, reach)
    level = np.abs(raw[1]) > 0.87 * ndimage.maximum_filter1d(np.abs(raw[1]), 3)
    on_plateau = cut & (level | (lost > 0.08 * ndimage.maximum_filter1d(lost, 4 * reach)))
    delayed = near & (excess > 0.3 * ndimage.maximum_filter1d(excess, 4 * reach))
    marks *= np.maximum(on_plateau | delayed, near * min(noise / (0.012 * np.abs(heard).max() + 1e-9), 1))

    error = (take[0] - take[1]).std()
    worth = error > max(heard.std() * 10 ** (-LIGHTEST_DB / 20), 0.4 * noise) and marks.sum() >= 4
    return marks, CLIPPED if worth else UNCLEAR


def store(random: Random, heard: np.ndarray, ceiling: float) -> np.ndarray:
    """In 16 bits or fewer, with full scale at `ceiling`, which may cut the crests again."""
    if random.random() < 0.06:
        # G.711: a logarithm in 16 steps to the octave. It leaves plateaus on every round crest.
        level = between(random, 0.1, 1) if random.random() < 0.8 else 1
        biased = np.minimum(np.abs(heard) / ceiling, 1) * level * 32635 + 132
        width = 2 ** np.floor(np.log2(biased)) / 16
        return (np.sign(heard) * ((np.floor(biased / width) + 0.5) * width - 132)).astype("i2")
    steps = 32767 if random.random() < 0.85 else between(random, 12, 8000)
    dither = random.triangular(-1, 0, 1, len(heard)) * (random.random() < 0.2)
    coarse = np.round(np.clip(heard / ceiling, -1, 1) * steps + dither)
    return np.clip(coarse * (32767 // np.ceil(steps + 1) or 1), -32767, 32767).astype("i2")


def make_batch(sources: Sources, seed: int, size: int = BATCH, stored: int = STORED) -> tuple[Examples, int]:
    """`size` examples of `stored` samples each, and their rate."""
    random = np.random.default_rng(seed)
    rate = int(random.choice(list(RATES), p=list(RATES.values())))
    first_rate = rate
    if random.random() < (0.5 if rate <= 16000 else 0.25):
        first_rate = int(random.choice((44100, 48000, 48000, 16000, 2 * rate, 3 * rate)))
    length = LEAD + stored
    count = round(length * first_rate / rate)
    highest_rate = max(rate, first_rate, 16000) * 3
    takes = record_batch(random, sources, size, count, first_rate, highest_rate)
    if first_rate != rate:
        takes = np.pad(ffmpeg(takes, first_rate, resampler(random, rate)), ((0, 0), (0, size * 4)))
    starts = np.round(np.arange(size) * count * rate / first_rate).astype(int)
    before = np.array([takes[:, start:start + length] for start in starts], float)

    codecs = random.choice(3, p=(0.47, 0.45, 0.08))
    after = np.array([process(random, sources, take, rate, 0.7 if codecs else 1.1) for take in before])
    heard = after[:, 1].flatten()
    for _ in range(codecs):
        heard = encode(random, heard, rate)

    rows = []
    for raw, take, window in zip(before[..., LEAD:], after[..., LEAD:], heard.reshape(size, length)[:, LEAD:]):
        if random.random() < 0.06:  # The stream has only just begun.
            start = stored - round(between(random, 400, 3500))
            raw[:, :start] = take[:, :start] = window[:start] = 0
        marks, kind = target(raw, take, window, rate)
        ceiling = max(np.abs(window).max(), 1e-9)
        if kind == CLIPPED and random.random() < 0.25 and marks.max() > 0.5:
            ceiling = max(np.quantile(np.abs(window[marks > 0.5]), random.uniform(0.3, 0.9)), ceiling / 2)
            marks = np.maximum(marks, np.abs(window) > 1.01 * ceiling)
        elif kind == CLEAN and random.random() < 0.08:
            ceiling *= random.uniform(0.98, 1)
        rows.append((store(random, window, ceiling), np.round(255 * marks).astype("u1"), kind))
    return Examples(*map(np.array, zip(*rows))), rate
