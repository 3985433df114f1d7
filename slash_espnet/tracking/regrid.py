"""Moving the network's frames onto the caller's grid."""

from fractions import Fraction
from typing import Any

import numpy as np
import torch

from slash_espnet.dsp.band_aperiodicity import BAND_CENTRES_HZ
from slash_espnet.results import Pitch
from slash_espnet.tracking.frames import APERIODICITY, COLUMNS, LOG2_F0, VOICING

# Across a larger step the two frames are different notes, and a pitch between them is neither.
LARGEST_GLIDE_OCTAVES = 0.25


class Regridder:
    """Interpolates one recording's frames, placing each output frame from its exact time.

    Args:
        fs: The caller's sampling rate.
        hop: The caller's hop, in samples at that rate.
        frame_rate: Network frames a second.
        threshold: The periodicity from which a frame is voiced.
    """

    def __init__(self, fs: int, hop: Fraction, frame_rate: Fraction, threshold: float) -> None:
        self._seconds = hop / fs
        self._stride = self._seconds * frame_rate
        self._threshold = threshold
        self._unheard = np.array(BAND_CENTRES_HZ) > fs / 2
        self._frames = np.zeros((0, COLUMNS), np.float32)
        self._first = 0
        self._given = 0
        self._held_hz = 0.0

    def push(self, frames: np.ndarray, most: int) -> Pitch:
        """Take rows from `FrameAnalyser`; give no more than ``most`` frames in all."""
        self._frames = np.concatenate([self._frames, frames])
        newest = self._first + len(self._frames) - 1
        end = max(self._given, min(most, -(-newest // self._stride)))
        index = np.arange(self._given, end)
        below, rest = np.divmod(index * self._stride.numerator, self._stride.denominator)
        left, right = (self._frames[below - self._first + side] for side in (0, 1))
        times = index * self._seconds.numerator / self._seconds.denominator
        pitch = self._between(times, left, right, rest / self._stride.denominator)

        self._given = end
        first = max(self._first, min(newest, int(end * self._stride)))
        self._frames, self._first = self._frames[first - self._first :], first
        return pitch

    def _between(
        self, times: np.ndarray, left: np.ndarray, right: np.ndarray, share: np.ndarray
    ) -> Pitch:
        estimate, periodicity, bands = interpolate_rows(left, right, share)
        voiced = periodicity >= self._threshold
        bands = bands.astype(np.float32)
        bands[~voiced] = 1
        bands[:, self._unheard] = 1
        f0 = np.where(voiced, estimate, 0.0)
        return Pitch(times, f0, self._hold(estimate, voiced), voiced, periodicity, bands)

    def _hold(self, estimate: np.ndarray, voiced: np.ndarray) -> np.ndarray:
        """Carry the last voiced F0 through gaps; before any, give the network's guess."""
        source = np.maximum.accumulate(np.where(voiced, np.arange(len(voiced)), -1))
        held = np.where(source >= 0, estimate[source], self._held_hz or estimate)
        if voiced.any():
            self._held_hz = float(held[-1])
        return held


def interpolate_rows(left: Any, right: Any, share: Any) -> tuple[Any, Any, Any]:
    """Return F0 in Hz, periodicity and band aperiodicity a ``share`` (T,) of the way between rows.

    It takes NumPy arrays, which are quicker for a stream's few frames, or tensors for export.
    """
    step = right - left
    periodicity = _sigmoid(left[:, VOICING] + share * step[:, VOICING])
    # An unvoiced neighbour's pitch and aperiodicity mean nothing, so it gets little say.
    weight = share * _sigmoid(right[:, VOICING])
    share = weight / (weight + (1 - share) * _sigmoid(left[:, VOICING]))
    share = share + (share.round() - share) * (abs(step[:, LOG2_F0]) > LARGEST_GLIDE_OCTAVES)
    mixed = left + share[:, None] * step
    return 2 ** mixed[:, LOG2_F0], periodicity, _sigmoid(2 * mixed[:, APERIODICITY]) ** 0.5


def _sigmoid(logits: Any) -> Any:
    return 1 / (
        1 + (np.exp if isinstance(logits, np.ndarray) else torch.exp)(-logits.clip(-30, 30))
    )
