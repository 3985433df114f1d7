"""Resampling to 24 kHz, block by block, with a short and fixed delay."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.dsp.constants import SAMPLE_RATE

ZERO_CROSSINGS = 16
ROLLOFF = 0.94
KAISER_BETA = 9.0
LARGEST_KERNEL = 2**20
NARROWEST_ROW = 32
PHASES = 512
# Over this many multiply-adds in one product, OpenBLAS takes every core.
ONE_THREAD_PRODUCT = 2**18

# Takes audio, the index of its first sample, and the range of output samples wanted.
Converter = Callable[[np.ndarray, int, range], np.ndarray]


class Resampler:
    """Resamples float32 samples from ``fs``. However the input is cut up, the output is the same.

    Attributes:
        reach: Input samples by which the output lags. Push zeros to get the last of it.
    """

    def __init__(self, fs: int | Fraction) -> None:
        self._down, self._up = Fraction(fs, SAMPLE_RATE).as_integer_ratio()
        crossing = max(1.0, self._down / self._up) / ROLLOFF
        self.reach = 0 if fs == SAMPLE_RATE else math.ceil(ZERO_CROSSINGS * crossing) + 1
        # For a rate such as 44101 Hz, a matrix of every phase would take gigabytes.
        by_matrix = self._down * self._up <= LARGEST_KERNEL
        converter = _by_matrix if by_matrix else _by_table
        self._convert = converter(self._down, self._up) if self.reach else None
        # The matrix's phases repeat every `down` samples, so only whole cycles can be dropped.
        self._cycle = self._down if by_matrix else 1
        self._kept: np.ndarray = np.zeros(0, np.float32)
        self._first_kept = 0
        self._given = 0

    def push(self, audio: np.ndarray) -> np.ndarray:
        """Return the output samples that no later input can change."""
        if self._convert is None:
            return audio
        audio = np.concatenate([self._kept, audio])
        settled = max(0, self._first_kept + len(audio) - self.reach)
        final = settled * self._up // self._down
        result = audio[:0]
        if final > self._given:
            result = self._convert(audio, self._first_kept, range(self._given, final))
            self._given = final
        first = max(0, self._given * self._down // self._up - self.reach)
        first -= first % self._cycle
        self._kept = audio[first - self._first_kept :].copy()
        self._first_kept = first
        return result


@lru_cache(maxsize=8)
def phase_matrix(down: int, up: int) -> tuple[np.ndarray, int]:
    """Return the matrix from a stretch of input to a row of output, and its reach on each side."""
    cycles, cutoff = math.ceil(NARROWEST_ROW / up), ROLLOFF * min(1.0, up / down)
    reach = math.ceil(ZERO_CROSSINGS / cutoff)
    inputs = np.arange(-reach, cycles * down + reach)[:, None]
    return _kernel(inputs - np.arange(cycles * up) * down / up, cutoff), reach


@lru_cache(maxsize=8)
def phase_table(down: int, up: int) -> tuple[np.ndarray, int]:
    """Return the kernel at `PHASES` + 1 places from one input sample to the next, and its reach."""
    cutoff = ROLLOFF * min(1.0, up / down)
    reach = math.ceil(ZERO_CROSSINGS / cutoff)
    distances = np.arange(-reach, reach + 1) - np.arange(PHASES + 1)[:, None] / PHASES
    return _kernel(distances, cutoff), reach


def _by_matrix(down: int, up: int) -> Converter:
    """Give whole rows of output by one product, at 48 kHz far faster than a convolution does."""
    matrix, reach = phase_matrix(down, up)
    step = len(matrix) - 2 * reach

    def convert(audio: np.ndarray, first: int, wanted: range) -> np.ndarray:
        rows = len(audio) // step + 1
        at_once = max(1, min(rows, ONE_THREAD_PRODUCT // matrix.size))
        rows += -rows % at_once
        padded = _padded(audio, reach, rows * step + 2 * reach)
        # `sliding_window_view` takes longer than the rest of a stream's chunk does.
        strides = (step * padded.itemsize, padded.itemsize)
        windows = np.ndarray((rows, len(matrix)), padded.dtype, padded, 0, strides)
        result = np.ascontiguousarray(windows).reshape(-1, at_once, len(matrix)) @ matrix
        origin = first // down * up
        return result.ravel()[wanted.start - origin : wanted.stop - origin]

    return convert


@lru_cache(maxsize=8)
def _by_table(down: int, up: int) -> Converter:
    """Interpolate each output sample's kernel between stored phases, whatever the ratio."""
    table, reach = phase_table(down, up)
    slopes, width = np.diff(table, axis=0), table.shape[1]

    def convert(audio: np.ndarray, first: int, wanted: range) -> np.ndarray:
        windows = sliding_window_view(_padded(audio, reach, len(audio) + width), width)
        at_once, pieces = LARGEST_KERNEL // width, []
        for start in wanted[::at_once]:
            centre, rest = np.divmod(np.arange(start, min(start + at_once, wanted.stop)) * down, up)
            below, share = np.divmod(rest * PHASES, up)
            kernels = table[below] + (share / up).astype(np.float32)[:, None] * slopes[below]
            pieces.append(np.einsum("nk,nk->n", windows[centre - first], kernels))
        return np.concatenate(pieces)

    return convert


def _padded(audio: np.ndarray, before: int, size: int) -> np.ndarray:
    """`numpy.pad` takes longer than a stream's chunk does."""
    padded = np.zeros(size, np.float32)
    padded[before : before + len(audio)] = audio
    return padded


def _kernel(distance: np.ndarray, cutoff: float) -> np.ndarray:
    """Evaluate the windowed sinc at ``distance`` input samples from an output sample."""
    crossings = distance * cutoff
    inside = (1 - (crossings / ZERO_CROSSINGS) ** 2).clip(min=0)
    window = np.i0(KAISER_BETA * np.sqrt(inside)) / np.i0(KAISER_BETA)
    kernel: np.ndarray = cutoff * np.sinc(crossings) * window * (inside > 0)
    return kernel.astype(np.float32)
