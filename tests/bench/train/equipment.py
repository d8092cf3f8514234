# SPDX-License-Identifier: GPL-2.0-or-later
"""What audio goes through before and after an overload. Filters act along the last axis."""
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from scipy import ndimage, signal

from synthesizer import Random, between


def ffmpeg(samples: np.ndarray, rate: int, options: str, suffix: str = "") -> np.ndarray:
    """Filters the rows of `samples`, or with a suffix encodes and decodes them."""
    rows = np.atleast_2d(samples)
    start = "ffmpeg -v error -threads 1 -filter_threads 1"
    command, data = f"{start} -f f32le -ar {rate} -ac {len(rows)} -i - {options}".split(), rows.T.astype("f4").tobytes()
    with tempfile.TemporaryDirectory() as folder:
        if suffix:
            coded = str(Path(folder, f"coded.{suffix}"))
            subprocess.run([*command, coded], input=data, check=True)
            command, data = [*start.split(), "-i", coded, "-ar", str(rate)], b""
        data = subprocess.run([*command, "-f", "f32le", "-"], input=data, stdout=subprocess.PIPE, check=True).stdout
    return np.frombuffer(data, "f4").reshape(-1, len(rows)).T


def resampler(random: Random, rate: int) -> str:
    kind = random.choice(("", "", ":resampler=soxr", ":filter_size=8", ":filter_size=4:cutoff=1",
                          ":filter_size=16:cutoff=0.85", ":filter_size=64:cutoff=0.99"))
    return f"-af aresample={rate}{kind}"


def codec(random: Random, rate: int) -> tuple[str, str]:
    """FFmpeg's options and the file's suffix."""
    kilobits = round(between(random, 0.9, 3.2) * rate ** 0.8 / 117)
    kind = random.choice(("mp3", "aac", "vorbis", "opus", "other"), p=(0.25, 0.27, 0.26, 0.14, 0.08))
    if kind == "mp3":
        return f"-b:a {kilobits}k -compression_level 7", "mp3"
    if kind == "aac":
        return f"-b:a {kilobits}k" + " -aac_coder fast" * (random.random() < 0.7), "m4a"
    if kind == "vorbis":
        return f"-q:a {random.integers(0, 8)}", "ogg"
    if kind == "opus":
        return f"-b:a {round(between(random, 16, 96))}k -compression_level 3", "opus"
    narrow = [("-c:a libgsm_ms", "wav"), ("-c:a pcm_mulaw", "wav"), ("-c:a g726 -b:a 32k", "wav")] * (rate == 8000)
    wide = [("-c:a g722", "wav"), ("-c:a libspeex -q:a 8", "ogg")] * (rate == 16000)
    choices = [("-c:a adpcm_ima_wav", "wav"), (f"-c:a wmav2 -b:a {max(kilobits, 32)}k", "asf"), *narrow, *wide]
    return choices[random.integers(len(choices))]


def encode(random: Random, samples: np.ndarray, rate: int) -> np.ndarray:
    """Through a codec and back, without its delay."""
    reach = 3000
    decoded = np.pad(ffmpeg(samples, rate, *codec(random, rate))[0], (reach, 2 * reach + len(samples) // 100))
    probe = np.diff(samples[:200000])
    start = int(np.argmax(signal.correlate(np.diff(decoded[:len(probe) + 1 + 2 * reach]), probe, "valid", "fft")))
    return decoded[start:start + len(samples)]


def butterworth(samples: np.ndarray, order: int, hertz: float, rate: int, kind: str) -> np.ndarray:
    corner = np.tan(np.pi * min(hertz / rate, 0.47))
    zeros = np.array([corner, corner] if kind == "low" else [1, -1])
    if order % 2:
        samples = signal.lfilter(zeros, [corner + 1, corner - 1], samples)
    for pair in range(order // 2):
        damping = 2 * np.sin(np.pi * (2 * pair + 1) / (2 * order)) * corner
        poles = [1 + damping + corner ** 2, 2 * corner ** 2 - 2, 1 - damping + corner ** 2]
        samples = signal.lfilter(np.convolve(zeros, zeros), poles, samples)
    return samples


def equalize(random: Random, samples: np.ndarray, rate: int, most_db: float) -> np.ndarray:
    """A shelf or a bell."""
    boost = 10 ** (random.uniform(-most_db, most_db) / 20) - 1
    hertz, kind = between(random, 100, 0.3 * rate), random.integers(4)
    if kind < 2:
        return samples + boost * butterworth(samples, 1, hertz, rate, ("low", "high")[kind])
    angle = 2 * np.pi * hertz / rate
    width, gain = np.sin(angle) / (2 * between(random, 0.4, 3)), np.sqrt(1 + boost)
    return signal.lfilter([1 + width * gain, -2 * np.cos(angle), 1 - width * gain],
                          [1 + width / gain, -2 * np.cos(angle), 1 - width / gain], samples)


def colour(random: Random, samples: np.ndarray, rate: int) -> np.ndarray:
    """Another microphone in another room."""
    if random.random() < 0.35:
        samples = equalize(random, samples, rate, 15)
    if random.random() < 0.2:
        samples = butterworth(samples, 2, between(random, 60, 600), rate, "high")
    if random.random() < 0.1:
        samples = signal.lfilter([1, -random.uniform(0.5, 0.97)], 1, samples)
    if random.random() < 0.2:
        room = random.normal(0, 1, 2000) * np.exp(-np.arange(2000) / between(random, 50, 1000))
        room *= between(random, 0.1, 2) / np.linalg.norm(room)
        samples = samples + signal.fftconvolve(samples, room)[:len(samples)]
    if random.random() < 0.25:
        noise = signal.lfilter([1], [1, -random.choice((0, 0.9, 0.995))], random.normal(0, 1, len(samples)))
        samples = samples + noise * samples.std() / noise.std() * between(random, 0.003, 0.4)
    return samples


def limit(random: Random, samples: np.ndarray, rate: int) -> np.ndarray:
    """A look-ahead limiter, as in mastering, at 1."""
    if random.random() < 0.3:
        # The gain moves in straight lines, and meets each crest exactly.
        gains = 1 / np.maximum(np.abs(samples), 1)
        for seconds in (between(random, 0.005, 0.03), between(random, 0.03, 0.3)):
            ramp = np.arange(len(samples)) / (seconds * rate)
            gains = np.minimum.accumulate(gains[::-1] - ramp) + ramp
        return samples * gains
    attack = 2 * round(between(random, 0.0004, 0.006) * rate) + 1
    reduction = ndimage.maximum_filter1d(np.log(np.maximum(np.abs(samples), 1)), attack)
    recovery = np.arange(len(samples)) / (between(random, 0.004, 0.3) * rate)
    reduction = np.exp(np.maximum.accumulate(np.log(reduction + 1e-12) + recovery) - recovery)
    return samples * ndimage.uniform_filter1d(np.exp(-reduction), attack)


def ffmpeg_limit(random: Random, samples: np.ndarray, rate: int) -> np.ndarray:
    """FFmpeg's limiter, at 1."""
    times = f"attack={between(random, 1, 8):.1f}:release={between(random, 10, 150):.0f}"
    return ffmpeg(samples, rate, f"-af alimiter=level=false:latency=true:{times}")[0, :len(samples)]


def moving_gain(random: Random, count: int, rate: int) -> np.ndarray:
    """A fade, or an automatic gain control."""
    hertz = between(random, 0.3, 8)
    angle = 2 * np.pi * (hertz * np.arange(count) / rate + random.random())
    return 10 ** (random.uniform(0.5, 6) / max(hertz / 2, 1) * np.sin(angle) / 20)
