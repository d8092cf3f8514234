# SPDX-License-Identifier: GPL-2.0-or-later
"""Draws short damaged excerpts from clean recordings, varied so that few recordings go far."""
from dataclasses import replace

import numpy as np

from recordings import RAIL, Recording, clip
from trial import Case

# Low rates cost less, and teach much the same.
RATES, RATE_SHARES = (16000, 22050, 44100), (0.3, 0.35, 0.35)
PAIR_RATE_SHARES = (0.1, 0.2, 0.7)
OCTAVES_OF_PITCH = 0.5
# Varied between these, so that the denoisers do not depend on the effort that a quality spends.
ITERATIONS = {"live": (350, 800), "balanced": (350, 750), "best": (700, 1600)}
# An excerpt is the one of this many with the highest crest, as that is where most error lies.
CANDIDATES = 3
# A resampled length is a multiple of this, which keeps its FFT quick.
ROUND_LENGTH = 1024
TRIES = 20


def is_sustained(recording: Recording) -> bool:
    """Whether it is sparser in windows of about 0.1 s than in ones a quarter as long."""
    def cost(length: int) -> float:
        frames = recording.samples[:len(recording.samples) // longer * longer, 0].reshape(-1, length)
        return np.sqrt(abs(np.fft.rfft(frames * np.hanning(length)))).sum() / length ** 0.25

    longer = 2 ** round(np.log2(0.1 * recording.rate))
    return cost(longer) < 0.95 * cost(longer // 4)


class Cases:
    def __init__(self, recordings: list[Recording], seed: tuple[int, int]) -> None:
        self.recordings = recordings
        self.random = np.random.default_rng(seed)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def excerpt(self, seconds: float, rate_shares: tuple[float, ...] = RATE_SHARES) -> Recording:
        """At another pitch and rate, and never silent."""
        recording = self.recordings[self.random.integers(len(self.recordings))]
        rate = int(self.random.choice(RATES, p=rate_shares))
        if rate > recording.rate and self.chance(0.7):
            rate = RATES[0]
        frames = round(seconds * rate / ROUND_LENGTH) * ROUND_LENGTH
        pitch = 2 ** self.random.uniform(-OCTAVES_OF_PITCH, OCTAVES_OF_PITCH)
        length = max(round(seconds * pitch * recording.rate / ROUND_LENGTH), 1) * ROUND_LENGTH
        starts = self.random.integers(max(len(recording.samples) - length, 0) + 1, size=CANDIDATES)
        piece = max((recording.samples[start:start + length, :2] for start in starts),
                    key=lambda samples: abs(samples[len(samples) // 5:len(samples) * 4 // 5 + 1]).max())
        if not piece.any():
            return self.excerpt(seconds, rate_shares)
        samples = np.fft.irfft(np.fft.rfft(piece, length, axis=0)[:frames // 2], frames, axis=0)
        # Faded, since the solver knows nothing beyond the ends, and they would hold most of the error.
        ramp = np.minimum(np.arange(frames) / (0.04 * rate), 1)[:, None]
        samples *= ramp * ramp[::-1]
        return Recording(recording.name, rate, (samples / abs(samples).max()).astype("f4"))

    def noise(self, clean: np.ndarray, size: float) -> np.ndarray:
        """Between white, as of dither, and shaped like the audio, as of a codec."""
        shape = abs(np.fft.rfft(clean, axis=0)) ** self.random.uniform(0, 0.6)
        noise = np.fft.irfft(shape * np.exp(2j * np.pi * self.random.random(shape.shape)), len(clean), axis=0)
        return (size * noise / noise.std()).astype("f4")

    def excerpt_of(self, seconds: float, sustained_share: float) -> Recording:
        """Of tones in that share of the cases and else of anything else, if the recordings have both."""
        sustained = self.chance(sustained_share)
        for _ in range(TRIES):
            recording = self.excerpt(seconds)
            if is_sustained(recording) == sustained:
                break
        return recording

    def in_room(self, recording: Recording) -> Recording:
        """One channel, as two microphones hear it."""
        time = np.arange(len(recording.samples))[:, None] / recording.rate
        echoes = self.random.normal(size=(len(time), 2)) * np.exp(-time / self.random.uniform(0.01, 0.1))
        echoes *= 10 ** self.random.uniform(-2.5, -0.3) / np.linalg.norm(echoes, axis=0)
        echoes[0, 0] = 1
        echoes[round(max(self.random.uniform(-0.0005, 0.0005), 0) * recording.rate), 1] = self.random.uniform(0.5, 1)
        spectra = np.fft.rfft(recording.samples, axis=0) * np.fft.rfft(echoes, axis=0)
        return replace(recording, samples=np.fft.irfft(spectra, axis=0).astype("f4"))

    def clip(self, recording: Recording, quality: str, input_sdr: float, noisy_share: float) -> Case:
        if self.chance(0.04):
            time = np.arange(len(recording.samples))[:, None] / recording.rate
            wander = np.sin(2 * np.pi * (self.random.uniform(1, 15) * time + self.random.random()))
            recording = replace(recording, samples=(recording.samples + 0.2 * wander).astype("f4"))
        clean, damaged = clip(recording, input_sdr)
        if self.chance(noisy_share):
            damaged = damaged + self.noise(clean, RAIL * 10 ** self.random.uniform(-3, -1.1))
        return Case(clean, damaged, recording.rate, quality)

    def clipped(self, quality: str, seconds: float, sustained_share: float, noisy_share: float) -> Case:
        """One channel, but for `live`, whose numbers serve pairs too."""
        recording = self.excerpt_of(seconds, sustained_share)
        if recording.samples.shape[1] == 2 and (quality != "live" or self.chance(0.4)):
            recording = replace(recording, samples=max(np.hsplit(recording.samples, 2), key=np.std))
        case = self.clip(recording, quality, 1 + 24 * self.random.random() ** 1.4, noisy_share)
        return replace(case, iterations=round(np.exp(self.random.uniform(*np.log(ITERATIONS[quality])))))

    def clipped_pair(self, quality: str, seconds: float) -> Case:
        recording = self.excerpt(seconds, PAIR_RATE_SHARES)
        if recording.samples.shape[1] == 1:
            recording = self.in_room(recording)
        return self.clip(recording, quality, 2 + 26 * self.random.random() ** 1.2, 0.1)

    def quantized(self, quality: str, seconds: float, sustained_share: float, dithered_share: float) -> Case:
        recording = self.excerpt_of(seconds, sustained_share)
        if self.chance(dithered_share):
            clean = recording.samples * np.float32(10 ** self.random.uniform(-1, -0.1))
            dither = self.random.random(clean.shape) - self.random.random(clean.shape)
            return Case(clean, (np.round(128 * clean + dither) / 128).astype("f4"), recording.rate, quality)
        # A passage is seldom the loudest of its recording.
        bits, level = int(self.random.integers(2, 9)), np.float32(self.random.uniform(0.4, 0.99))
        clean, half_range = level * recording.samples, 2 ** (bits - 1)
        return Case(clean, (np.floor(clean * half_range) + 0.5) / half_range, recording.rate, quality, bits)
