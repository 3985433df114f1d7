"""Aligning two recordings of the same words by dynamic time warping (Sakoe and Chiba, 1978)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

WINDOW_SECONDS = 0.025
BANDS, CEPSTRA = 40, 13
HIGHEST_HZ = 8000
RANGE_DB = 70
BLOCK_FRAMES = 1024
# Up to this many pairs of frames, all are searched. Longer recordings are first aligned at a
# `COARSER` frame rate, and then only within `BAND` coarse frames of that path.
MOST_PAIRS, COARSER, BAND = 4 * 10**6, 4, 32
# At a recording's ends, what is this far under its loudest frame is silence.
SILENCE_DB = 40
_BOTH, _FIRST, _SECOND = range(3)


def mel_powers(audio: np.ndarray, fs: int, times: np.ndarray, top_hz: float) -> np.ndarray:
    """Return the power (T, 40) in mel bands up to ``top_hz``."""
    width = round(WINDOW_SECONDS * fs)
    windows = sliding_window_view(np.pad(audio, (width // 2, width)), width)
    centres = np.rint(times * fs).astype(int)
    mels = np.log1p(np.fft.rfftfreq(2 * width, 1 / fs) / 700) / np.log1p(top_hz / 700)
    triangles = (1 - np.abs((BANDS + 1) * mels[:, None] - np.arange(1, BANDS + 1))).clip(min=0)
    blocks = np.split(centres, range(BLOCK_FRAMES, len(centres), BLOCK_FRAMES))
    spectra = (np.fft.rfft(windows[x] * np.hanning(width), 2 * width) for x in blocks)
    return np.concatenate([np.abs(x) ** 2 @ triangles for x in spectra])


def sounding(powers: np.ndarray) -> slice:
    """Return the frames between the silences at both ends; all of them if there is no sound."""
    level = powers.sum(axis=1)
    heard = np.flatnonzero(level >= level.max() * 10 ** (-SILENCE_DB / 10))
    return slice(heard[0], heard[-1] + 1)


def cepstra(powers: np.ndarray) -> np.ndarray:
    """Return (T, 13) cepstra less their mean, so the level does not matter."""
    log_power = np.log(powers + powers.max() * 10 ** (-RANGE_DB / 10) + 1e-30)
    cosines = np.cos(np.pi / BANDS * np.outer(np.arange(BANDS) + 0.5, np.arange(CEPSTRA)))
    return (log_power - log_power.mean(axis=0)) @ cosines


def warping_path(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices into (N, D) and (M, D) along the path of least total distance.

    Example:
        >>> path = warping_path(np.array([[0], [5], [9.0]]), np.array([[0], [0], [5], [9.0]]))
        >>> [x.tolist() for x in path]
        [[0, 0, 1, 2], [0, 1, 2, 3]]
    """
    starts, ends = _band(first, second)
    moves, above, above_start = [], np.zeros(1), -1
    for frame, start, end in zip(first, starts.tolist(), ends.tolist(), strict=True):
        apart = second[start:end] - frame
        cost = np.sqrt(np.einsum("nd,nd->n", apart, apart))
        # The totals of the row above, from the column before this row's first.
        totals, offset = np.full(end - start + 1, np.inf), above_start - start + 1
        known = above[max(0, -offset) : len(totals) - offset]
        totals[max(0, offset) :][: len(known)] = known
        # A running minimum finds the best place to enter this row and then move along it.
        along = np.cumsum(cost)
        entry = np.minimum(totals[:-1], totals[1:]) + cost - along
        best = np.minimum.accumulate(entry)
        entered = np.where(totals[:-1] <= totals[1:] + 1e-6, _BOTH, _FIRST)
        moves.append(np.where(entry <= best + 1e-6, entered, _SECOND).astype(np.int8))
        above, above_start = best + along, start
    path = [(len(first) - 1, len(second) - 1)]
    while path[-1] != (0, 0):
        row, column = path[-1]
        move = int(moves[row][column - starts[row]])
        path.append((row - (move != _SECOND), column - (move != _FIRST)))
    rows, columns = np.array(path[::-1]).T
    return rows, columns


def _band(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return where the frames of ``second`` that each of ``first`` may meet start and end."""
    if len(first) * len(second) <= MOST_PAIRS:
        return np.zeros(len(first), int), np.full(len(first), len(second))
    coarse = (np.add.reduceat(x, np.arange(0, len(x), COARSER)) / COARSER for x in (first, second))
    rows, columns = warping_path(*coarse)
    own = np.arange(len(first)) // COARSER
    lowest = columns[np.searchsorted(rows, own - BAND)] - BAND
    highest = columns[np.searchsorted(rows, own + BAND, "right") - 1] + BAND
    return (COARSER * lowest).clip(min=0), (COARSER * (highest + 1)).clip(max=len(second))
