"""Each frame's candidates as Praat measures them: by autocorrelation (Boersma, 1993)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.results import Pitch
from slash_espnet.voice.analysis import BLOCK_VALUES

# The window holds so many of the longest periods, and lasts at least this long.
PERIODS, SHORTEST_SECONDS = 4.5, 0.04
# Lags are at least this fine, and a peak is looked for this far on each side of a candidate's.
LAGS_A_SECOND, SLACK = 48000, 0.03
STEPS = 13


def praat_frames(samples: np.ndarray, fs: int, pitch: Pitch) -> np.ndarray:
    """Return (T, 1 + 2 C): the intensity, and each candidate's Hz and correlation.

    The first candidate is ``continuous_f0``. The runners-up follow, moved to their own peaks.
    """
    hz = np.column_stack([pitch.continuous_f0, pitch.runners_up])
    lowest = np.percentile(pitch.f0[pitch.voiced], 1) if pitch.voiced.any() else np.inf
    window = np.hanning(round(fs * max(SHORTEST_SECONDS, PERIODS / lowest))).astype(np.float32)
    size, finer = 2 ** int(np.ceil(np.log2(1.6 * len(window)))), -(-LAGS_A_SECOND // fs)
    own = _autocorrelation(window[None], size, finer)[0]
    lags = fs * finer / hz[..., None] * (1 + np.linspace(-SLACK, SLACK, STEPS))
    table = np.zeros((len(hz), 1 + 2 * hz.shape[1]))
    for start in range(0, len(hz), step := max(1, BLOCK_VALUES // size)):
        part = slice(start, start + step)
        frames = _frames(samples, np.rint(pitch.times[part] * fs).astype(int), len(window)) * window
        longest = len(window) * finer // 2
        curves = (_autocorrelation(frames, size, finer) / own.clip(min=0.1))[:, : longest + 2]
        lag, table[part, 2::2] = _peaks(curves, lags[part].clip(1, longest))
        near = np.abs(lag / lags[part, :, STEPS // 2] - 1) < SLACK / 2
        table[part, 1::2] = np.where(near, fs * finer / lag, hz[part])
        table[part, 2::2] *= lags[part, :, 0] < longest
        table[part, 0] = np.abs(frames).max(axis=1)
    table[:, 0] /= table[:, 0].max(initial=1e-30)
    table[:, 1] = pitch.continuous_f0
    return table


def _frames(samples: np.ndarray, centres: np.ndarray, width: int) -> np.ndarray:
    starts = centres.clip(0, len(samples)) - width // 2
    first, end = starts[0], starts[-1] + width
    around = np.pad(samples[max(0, first) : end], (max(0, -first), max(0, end - len(samples))))
    frames = sliding_window_view(around, width)[starts - first]
    return frames - frames.mean(axis=1, keepdims=True)


def _autocorrelation(frames: np.ndarray, size: int, finer: int) -> np.ndarray:
    curves = np.fft.irfft(np.abs(np.fft.rfft(frames.astype(float), size)) ** 2, size * finer)
    return curves / (curves[:, :1] + 1e-300)


def _peaks(curves: np.ndarray, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the place and height (T, C) of the highest point near any of ``lags`` (T, C, S)."""
    rows, index = np.arange(len(curves))[:, None], np.rint(lags).astype(int)
    best = np.take_along_axis(index, curves[rows[..., None], index].argmax(-1)[..., None], -1)[
        ..., 0
    ]
    left, middle, right = (curves[rows, best + x] for x in (-1, 0, 1))
    bend = np.minimum(left + right - 2 * middle, -1e-12)
    shift = ((left - right) / (2 * bend)).clip(-2, 2)
    height = middle + shift * (right - left) / 2 + shift**2 * bend / 2
    # Dividing by the window's curve can overshoot, which Praat folds back in the same way.
    return np.maximum(best + shift, 1), np.minimum(height, 1 / np.maximum(height, 1)).clip(min=0)
