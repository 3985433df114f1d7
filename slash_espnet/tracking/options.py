"""Checking a tracker's options against its model."""

import math
import numbers
import warnings
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from slash_espnet.model.interface import Controls, Geometry
from slash_espnet.support.checks import require
from slash_espnet.tracking.range_check import USABLE_SPAN, RangeWarning

# A note on one of the caller's limits stays voiced, although it is measured a little to each side.
TOLERANCE_OCTAVES = 25 / 1200
# A limit beyond these stands for none.
AUDIBLE_HZ = (5, 20000)
# Where the span allows it, a limit is put this far inside the model's range, whose ends are hard.
MARGIN = 1.15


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

    def speed(self, geometry: Geometry) -> Fraction:
        """Return how much faster the model must hear the audio for the limits to lie in its range.

        A limit that is not given follows the other. The speed is 1, with a `RangeWarning`, if the
        two are too far apart.
        """
        lowest, highest = geometry.range_hz
        (low, high), span = _limits(self.f0min, self.f0max), USABLE_SPAN * highest / lowest
        if low < AUDIBLE_HZ[0]:
            low = high / span if highest < high <= AUDIBLE_HZ[1] else lowest
        if high > AUDIBLE_HZ[1]:
            high = low * span if low < lowest else highest
        if not low < high or (lowest <= low and high <= highest):
            return Fraction(1)
        least, most = lowest / low, highest / high
        if least > most * (1 + 1e-9):
            used = _f0_range(self.f0min, self.f0max, geometry.range_hz, 1)
            warnings.warn(
                f"this model spans a factor of {highest / lowest:g}, and cannot cover {low:g} to "
                f"{high:g} Hz; it tracks {used[0]:g} to {used[1]:g} Hz. For another part of that, "
                "give f0min and f0max within that factor",
                RangeWarning,
                stacklevel=3,
            )
            return Fraction(1)
        middle = math.sqrt(least * most)
        # A simple ratio keeps the resampler small.
        if least > 1:
            return Fraction(min(least * MARGIN, middle)).limit_denominator(20)
        return 1 / Fraction(1 / max(most / MARGIN, middle)).limit_denominator(20)

    def controls(self, geometry: Geometry, speed: Fraction = Fraction(1)) -> Controls:
        """Return the options as an engine takes them at this ``speed``, or raise `ValueError`."""
        threshold, gate_db = self.threshold, self.gate_db
        require(
            isinstance(threshold, numbers.Real) and 0 < float(threshold) < 1,
            f"voicing_threshold must lie between 0 and 1, not {threshold!r}",
        )
        require(
            gate_db is None or (isinstance(gate_db, numbers.Real) and float(gate_db) > 0),
            f"gate_db must be a positive number, not {gate_db!r}",
        )
        low, high = _f0_range(self.f0min, self.f0max, geometry.range_hz, float(speed))
        return Controls(
            math.log2(low),
            math.log2(high),
            math.log2(low) - TOLERANCE_OCTAVES if low > geometry.range_hz[0] else -math.inf,
            math.log2(high) + TOLERANCE_OCTAVES if high < geometry.range_hz[1] else math.inf,
            float(bool(self.smooth)),
            math.log(threshold / (1 - threshold)),
            float(gate_db or (0 if self.by_head(geometry) else math.inf)),
        )


def _limits(f0min: Any, f0max: Any) -> tuple[float, float]:
    """Return the caller's limits, or else 0 and infinity; NaN for what is no number."""
    low, high = (
        none if given is None else float(given) if isinstance(given, numbers.Real) else math.nan
        for given, none in ((f0min, 0), (f0max, math.inf))
    )
    return low, high


def _f0_range(
    f0min: Any, f0max: Any, supported: tuple[float, float], speed: float
) -> tuple[float, float]:
    """Return the part of the model's range that the limits leave, as it hears them."""
    low, high = (speed * x for x in _limits(f0min, f0max))
    require(
        0 <= low < high and low < supported[1] and high > supported[0],
        f"f0min={f0min!r} and f0max={f0max!r} leave no pitch to choose from: f0min must be below "
        f"f0max, and this model covers {supported[0]:g} to {supported[1]:g} Hz, or any span as "
        "wide if both are given",
    )
    return max(low, supported[0]), min(high, supported[1])
