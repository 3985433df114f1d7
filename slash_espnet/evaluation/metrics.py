"""The paper's measures, by one convention for every system.

- An estimate is interpolated in log frequency, through its unvoiced gaps, onto the label times.
  Its voicing is that of its nearest frame. No time offset is fitted.
- RPA and RCA count the frames that the reference calls voiced, pooled over clips.
- The V/UV error counts all frames, pooled over clips.
- Log-F0 RMSE is in natural log, over a clip's voiced reference frames, then averaged over clips.
"""

import math
from collections.abc import Iterable
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np

from slash_espnet.io.tables.contours import Contour
from slash_espnet.results import fill_gaps

COLUMNS = ("Clips", "RPA 50", "RCA 50", "RPA 100", "RCA 100", "log-F0 RMSE", "V/UV error")
LONGEST_UNCOVERED_SECONDS = 0.25


class Comparison(NamedTuple):
    """One clip: the error in cents of each voiced reference frame, and of each frame's voicing.

    An estimate with no voiced frame has no pitch to interpolate, so its errors are NaN.
    """

    cents: np.ndarray
    wrong_voicing: np.ndarray


@dataclass(frozen=True)
class Scores:
    """Shares from 0 to 1, and the RMSE; NaN where there is nothing to measure.

    Attributes:
        clips_without_pitch: Estimates with no voiced frame though the reference has some. They
            count as wrong in RPA and RCA, and have no RMSE.
    """

    clips: int
    rpa_50: float
    rca_50: float
    rpa_100: float
    rca_100: float
    log_f0_rmse: float
    vuv_error: float
    clips_without_pitch: int

    def cells(self) -> list[str]:
        """Return a table row under `COLUMNS`."""
        lacking = f" ({self.clips_without_pitch} unvoiced)" if self.clips_without_pitch else ""
        measures = ("n/a" if math.isnan(x) else f"{x:.4f}" for x in astuple(self)[1:-1])
        return [f"{self.clips}{lacking}", *measures]


def compare(estimate: Contour, reference: Contour) -> Comparison:
    """Compare one clip's estimate with its labels."""
    voiced = reference.f0 > 0
    if (
        voiced.any()
        and reference.times[voiced][-1] > estimate.times[-1] + LONGEST_UNCOVERED_SECONDS
    ):
        raise ValueError(
            f"the estimate ends at {estimate.times[-1]:.2f} s but the reference is voiced until "
            f"{reference.times[voiced][-1]:.2f} s; check the pairing and the time bases"
        )
    cents = np.full(voiced.sum(), np.nan)
    if estimate.f0.any():
        guessed = fill_gaps(estimate.times, np.abs(estimate.f0), reference.times[voiced])
        cents = 1200 * np.log2(guessed / reference.f0[voiced])
    nearest = np.searchsorted((estimate.times[:-1] + estimate.times[1:]) / 2, reference.times)
    return Comparison(cents, (estimate.f0[nearest] > 0) != voiced)


def summarise(comparisons: Iterable[Comparison]) -> Scores:
    """Pool clips into one row of scores."""
    clips = list(comparisons)
    cents = np.concatenate([np.zeros(0), *(clip.cents for clip in clips)])
    pitch, chroma = np.abs(cents), np.abs((cents + 600) % 1200 - 600)
    rms = np.array([np.sqrt(np.mean(clip.cents**2)) for clip in clips if len(clip.cents)])
    return Scores(
        clips=len(clips),
        rpa_50=_mean(pitch < 50),
        rca_50=_mean(chroma < 50),
        rpa_100=_mean(pitch < 100),
        rca_100=_mean(chroma < 100),
        log_f0_rmse=_mean(rms[~np.isnan(rms)]) * math.log(2) / 1200,
        vuv_error=_mean(np.concatenate([np.zeros(0), *(clip.wrong_voicing for clip in clips)])),
        clips_without_pitch=int(np.isnan(rms).sum()),
    )


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else math.nan
