"""What the network says of each of its frames. Frames travel side by side in a table."""

from typing import Any, NamedTuple

from slash_espnet.dsp.constants import BANDS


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
