# SPDX-License-Identifier: GPL-2.0-or-later
"""What the fit raises: SDR, less a share of how far the error stands above what the audio masks.
SDR alone hears only the loudest partials, and would leave hiss and clicks above them."""
import functools

import numpy as np

AUDIBILITY_WEIGHT = 0.15
FRAME_SECONDS = 0.04
# The mask lies this far under the audio, falls by so much for each Bark down and up, and ends here.
MASK_DB, DOWN_DB, UP_DB, FLOOR_DB = -15, -25, -12, -75
DB = 10 / np.log(10)


@functools.cache
def hearing(rate: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A window, the band of each bin, and how each band masks the others."""
    length = 2 ** round(np.log2(FRAME_SECONDS * rate))
    barks = 7 * np.arcsinh(np.fft.rfftfreq(length, 1 / rate) / 650)
    centres, bands = np.unique(barks.astype(int), return_inverse=True)
    above = centres - centres[:, None]
    spreading = 10 ** ((MASK_DB + np.where(above > 0, UP_DB, DOWN_DB) * abs(above)) / 10)
    return np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2, bands, spreading


def audibility(clean: np.ndarray, error: np.ndarray, rate: int) -> tuple[float, np.ndarray]:
    """The mean over frames and bands of error plus mask over mask, in dB, and its slopes."""
    window, bands, spreading = hearing(rate)
    hop, starts = len(window) // 2, np.flatnonzero(np.diff(bands, prepend=-1))

    def analyse(audio: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        frames = np.lib.stride_tricks.sliding_window_view(audio, 2 * hop, axis=0)[::hop]
        spectra = np.fft.rfft(frames * window)
        return spectra, np.add.reduceat(spectra.real ** 2 + spectra.imag ** 2, starts, axis=-1)

    heard = analyse(clean)[1]
    mask = heard @ spreading + heard.max() * 10 ** (FLOOR_DB / 10)
    spectra, noise = analyse(error)
    weights = DB / (noise + mask) / noise.size
    spectra[..., [0, -1]] *= 2  # The inverse transform counts every other bin twice.
    frames = (np.fft.irfft(spectra * weights[..., bands]) * window * 2 * hop).transpose(0, 2, 1)
    slopes, length = np.zeros(error.shape), len(frames) * hop
    slopes[:length] += frames[:, :hop].reshape(length, -1)
    slopes[hop:length + hop] += frames[:, hop:].reshape(length, -1)
    return DB * float(np.log1p(noise / mask).mean()), slopes


def score(clean: np.ndarray, restored: np.ndarray, rate: int) -> tuple[float, np.ndarray]:
    """In dB, and its slope at each restored sample."""
    error = restored.astype(float) - clean
    power = np.square(error).sum()
    audible, slopes = audibility(clean, error, rate)
    sdr = DB * np.log(np.square(clean, dtype=float).sum() / power)
    return sdr - AUDIBILITY_WEIGHT * audible, -2 * DB * error / power - AUDIBILITY_WEIGHT * slopes
