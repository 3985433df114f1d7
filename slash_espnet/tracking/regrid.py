"""Moving the network's frames onto the caller's grid."""

from fractions import Fraction

import numpy as np

from slash_espnet.dsp.constants import BAND_CENTRES_HZ
from slash_espnet.model.frames import Frames, pitch_fields
from slash_espnet.results import Pitch
from slash_espnet.tracking.frame_grid import FrameGrid


class Regridder:
    """Interpolates one recording's frames, placing each output frame from its exact time.

    Args:
        grid: The caller's frames.
        frame_rate: Network frames a second.
        threshold: The periodicity from which a frame is voiced.
        columns: Of the network's table.
    """

    def __init__(
        self, grid: FrameGrid, frame_rate: Fraction, threshold: float, columns: int
    ) -> None:
        # Places are counted in half hops, so that they are whole numbers on every grid.
        self._offset = grid.half_hops
        self._seconds = (grid.hop_seconds / 2).as_integer_ratio()
        self._stride = (grid.hop_seconds / 2 * frame_rate).as_integer_ratio()
        self._threshold = threshold
        self._heard = np.array(BAND_CENTRES_HZ) <= grid.fs / 2
        self._table = np.zeros((0, columns), np.float32)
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
        left, right = self._table[below], self._table[below + 1]
        fields = pitch_fields(left, right, rest / steps, self._threshold, self._heard)
        nearest = Frames.of(self._table[below + (2 * rest > steps)])
        others = {"runners_up": np.exp2(nearest.runners_up), "runner_up_chances": +nearest.chances}
        pitch = Pitch(times, **fields, **others)
        pitch.continuous_f0 = self._hold(pitch.continuous_f0, pitch.voiced)
        pitch.band_aperiodicity = pitch.band_aperiodicity.astype(np.float32)

        self._given = end
        first = max(self._first, min(newest, 2 * end * frames // steps))
        self._table, self._first = self._table[first - self._first :], first
        return pitch

    def _hold(self, estimate: np.ndarray, voiced: np.ndarray) -> np.ndarray:
        """Carry the last voiced F0 through gaps; before any, give the network's guess."""
        source = np.maximum.accumulate(np.where(voiced, np.arange(len(voiced)), -1))
        held = np.where(source >= 0, estimate[source], self._held_hz or estimate)
        if voiced.any():
            self._held_hz = float(held[-1])
        return held
