"""Moving the network's frames onto the caller's grid."""

from fractions import Fraction
from typing import Any

import numpy as np

from slash_espnet.dsp.constants import BAND_CENTRES_HZ
from slash_espnet.model.frames import COLUMNS, Frames
from slash_espnet.results import Pitch
from slash_espnet.tracking.frame_grid import FrameGrid

# Across a larger step the two frames are different notes, and a pitch between them is neither.
LARGEST_GLIDE_OCTAVES = 0.25
LARGEST_LOGIT = 30.0


class Regridder:
    """Interpolates one recording's frames, placing each output frame from its exact time.

    Args:
        grid: The caller's frames.
        frame_rate: Network frames a second.
        threshold: The periodicity from which a frame is voiced.
    """

    def __init__(self, grid: FrameGrid, frame_rate: Fraction, threshold: float) -> None:
        # Places are counted in half hops, so that they are whole numbers on every grid.
        self._offset = grid.half_hops
        self._seconds = (grid.hop_seconds / 2).as_integer_ratio()
        self._stride = (grid.hop_seconds / 2 * frame_rate).as_integer_ratio()
        self._threshold = threshold
        self._heard = sum(centre <= grid.fs / 2 for centre in BAND_CENTRES_HZ)
        self._table = np.zeros((0, COLUMNS), np.float32)
        self._first = 0
        self._given = 0
        self._held_hz = 0.0

    def push(self, table: np.ndarray, most: int) -> Pitch:
        """Take the network's next frames; give no more than ``most`` frames in all."""
        self._table = np.concatenate([self._table, table])
        newest = self._first + len(self._table) - 1
        frames, steps = self._stride
        ready = -((self._offset * frames - newest * steps) // (2 * frames))
        end = max(self._given, min(most, ready))
        index = 2 * np.arange(self._given, end) + self._offset
        below, rest = np.divmod(index * frames - self._first * steps, steps)
        times = index * self._seconds[0] / self._seconds[1]
        pitch = self._between(times, self._table[below], self._table[below + 1], rest / steps)

        self._given = end
        first = max(self._first, min(newest, 2 * end * frames // steps))
        self._table, self._first = self._table[first - self._first :], first
        return pitch

    def _between(
        self, times: np.ndarray, left: np.ndarray, right: np.ndarray, share: np.ndarray
    ) -> Pitch:
        estimate, periodicity, bands = interpolate_frames(left, right, share)
        voiced = periodicity >= self._threshold
        bands = bands.astype(np.float32)
        bands[~voiced] = 1
        bands[:, self._heard :] = 1
        f0 = np.where(voiced, estimate, 0.0)
        return Pitch(times, f0, self._hold(estimate, voiced), voiced, periodicity, bands)

    def _hold(self, estimate: np.ndarray, voiced: np.ndarray) -> np.ndarray:
        """Carry the last voiced F0 through gaps; before any, give the network's guess."""
        source = np.maximum.accumulate(np.where(voiced, np.arange(len(voiced)), -1))
        held = np.where(source >= 0, estimate[source], self._held_hz or estimate)
        if voiced.any():
            self._held_hz = float(held[-1])
        return held


def interpolate_frames(left: Any, right: Any, share: Any) -> tuple[Any, Any, Any]:
    """Return F0 in Hz, periodicity and aperiodicity a ``share`` (T,) of the way between tables.

    It takes NumPy arrays, or tensors.
    """
    step = right - left
    before, change = Frames.of(left), Frames.of(step)
    periodicity = _sigmoid(before.voicing + share * change.voicing)
    # An unvoiced neighbour's pitch and aperiodicity mean nothing, so it gets little say.
    weight = share * _sigmoid(before.voicing + change.voicing)
    share = weight / (weight + (1 - share) * _sigmoid(before.voicing))
    share = share + (share.round() - share) * (abs(change.log2_f0) > LARGEST_GLIDE_OCTAVES)
    aperiodicity = before.aperiodicity + share[..., None] * change.aperiodicity
    return (
        2 ** (before.log2_f0 + share * change.log2_f0),
        periodicity,
        _sigmoid(2 * aperiodicity) ** 0.5,
    )


def _sigmoid(logits: Any) -> Any:
    if isinstance(logits, np.ndarray):
        return 1 / (1 + np.exp(np.minimum(-logits, LARGEST_LOGIT)))
    return 1 / (1 + (-logits).clamp(max=LARGEST_LOGIT).exp())
