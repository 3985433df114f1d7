"""Aligning two recordings of the same words by dynamic time warping (Sakoe and Chiba, 1978)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.support.checks import require

WINDOW_SECONDS = 0.025
BANDS, CEPSTRA = 40, 13
HIGHEST_HZ = 8000
RANGE_DB = 70
BLOCK_FRAMES = 1024
# The search keeps a byte for each pair of frames.
MOST_PAIRS = 10**9
_BOTH, _FIRST, _SECOND = range(3)


def mel_cepstra(audio: np.ndarray, fs: int, times: np.ndarray, top_hz: float) -> np.ndarray:
    """Return (T, 13) cepstra up to ``top_hz``, less their mean, so the level does not matter."""
    width = round(WINDOW_SECONDS * fs)
    windows = sliding_window_view(np.pad(audio.astype(np.float64), (width // 2, width)), width)
    centres = np.rint(times * fs).astype(int)
    mels = np.log1p(np.fft.rfftfreq(2 * width, 1 / fs) / 700) / np.log1p(top_hz / 700)
    triangles = (1 - np.abs((BANDS + 1) * mels[:, None] - np.arange(1, BANDS + 1))).clip(min=0)
    blocks = np.split(centres, range(BLOCK_FRAMES, len(centres), BLOCK_FRAMES))
    spectra = (np.fft.rfft(windows[x] * np.hanning(width), 2 * width) for x in blocks)
    power = np.concatenate([np.abs(x) ** 2 @ triangles for x in spectra])
    log_power = np.log(power + power.max() * 10 ** (-RANGE_DB / 10) + 1e-30)
    cosines = np.cos(np.pi / BANDS * np.outer(np.arange(BANDS) + 0.5, np.arange(CEPSTRA)))
    return (log_power - log_power.mean(axis=0)) @ cosines


def warping_path(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the indices into (N, D) and (M, D) along the path of least total distance.

    Example:
        >>> path = warping_path(np.array([[0], [5], [9.0]]), np.array([[0], [0], [5], [9.0]]))
        >>> [x.tolist() for x in path]
        [[0, 0, 1, 2], [0, 1, 2, 3]]
    """
    require(
        len(first) * len(second) <= MOST_PAIRS,
        "the recordings are too long to warp; cut them up, or compare them frame by frame",
    )
    moves = np.empty((len(first), len(second)), np.int8)
    above = np.r_[0, np.full(len(second), np.inf)]
    for row, frame in enumerate(first):
        cost = np.linalg.norm(second - frame, axis=1)
        # A running minimum finds the best place to enter this row and then move along it.
        along = np.cumsum(cost)
        entry = np.minimum(above[:-1], above[1:]) + cost - along
        best = np.minimum.accumulate(entry)
        entered = np.where(above[:-1] <= above[1:] + 1e-6, _BOTH, _FIRST)
        moves[row] = np.where(entry <= best + 1e-6, entered, _SECOND)
        above = np.r_[np.inf, best + along]
    path = [(len(first) - 1, len(second) - 1)]
    while path[-1] != (0, 0):
        (row, column), move = path[-1], int(moves[path[-1]])
        path.append((row - (move != _SECOND), column - (move != _FIRST)))
    rows, columns = np.array(path[::-1]).T
    return rows, columns
