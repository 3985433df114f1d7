"""What the network says of each of its frames. Frames travel side by side in a table."""

from typing import Any, NamedTuple

from slash_espnet.dsp.constants import BANDS


class Frames(NamedTuple):
    """Arrays or tensors (..., T), in the order of a table's columns.

    Attributes:
        log2_f0: As a stream gives it.
        voicing: A logit, as a stream gives it.
        level_db: Of the 20 ms around the frame.
        unsmoothed: log2 F0 without smoothing.
        ungated: The voicing logit without a gate.
        smoothing: The octaves that full smoothing would add to ``unsmoothed``.
        aperiodicity: Logits, (..., T, 8).
    """

    log2_f0: Any
    voicing: Any
    level_db: Any
    unsmoothed: Any
    ungated: Any
    smoothing: Any
    aperiodicity: Any

    @classmethod
    def of(cls, table: Any) -> "Frames":
        """Name the columns of (..., T, `COLUMNS`), without a copy."""
        return cls._make([table[x] for x in _PLACES])


COLUMNS = len(Frames._fields) - 1 + BANDS
_PLACES = [(..., x) for x in (*range(COLUMNS - BANDS), slice(-BANDS, None))]
