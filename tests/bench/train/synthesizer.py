# SPDX-License-Identifier: GPL-2.0-or-later
"""Sounds whose crests are flat or sharp by design, and which the detector must leave alone."""
import numpy as np
from scipy import signal

Random = np.random.Generator

# Clipping leaves a wave with steps much as it was, and no repair can succeed.
STEPPED = ("square", "square", "square", "saw", "saw", "saw", "noise", "organ")
SMOOTH = ("sine", "sine", "triangle", "modulated")
ANY = (*STEPPED, *SMOOTH, "sine", "sine", "organ", "stairs")


def between(random: Random, low: float, high: float) -> float:
    """Evenly spread on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def wave(random: Random, shape: str, cycles: np.ndarray) -> np.ndarray:
    phase, angle = cycles % 1, 2 * np.pi * cycles
    if shape == "square":
        return np.where(phase < random.choice((0.5, 0.5, 0.25, 0.125, random.uniform(0.02, 0.5))), 1.0, -1.0)
    if shape == "saw":
        return 2 * phase - 1
    if shape == "triangle":
        return 4 * np.abs(phase - 0.5) - 1
    if shape == "stairs":
        return np.round((4 * np.abs(phase - 0.5) - 1) * 7.49) / 7
    if shape == "organ":
        step = random.integers(1, 3)
        fall = random.choice((1, random.uniform(0.7, 2)))
        return np.sum([np.sin(n * angle) / n ** fall for n in range(1, round(between(random, 4, 24)), step)], 0)
    if shape == "modulated":
        return np.sin(angle + random.uniform(0.3, 4) * np.sin(random.choice((0.5, 1, 2, 3, 1.41)) * angle))
    if shape == "noise":
        values = random.choice((-1.0, 1.0), 997) if random.random() < 0.5 else random.uniform(-1, 1, 997)
        return values[(cycles * between(random, 1, 100)).astype(int) % 997]
    return np.sin(angle)


def envelope(random: Random, time: np.ndarray) -> np.ndarray:
    since = time - random.uniform(-0.5, 1) * time[-1]
    kind = random.integers(5)
    if kind == 0:
        return np.clip(since / between(random, 0.002, 0.5), 0, 1)
    if kind == 1:
        return np.clip(1 - since / between(random, 0.02, 1), 0, 1)
    if kind == 2:
        return np.exp(-(since % between(random, 0.05, 1)) / between(random, 0.01, 1))
    if kind == 3:
        return 1 + random.uniform(0, 0.5) * np.sin(2 * np.pi * between(random, 1, 30) * since)
    return np.ones_like(time)


def synthesize(random: Random, count: int, rate: int, shapes: tuple[str, ...], darkest: float) -> np.ndarray:
    """`darkest` is the lowest corner of its filter, as a share of half the rate."""
    time = np.arange(count) / rate
    sound = np.zeros(count)
    for voice in range(random.choice((1, 1, 1, 2, 3, 4))):
        hertz = between(random, 20, rate / (8 if random.random() < 0.85 else 2.2))
        if random.random() < 0.15:
            hertz = rate / round(rate / hertz)
        sweep = random.normal(0, 0.5) * time / time[-1] if random.random() < 0.25 else 0 * time
        cycles = random.random() + np.cumsum(hertz * np.exp(sweep)) / rate
        level = between(random, 0.1, 1) if voice else 1
        sound += level * envelope(random, time) * wave(random, random.choice(shapes), cycles)
    if random.random() < 0.45:
        corner = between(random, darkest, 0.8)
        sound = signal.lfilter(*signal.butter(random.integers(1, 5), corner), sound)
    return sound


def bass(random: Random, count: int, rate: int) -> np.ndarray:
    """Overdriven on purpose: two oscillators, slightly apart, into a soft curve."""
    time, hertz = np.arange(count) / rate, between(random, 28, 130)
    shape = random.choice(("sine", "triangle", "saw", "square"))
    sound = np.sum([level * wave(random, shape, pitch * time + random.random()) for level, pitch in (
        (1, hertz), (random.random(), hertz * random.choice((0.5, 1.01, 1.5, 2))))], 0)
    sound = signal.lfilter(*signal.butter(2, min(hertz * between(random, 2, 30) / rate, 0.9)), sound)
    return np.tanh(between(random, 0.7, 5) * sound * envelope(random, time) / max(np.abs(sound).max(), 1e-9))


def rumble(random: Random, count: int, rate: int) -> np.ndarray:
    """A sine under the bass, of which a window may hold no more than one crest."""
    return np.sin(2 * np.pi * (between(random, 3, 60) * np.arange(count) / rate + random.random()))


def notes(random: Random, count: int, rate: int) -> np.ndarray:
    """A chord of notes with a few partials each, over faint noise."""
    time = np.arange(count) / rate
    sound = random.normal(0, between(random, 1e-5, 1e-2), count)
    for _ in range(random.integers(1, 6)):
        hertz, fall = between(random, 50, min(900, rate / 12)), random.uniform(0.7, 2)
        loudness = between(random, 0.3, 1) * envelope(random, time)
        for partial in range(1, random.integers(2, 7)):
            sound += loudness / partial ** fall * np.sin(2 * np.pi * (partial * hertz * time + random.random()))
    return sound


def drum(random: Random, count: int, rate: int) -> np.ndarray:
    """A falling sine with a burst of noise, or applause."""
    time = np.arange(count) / rate
    if random.random() < 0.25:
        claps = (random.random(count) < between(random, 5e-4, 0.02)) * random.lognormal(0, 0.7, count)
        return signal.fftconvolve(claps, random.normal(0, 1, 600) * np.exp(-np.arange(600) / between(random, 20, 200)),
                                  "same")
    since = (time - random.random() * time[-1]) % between(random, 0.1, 1)
    hertz, fall = between(random, 35, 250), between(random, 0.005, 0.1)
    body = np.sin(2 * np.pi * hertz * (since + random.uniform(0, 4) * fall * (1 - np.exp(-since / fall))))
    burst = between(random, 0.001, 1) * random.normal(0, 1, count) * np.exp(-since / between(random, 0.003, 0.2))
    return body * np.exp(-since / between(random, 0.03, 1)) + burst
