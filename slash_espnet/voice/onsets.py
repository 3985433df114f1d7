"""Evidence beyond F0 that a note begins: a dip in the level, or new sound in many bands."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.results import Pitch

FRAME_RATE = 100
WINDOW_SECONDS = 0.04
BANDS, LOWEST_HZ, HIGHEST_HZ = 36, 80.0, 4000.0
# What is this far under the loudest sound nearby is not heard.
RANGE_DB = 45
# The new sound, the burst of noise and the dip that would each mark an onset alone.
FLUX_DB, BURST_DB, DIP_DB = 4.2, 56.0, 14.0


class BandLevels:
    """Takes a recording block by block, and keeps its power in `BANDS` bands every 10 ms."""

    def __init__(self, fs: int) -> None:
        self._fs, width = fs, round(WINDOW_SECONDS * fs)
        self._size, self._window = 1 << (width - 1).bit_length(), np.hanning(width).astype("f4")
        hz = np.arange(int(HIGHEST_HZ * self._size / fs)) * fs / self._size
        place = np.log((hz + 300) / (LOWEST_HZ + 300)) / np.log(
            (HIGHEST_HZ + 300) / (LOWEST_HZ + 300)
        )
        self._bands = (
            (1 - np.abs(BANDS * place[:, None] - np.arange(BANDS))).clip(min=0).astype("f4")
        )
        self._kept, self._first, self._frames = np.zeros(width // 2, np.float32), 0, 0
        self._powers = [np.zeros((0, BANDS), np.float32)]

    def push(self, block: np.ndarray) -> None:
        """Take the next float32 samples."""
        audio, width = np.concatenate([self._kept, block]), len(self._window)
        end = (self._first + len(audio) - width) * FRAME_RATE // self._fs + 1
        for first in range(self._frames, end, FRAME_RATE):
            starts = np.arange(first, min(end, first + FRAME_RATE)) * self._fs // FRAME_RATE
            frames = np.zeros((len(starts), self._size), np.float32)
            frames[:, :width] = (
                sliding_window_view(audio, width)[starts - self._first] * self._window
            )
            spectra = np.fft.rfft(frames, norm="forward")[:, : len(self._bands)]
            self._powers.append((spectra.real**2 + spectra.imag**2) @ self._bands)
        self._frames = max(self._frames, end)
        first = self._frames * self._fs // FRAME_RATE
        self._kept, self._first = audio[first - self._first :], first

    def passing(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Take each block on its way to the tracker."""
        for block in blocks:
            self.push(block)
            yield block

    def finish(self) -> np.ndarray:
        """Return the powers (T, bands), with a frame or two past the end."""
        self.push(np.zeros(len(self._window), np.float32))
        return np.concatenate(self._powers)


def onset_evidence(powers: np.ndarray, pitch: Pitch) -> np.ndarray:
    """Return how much each frame looks like a new attack. From 1 on, it splits a note."""
    powers = powers[: len(pitch.f0)]
    level = 10 * np.log10(powers.sum(axis=1) + 1e-20)
    floor = 10 ** ((around(level, 20, 20).max(axis=1) - RANGE_DB) / 10)
    bands = 10 * np.log10(powers + floor[:, None].astype(np.float32))
    # Vibrato moves a harmonic into the next band, which is no new sound (Böck and Widmer, 2013).
    wide = np.pad(bands, ((0, 0), (1, 1)), "edge")
    wide = np.maximum(np.maximum(wide[:, :-2], wide[:, 2:]), bands)
    flux = (shifted(bands, 2) - shifted(wide, -2)).clip(min=0).mean(axis=1)
    flux = flux - around(flux, 20, 20).mean(axis=1)
    # A note that is attacked again, however softly, breaks its period for a moment.
    noise = 20 * np.log10(pitch.band_aperiodicity[:, :4].clip(min=1e-3)).mean(axis=1)
    burst = shifted(_over_both_sides(noise), 1)
    dip = around(_over_both_sides(-level), 3, 0).max(axis=1) * (
        shifted(level, 1) > shifted(level, -1)
    )
    return (flux / FLUX_DB + burst / BURST_DB + dip / DIP_DB).clip(min=0)


def _over_both_sides(values: np.ndarray) -> np.ndarray:
    sides = (around(values, *reach).min(axis=1) for reach in ((8, 0), (0, 8)))
    return values - np.maximum(*sides)


def around(values: np.ndarray, before: int, after: int) -> np.ndarray:
    """Return each frame's neighbours (T, before + 1 + after), with the ends held."""
    return sliding_window_view(np.pad(values, (before, after), "edge"), before + 1 + after)


def shifted(values: np.ndarray, frames: int) -> np.ndarray:
    """Return what comes so many ``frames`` later, with the ends held."""
    return values[(np.arange(len(values)) + frames).clip(0, len(values) - 1)]
