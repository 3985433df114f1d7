"""What the network says of each of its frames, and the fields of a result that follow from it.

Everything here takes NumPy arrays or tensors.
"""

import math
import sys
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from slash_espnet.dsp.constants import BAND_CENTRES_HZ, BANDS

# Across a larger step the two frames are different notes, and a pitch between them is neither.
LARGEST_GLIDE_OCTAVES = 0.25
LARGEST_LOGIT = 30.0
# The pitches of a frame among which a path chooses.
NODES = 4


class Frames(NamedTuple):
    """Fields of shape (..., T). Side by side they make a table, which is cut and joined as one.

    Attributes:
        voicing: A logit.
        level_db: Of the 20 ms around the frame.
        smoothing: The octaves that full smoothing would add to ``log2_f0``.
        aperiodicity: Logits, (..., T, 8).
        runners_up: log2 F0 of the nodes that the path did not take, (..., T, R), the likeliest
            first. R is 0 for a model with no path.
        chances: Their probabilities.
    """

    log2_f0: Any
    voicing: Any
    level_db: Any
    smoothing: Any
    aperiodicity: Any
    runners_up: Any
    chances: Any

    @classmethod
    def of(cls, table: Any) -> "Frames":
        """Name the fields of a table (..., T, `COLUMNS` + 2 R), without a copy."""
        middle = (COLUMNS + table.shape[-1]) // 2
        places = (*_PLACES, slice(COLUMNS, middle), slice(middle, None))
        return cls._make([table[..., place] for place in places])

    def table(self) -> Any:
        columns = [x[..., None] if x.ndim == self.voicing.ndim else x for x in self]
        return _library(self.voicing).concatenate(columns, -1)

    def ruled(self, final: Any) -> "Frames":
        """Take the two fields that the rules rewrite from their result, (2, ..., T)."""
        return self._replace(log2_f0=final[0], voicing=final[1])

    def at_true_speed(self, speed: float, band_map: Any) -> "Frames":
        """Undo the ``speed`` at which the audio was heard, by its `true_bands`."""
        log2_f0, others = (x - math.log2(speed) for x in (self.log2_f0, self.runners_up))
        bands = self.aperiodicity @ band_map
        return self._replace(log2_f0=log2_f0, aperiodicity=bands, runners_up=others)


# Of the fields that every model gives. The rules read only these.
WIDTHS = (1, 1, 1, 1, BANDS)
COLUMNS: int = sum(WIDTHS)
_PLACES = [
    slice(end - width, end) if width > 1 else end - 1
    for width, end in zip(WIDTHS, accumulate(WIDTHS), strict=True)
]


def true_bands(speed: float) -> np.ndarray:
    """Return the matrix from the bands that were heard at this ``speed`` to the true ones."""
    centres = np.array(BAND_CENTRES_HZ)
    return np.array([np.interp(speed * centres, centres, x) for x in np.eye(BANDS)], np.float32)


def pitch_fields(
    left: Any, right: Any, share: Any, threshold: Any, heard: Any = True
) -> dict[str, Any]:
    """Return the `CONTOURS` of `Pitch`, but for its times, a ``share`` (T,) of the way along.

    ``continuous_f0`` is the network's own guess in every frame.

    Args:
        threshold: The periodicity from which a frame is voiced.
        heard: Marks the bands that lie under the recording's Nyquist frequency.
    """
    before, change = Frames.of(left), Frames.of(right - left)
    periodicity = _sigmoid(before.voicing + share * change.voicing)
    voiced = periodicity >= threshold
    # An unvoiced neighbour's pitch and aperiodicity mean nothing, so it gets little say.
    weight = share * _sigmoid(before.voicing + change.voicing)
    share = weight / (weight + (1 - share) * _sigmoid(before.voicing))
    share = share + (share.round() - share) * (abs(change.log2_f0) > LARGEST_GLIDE_OCTAVES)
    hz = 2 ** (before.log2_f0 + share * change.log2_f0)
    bands = _sigmoid(2 * (before.aperiodicity + share[..., None] * change.aperiodicity)) ** 0.5
    return {
        "f0": hz * voiced,
        "continuous_f0": hz,
        "voiced": voiced,
        "periodicity": periodicity,
        "band_aperiodicity": _library(hz).where(voiced[..., None] & heard, bands, 1.0),
    }


def _sigmoid(logits: Any) -> Any:
    if isinstance(logits, np.ndarray):
        return 1 / (1 + np.exp(np.minimum(-logits, LARGEST_LOGIT)))
    return 1 / (1 + (-logits).clamp(max=LARGEST_LOGIT).exp())


def _library(values: Any) -> Any:
    return np if isinstance(values, np.ndarray) else sys.modules["torch"]
