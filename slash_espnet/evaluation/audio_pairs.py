"""The pitch errors of generated audio against the recording that it should match."""

import math
import warnings
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from slash_espnet.corpus.extractor import Extractor
from slash_espnet.evaluation.alignment import (
    HIGHEST_HZ,
    cepstra,
    mel_powers,
    sounding,
    warping_path,
)
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.tracking.tracker import NoVoiceWarning

GROSS_ERROR = 0.2
# A contour that varies by less than this many nepers, about 2 cents, has no shape to correlate.
FLAT = 1e-3
LENGTH_SLACK_SECONDS = 0.1


class PitchErrors(NamedTuple):
    """One utterance. The first three count the frames that are voiced in both, and may be NaN.

    Attributes:
        log_f0_rmse: In natural log.
        correlation: Pearson's, of log F0.
        gross_error: The share that is over 20% from the reference.
        vuv_error: The share of all frames whose voicing differs.
    """

    log_f0_rmse: float
    correlation: float
    gross_error: float
    vuv_error: float


def pitch_errors(reference: np.ndarray, generated: np.ndarray) -> PitchErrors:
    """Compare two aligned contours in Hz, 0 where unvoiced."""
    vuv_error = float(np.mean((reference > 0) != (generated > 0)))
    if not (both := (reference > 0) & (generated > 0)).any():
        return PitchErrors(math.nan, math.nan, math.nan, vuv_error)
    logs = np.log([reference[both], generated[both]])
    error = logs[1] - logs[0]
    return PitchErrors(
        float(np.sqrt(np.mean(error**2))),
        float(np.corrcoef(logs)[0, 1]) if logs.std(axis=1).min() > FLAT else math.nan,
        float(np.mean(np.abs(np.expm1(error)) > GROSS_ERROR)),
        vuv_error,
    )


def at_leaps(reference: np.ndarray, frames: np.ndarray, generated: np.ndarray) -> np.ndarray:
    """Read these frames of ``reference``, but beside a leap the side that ``generated`` is on.

    A frame at a leap shows either note, and warping places the leap only to within a frame.

    >>> at_leaps(np.array([200, 200, 120, 120]), np.arange(4), np.array([125] * 4)).tolist()
    [200, 120, 120, 120]
    """

    def is_far(f0: np.ndarray, other: np.ndarray) -> np.ndarray:
        return (f0 > 0) & (np.abs(other - f0) > GROSS_ERROR * f0)

    own = reference[frames]
    for other in (reference.take(frames + step, mode="clip") for step in (-1, 1)):
        fits = (other > 0) & ~is_far(other, generated)
        own = np.where(fits & is_far(own, other) & is_far(own, generated), other, own)
    return own


@dataclass
class PairScorer:
    """Tracks a reference and a generated recording, aligns them, and gives their errors."""

    extractor: Extractor
    warp: bool

    def __call__(self, key: str, pair: tuple[Recording, Recording]) -> PitchErrors:
        channel, track = self.extractor.channel, self.extractor.audio_track
        sounds = [read_audio(replace(x, track=track), channel) for x in pair]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NoVoiceWarning)
            pitches = [self.extractor.tracker(x, fs, self.extractor.hop(fs)) for x, fs in sounds]
        if self.warp:
            top_hz = min(HIGHEST_HZ, *(fs / 2 for _, fs in sounds))
            both = zip(sounds, pitches, strict=True)
            powers = [mel_powers(*sound, x.times, top_hz) for sound, x in both]
            spans = [sounding(x) for x in powers]
            path = warping_path(*(cepstra(powers[side][spans[side]]) for side in (0, 1)))
            generated = pitches[1].f0[path[1] + spans[1].start]
            reference = at_leaps(pitches[0].f0, path[0] + spans[0].start, generated)
        else:
            reference, generated = (x.f0[: min(len(y.f0) for y in pitches)] for x in pitches)
            if (gap := abs(pitches[0].times[-1] - pitches[1].times[-1])) > LENGTH_SLACK_SECONDS:
                warnings.warn(
                    f"{key}: the longer one's last {gap:.2f} s are left out", stacklevel=1
                )
        errors = pitch_errors(reference, generated)
        if math.isnan(errors.log_f0_rmse):
            warnings.warn(f"{key}: no frame is voiced in both, so only V/UV counts", stacklevel=1)
        return errors
