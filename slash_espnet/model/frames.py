"""What the network says of each of its frames. Frames travel side by side in a table."""

from typing import Any, NamedTuple

import numpy as np

from slash_espnet.dsp.constants import BAND_CENTRES_HZ, BANDS


class Frames(NamedTuple):
    """Arrays or tensors (..., T), as a table's columns lie. The rules rewrite the first two.

    Attributes:
        voicing: A logit.
        level_db: Of the 20 ms around the frame.
        smoothing: The octaves that full smoothing would add to ``log2_f0``.
        aperiodicity: Logits, (..., T, 8).
    """

    log2_f0: Any
    voicing: Any
    level_db: Any
    smoothing: Any
    aperiodicity: Any

    @classmethod
    def of(cls, table: Any) -> "Frames":
        """Name the columns of (..., T, `COLUMNS`), without a copy."""
        return cls(table[..., 0], table[..., 1], table[..., 2], table[..., 3], table[..., 4:])


WIDTHS = Frames(1, 1, 1, 1, BANDS)
COLUMNS: int = sum(WIDTHS)


def at_true_speed(speed: float) -> tuple[np.ndarray, np.ndarray]:
    """Return a matrix and an offset that undo, in a table, the ``speed`` at which it was heard."""
    matrix, offset = np.eye(COLUMNS, dtype=np.float32), np.zeros(COLUMNS, np.float32)
    centres = np.array(BAND_CENTRES_HZ)
    matrix[-BANDS:, -BANDS:] = [np.interp(speed * centres, centres, x) for x in np.eye(BANDS)]
    offset[0] = -np.log2(speed)
    return matrix, offset
