"""What the note network reads of every 10 ms: how the spectrum, the level and the pitch move.

Each cue is relative to its surroundings, so the channel, the gain and the key matter little.
"""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.results import Pitch

FRAME_RATE = 100
WINDOW_SECONDS = 0.032
BANDS, LOWEST_HZ, HIGHEST_HZ = 24, 70.0, 5000.0
# What is this far under the loudest sound nearby is not heard.
RANGE_DB = 50
# The pitch is compared with its mean over so many frames on each side.
PITCH_REACHES = (2, 5, 10, 20)
CUES = BANDS + len(PITCH_REACHES) + 11
# What a block holds should stay in the processor's cache.
FRAMES_AT_ONCE = 128


def note_cues(samples: np.ndarray, fs: int, pitch: Pitch) -> np.ndarray:
    """Return (T, `CUES`) for a recording and its pitch every 10 ms."""
    powers = band_powers(samples, fs, len(pitch.times))
    level = np.log10(powers.sum(axis=1) + 1e-30)
    near, far = _highest(level, 3), _highest(level, 30)
    bands = np.log10(powers + 10 ** (near[:, None] - RANGE_DB / 10)) - near[:, None]
    semitones, voiced = 12 * np.log2(pitch.continuous_f0), pitch.voiced
    step = np.diff(semitones, prepend=semitones[0])
    noise = np.log10(pitch.band_aperiodicity[:, :5].clip(min=0.01))
    columns = [
        *(_squashed(semitones - _mean(semitones, reach)) for reach in PITCH_REACHES),
        *(_squashed(4 * step), _squashed(4 * np.abs(step)), semitones / 24 - 4),
        *(voiced, pitch.periodicity, noise[:, :3].mean(axis=1), noise[:, 3:].mean(axis=1)),
        (level - near).clip(min=-5) / 2 + 0.5,
        (near - far).clip(min=-5) / 2,
        _squashed(10 * np.diff(level, prepend=level[0])),
        np.diff(bands, axis=0, prepend=bands[:1]).clip(min=0).mean(axis=1) * 5,
    ]
    return np.hstack([bands - _mean(bands, 50), np.array(columns, np.float32).T])


def band_powers(samples: np.ndarray, fs: int, frames: int) -> np.ndarray:
    """Return the power (T, `BANDS`) around every 10 ms."""
    window, size, weights = _analysis(fs)
    powers, half = np.empty((frames, BANDS), np.float32), len(window) // 2
    padded = np.zeros((FRAMES_AT_ONCE, size), np.float32)
    for first in range(0, frames, FRAMES_AT_ONCE):
        starts = np.arange(first, min(frames, first + FRAMES_AT_ONCE)) * fs // FRAME_RATE - half
        block = np.zeros(starts[-1] - starts[0] + len(window), np.float32)
        part = samples[max(0, starts[0]) : starts[-1] + len(window)]
        block[max(0, -starts[0]) :][: len(part)] = part
        pieces = sliding_window_view(block, len(window))[starts - starts[0]]
        np.multiply(pieces, window, out=padded[: len(starts), : len(window)])
        spectra = np.fft.rfft(padded[: len(starts)], norm="forward")[:, : len(weights)]
        powers[first:][: len(starts)] = in_small_products(
            spectra.real**2 + spectra.imag**2, weights
        )
    return powers


def in_small_products(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Multiply on one thread. For a large product, OpenBLAS would take every core."""
    at_once, result = 2**18 // matrix.size, np.empty((len(rows), matrix.shape[1]), np.float32)
    whole = len(rows) // at_once * at_once
    stacks = result[:whole].reshape(-1, at_once, matrix.shape[1])
    np.matmul(rows[:whole].reshape(-1, at_once, len(matrix)), matrix, out=stacks)
    result[whole:] = rows[whole:] @ matrix
    return result


@lru_cache(maxsize=8)
def _analysis(fs: int) -> tuple[np.ndarray, int, np.ndarray]:
    """Return the window, the size of the FFT, and each bin's weight in each band."""
    width = round(WINDOW_SECONDS * fs)
    size = min(x << max(0, (width - 1) // x).bit_length() for x in (2, 3, 5))
    hz = np.arange(min(size // 2, int(HIGHEST_HZ * size / fs)) + 1) * fs / size
    place = np.log((hz + 300) / (LOWEST_HZ + 300)) / np.log((HIGHEST_HZ + 300) / (LOWEST_HZ + 300))
    weights = (1 - np.abs(BANDS * place[:, None] - np.arange(BANDS))).clip(min=0)
    return np.hanning(width).astype(np.float32), size, weights.astype(np.float32)


def _squashed(values: np.ndarray) -> np.ndarray:
    return np.arcsinh(values).clip(-3, 3)


def _mean(values: np.ndarray, reach: int) -> np.ndarray:
    """Average over ``reach`` frames on each side, with the ends held."""
    held = values[np.arange(-reach - 1, len(values) + reach).clip(0, len(values) - 1)]
    total = held.cumsum(axis=0, dtype=np.float64)
    return ((total[2 * reach + 1 :] - total[: len(values)]) / (2 * reach + 1)).astype(values.dtype)


def _highest(values: np.ndarray, reach: int) -> np.ndarray:
    """Return a smooth maximum within about ``reach`` tenths of a second on each side."""
    tenths = np.maximum.reduceat(values, np.arange(0, len(values), 10))
    held = tenths[np.arange(-reach, len(tenths) + reach).clip(0, len(tenths) - 1)]
    highest = sliding_window_view(held, 2 * reach + 1).max(axis=1)
    centres = 10 * np.arange(len(tenths)) + 4.5
    return np.interp(np.arange(len(values)), centres, highest).astype(np.float32)
