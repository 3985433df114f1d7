"""The functions of ``pyworld``, with our F0 and aperiodicity.

They have its arguments, shapes and frame count, and give float64. None needs PyTorch.

Example:
    >>> import slash_espnet.world as pyworld
    >>> f0, times = pyworld.harvest(np.arange(16000) % 80 / 80 - 0.5, 16000)
    >>> len(times), round(f0[100])
    (201, 200)
"""

import math
import os
import warnings
from functools import lru_cache
from typing import Any

import numpy as np

from slash_espnet.results import Pitch
from slash_espnet.support import limits
from slash_espnet.support.checks import require
from slash_espnet.tracking.tracker import NoVoiceWarning, Speech2Pitch
from slash_espnet.tracking.waveform import as_samples, hop_from_ms
from slash_espnet.voice import analysis, coding, synthesis
from slash_espnet.voice.coding import code_aperiodicity as code_aperiodicity
from slash_espnet.voice.coding import code_spectral_envelope as code_spectral_envelope
from slash_espnet.voice.coding import decode_aperiodicity as decode_aperiodicity
from slash_espnet.voice.coding import decode_spectral_envelope as decode_spectral_envelope
from slash_espnet.voice.coding import get_cheaptrick_f0_floor as get_cheaptrick_f0_floor
from slash_espnet.voice.coding import get_num_aperiodicities as get_num_aperiodicities

# The release of pyworld whose functions these are.
__version__ = "0.3.5"
default_frame_period = 5.0
default_f0_floor = coding.DEFAULT_F0_FLOOR
default_f0_ceil = 800.0
get_cheaptrick_fft_size = coding.fft_size

# The environment names the model, so that a script and its worker processes need no change.
MODEL_VARIABLE = "SLASH_ESPNET_WORLD_MODEL"
# StoneMask, too, moves an F0 by no more than this share.
_LARGEST_REFINEMENT = 0.2


class _NoLimit(float):
    """Reads as pyworld's default, which would cut off a bass or a soprano, but limits nothing."""


_ANY_FLOOR, _ANY_CEIL = _NoLimit(default_f0_floor), _NoLimit(default_f0_ceil)


def dio(
    x: Any,
    fs: int,
    f0_floor: float = _ANY_FLOOR,
    f0_ceil: float = _ANY_CEIL,
    channels_in_octave: float = 2.0,
    frame_period: float = default_frame_period,
    speed: int = 1,
    allowed_range: float = 0.1,
) -> tuple[np.ndarray, np.ndarray]:
    """Do as `harvest` does. The three arguments that only DIO has are without effect."""
    return harvest(x, fs, f0_floor, f0_ceil, frame_period)


def harvest(
    x: Any,
    fs: int,
    f0_floor: float = _ANY_FLOOR,
    f0_ceil: float = _ANY_CEIL,
    frame_period: float = default_frame_period,
) -> tuple[np.ndarray, np.ndarray]:
    """Return F0 in Hz, 0 where unvoiced, and its times in seconds, every ``frame_period`` ms.

    Only a limit that the caller gives narrows the model's range.
    """
    samples = as_samples(x)
    low, high = (None if isinstance(hz, _NoLimit) else float(hz) for hz in (f0_floor, f0_ceil))
    f0 = _track(samples, fs, frame_period, f0min=low, f0max=high).f0
    # WORLD counts in floating point, so its count can differ by one from the exact one.
    count = int(1000 * len(samples) / fs / frame_period) + 1
    return np.append(f0, f0[-1])[:count].astype(np.float64), _times(count, frame_period)


def stonemask(x: Any, f0: Any, temporal_positions: Any, fs: int) -> np.ndarray:
    """Replace each F0 by ours at that time, if the two are within 20%. Voicing is kept."""
    f0, times = _contour(f0, temporal_positions)
    pitch, frames = _track_at(x, fs, times)
    ours = pitch.f0[frames]
    return np.where(np.abs(ours - f0) <= _LARGEST_REFINEMENT * f0, ours, f0)


def cheaptrick(
    x: Any,
    f0: Any,
    temporal_positions: Any,
    fs: int,
    q1: float = -0.15,
    f0_floor: float = default_f0_floor,
    fft_size: int | None = None,
) -> np.ndarray:
    """Return the power envelope (T, ``fft_size // 2 + 1``) for this F0."""
    require(abs(q1) <= 1, f"q1 must be from -1 to 1, not {q1!r}")
    f0, times = _contour(f0, temporal_positions)
    fs = limits.sampling_rate(fs)
    size = coding.checked_size(fft_size or coding.fft_size(fs, f0_floor))
    return analysis.whole(analysis.envelopes(as_samples(x), fs, times, f0, size, q1), len(f0), size)


def d4c(
    x: Any,
    f0: Any,
    temporal_positions: Any,
    fs: int,
    threshold: float = 0.85,
    fft_size: int | None = None,
) -> np.ndarray:
    """Return aperiodicity (T, ``fft_size // 2 + 1``), which is 1 where ``f0`` is 0.

    With any ``threshold`` above 0, it is also 1 where every band holds nothing but noise.
    """
    f0, times = _contour(f0, temporal_positions)
    # The caller's F0 decides the voicing, so the tracker is made to measure every frame.
    pitch, frames = _track_at(x, fs, times, voicing_threshold=1e-30, gate_db=math.inf)
    bands, size = (
        pitch.band_aperiodicity[frames],
        coding.checked_size(fft_size or coding.fft_size(fs)),
    )
    full = analysis.whole(analysis.aperiodicities(bands, f0, fs, size), len(f0), size)
    full.clip(coding.VOICED_AT_0_HZ, coding.MOST_WHILE_VOICED, out=full)
    # WORLD's synthesiser, and many scripts, read the voicing from this bin.
    full[:, 0] = coding.VOICED_AT_0_HZ
    noise = (bands.min(axis=1) > coding.MOST_WHILE_VOICED) & (pitch.periodicity[frames] < 0.5)
    full[(f0 == 0) | (noise & (threshold > 0))] = coding.UNVOICED
    return full


def wav2world(
    x: Any, fs: int, fft_size: int | None = None, frame_period: float = default_frame_period
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the F0, the envelope and the aperiodicity."""
    f0, times = harvest(x, fs, frame_period=frame_period)
    envelope = cheaptrick(x, f0, times, fs, fft_size=fft_size)
    return f0, envelope, d4c(x, f0, times, fs, fft_size=fft_size)


def synthesize(
    f0: Any,
    spectrogram: Any,
    aperiodicity: Any,
    fs: int,
    frame_period: float = default_frame_period,
) -> np.ndarray:
    """Return audio that lasts ``frame_period`` ms for each frame."""
    f0, power, share = np.asarray(f0, np.float64), np.asarray(spectrogram), np.asarray(aperiodicity)
    times = _times(f0.size, frame_period)
    synthesis.check_shapes(times, f0, power, share)
    require(math.isfinite(power.sum() + share.sum()), "spectrogram and aperiodicity must be finite")
    # Models predict values a little out of range, and WORLD takes those: a tiny F0 is unvoiced.
    f0 = np.where(f0 < max(synthesis.LOWEST_F0_HZ, fs // (2 * power.shape[1] - 2) + 1), 0, f0)
    rows = lambda index: np.abs(power[index]), share.__getitem__
    samples = int(len(f0) * frame_period * fs / 1000)
    return synthesis.render(times, f0, *rows, fs, samples).astype(np.float64)


@lru_cache(maxsize=8)
def _tracker(model: str | None, **options: Any) -> Speech2Pitch:
    tracker = Speech2Pitch.from_pretrained(model, **options)
    tracker.range_check.names = ("f0_floor", "f0_ceil")
    return tracker


def _track(x: Any, fs: int, frame_period: float, **options: Any) -> Pitch:
    tracker = _tracker(os.environ.get(MODEL_VARIABLE) or None, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NoVoiceWarning)
        return tracker(x, fs, hop_from_ms(float(frame_period), limits.sampling_rate(fs)))


def _track_at(x: Any, fs: int, times: np.ndarray, **options: Any) -> tuple[Pitch, np.ndarray]:
    """Track every millisecond, and return the frame nearest to each time too."""
    pitch = _track(x, fs, 1, **options)
    return pitch, np.rint(1000 * times).clip(0, len(pitch.f0) - 1).astype(int)


def _times(count: int, frame_period: float) -> np.ndarray:
    return np.arange(count) * float(frame_period) / 1000


def _contour(f0: Any, temporal_positions: Any) -> tuple[np.ndarray, np.ndarray]:
    f0, times = (np.asarray(x, dtype=np.float64) for x in (f0, temporal_positions))
    times = times[: f0.size] if times.ndim == 1 else times  # as WORLD does
    require(
        f0.ndim == 1 and f0.shape == times.shape and bool(np.isfinite([f0, times]).all()),
        "f0 and temporal_positions must hold one finite number for each frame; their shapes are "
        f"{f0.shape} and {times.shape}",
    )
    return f0.clip(min=0), times
