"""A pitch contour, and the unvoiced frames that a list of voiced ones leaves out."""

from typing import NamedTuple

import numpy as np

from slash_espnet.support import limits
from slash_espnet.support.checks import require

LONE_POINT_STEP_SECONDS = 0.01
# Points that lie on no grid, such as one for each period, may be this far apart in one voice.
LONGEST_PERIOD_SECONDS = 0.025
# Trackers leave out up to this much at either end, where their window does not fit.
MARGIN_SECONDS = 0.06


class Contour(NamedTuple):
    """Rising times in seconds, and F0 in Hz with 0 where unvoiced."""

    times: np.ndarray
    f0: np.ndarray


class Points(NamedTuple):
    """What a file lists, and the seconds from and to which it says that it holds, if it does."""

    times: np.ndarray
    f0: np.ndarray
    span: tuple[float, float] | None = None


def with_unvoiced_gaps(
    times: np.ndarray, f0: np.ndarray, start: float, end: float
) -> tuple[np.ndarray, np.ndarray]:
    """Add frames of 0 Hz, at the usual step, wherever points are missing from start to end."""
    steps = np.diff(times)
    step = _usual_step(steps)
    edges = np.concatenate([[start - step], times, [end + step]])
    missing = (np.rint(np.diff(edges) / step) - 1).clip(min=0)
    if len(steps) and np.abs(steps / step - np.rint(steps / step)).mean() > 0.05:
        missing[1:-1] *= steps > LONGEST_PERIOD_SECONDS
    require(missing.sum() < limits.MOST_FRAMES, f"spans over {limits.MOST_FRAMES} frames")
    gaps = [
        np.linspace(edges[i], edges[i + 1], int(missing[i]) + 2)[1:-1] for i in missing.nonzero()[0]
    ]
    every = np.concatenate([times, *gaps])
    require(len(every) > 0, "it has no points and no duration")
    order = every.argsort()
    return every[order], np.pad(f0, (0, len(every) - len(f0)))[order]


def unlisted_as_unvoiced(
    times: np.ndarray, f0: np.ndarray, until: float
) -> tuple[np.ndarray, np.ndarray]:
    """Fill the gaps of a table with no unvoiced row, which does not say where its clip ends.

    One that runs unbroken from the start may instead be cut short, so it is not drawn out to
    ``until``: it gets one unvoiced row, and a reference that is voiced long after it is refused.
    """
    step = _usual_step(np.diff(times))
    start = 0.0 if times[0] > MARGIN_SECONDS else times[0]
    filled = with_unvoiced_gaps(times, f0, start, times[-1])
    if len(filled[0]) > len(times):
        return with_unvoiced_gaps(times, f0, 0.0, max(until, times[-1]))
    if until > times[-1] + MARGIN_SECONDS:
        return np.append(times, times[-1] + step), np.append(f0, 0)
    return times, f0


def _usual_step(steps: np.ndarray) -> float:
    return float(np.quantile(steps, 0.5, method="lower")) if len(steps) else LONE_POINT_STEP_SECONDS
