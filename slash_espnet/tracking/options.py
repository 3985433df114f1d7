"""Checking a tracker's options against its model."""

import math
import numbers
from dataclasses import dataclass
from typing import Any

from slash_espnet.support.checks import require
from slash_espnet.tracking.engine import Controls, Geometry

# A note on one of the caller's limits stays voiced, although it is measured a little to each side.
TOLERANCE_OCTAVES = 25 / 1200


@dataclass(frozen=True)
class Options:
    """As the caller gave them; `Speech2Pitch` describes each."""

    f0min: Any
    f0max: Any
    voicing: Any
    threshold: Any
    smooth: Any
    gate_db: Any

    def by_head(self, geometry: Geometry) -> bool:
        """Tell whether voicing is the model's output, and not the paper's rule."""
        rules = ("head", "paper") if geometry.refined else ("paper",)
        require(
            self.voicing in (None, *rules), f"voicing must be one of {rules}, not {self.voicing!r}"
        )
        return (self.voicing or rules[0]) == "head"

    def controls(self, geometry: Geometry) -> Controls:
        """Return the options as an engine takes them, or raise `ValueError`."""
        threshold, gate_db = self.threshold, self.gate_db
        require(
            isinstance(threshold, numbers.Real) and 0 < float(threshold) < 1,
            f"voicing_threshold must lie between 0 and 1, not {threshold!r}",
        )
        require(
            gate_db is None or (isinstance(gate_db, numbers.Real) and float(gate_db) > 0),
            f"gate_db must be a positive number, not {gate_db!r}",
        )
        low, high = _f0_range(self.f0min, self.f0max, geometry.range_hz)
        return Controls(
            math.log2(low),
            math.log2(high),
            math.log2(low) - TOLERANCE_OCTAVES if low > geometry.range_hz[0] else -math.inf,
            math.log2(high) + TOLERANCE_OCTAVES if high < geometry.range_hz[1] else math.inf,
            float(bool(self.smooth)),
            math.log(threshold / (1 - threshold)),
            float(gate_db or 0) if self.by_head(geometry) else math.inf,
        )


def _f0_range(f0min: Any, f0max: Any, supported: tuple[float, float]) -> tuple[float, float]:
    """Narrow the model's range. A limit beyond that range excludes nothing, and is harmless."""
    low = supported[0] if f0min is None else f0min
    high = supported[1] if f0max is None else f0max
    numeric = isinstance(low, numbers.Real) and isinstance(high, numbers.Real)
    require(
        numeric and 0 <= low < high and low < supported[1] and high > supported[0],
        f"f0min={f0min!r} and f0max={f0max!r} leave no pitch to choose from: f0min must be below "
        f"f0max, and this model covers {supported[0]:g} to {supported[1]:g} Hz",
    )
    return max(float(low), supported[0]), min(float(high), supported[1])
