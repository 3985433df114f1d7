"""From vocoder features back to audio."""

from typing import Any

import numpy as np
import torch
from torch import Tensor

from slash_espnet.dsp.grid import frames_to_samples
from slash_espnet.dsp.synthesizer import cycle_phase, filter_excitation, harmonic_excitation
from slash_espnet.results import VocoderFeatures, fill_gaps
from slash_espnet.support import limits
from slash_espnet.support.checks import require

HOP_SECONDS = 0.005
BLOCK_FRAMES = 200
LOWEST_F0_HZ = 10.0


def synthesize(features: VocoderFeatures, seed: int = 0) -> np.ndarray:
    """Make mono audio at ``features.fs``, as long as the analysed recording.

    It reads ``times``, ``f0`` (0 for unvoiced), ``spectral_envelope`` and ``aperiodicity``, so
    those are the fields to edit. ``seed`` fixes the noise; global generators are left alone.

    Example:
        >>> from dataclasses import replace
        >>> from slash_espnet import Speech2Pitch
        >>> tracker = Speech2Pitch.from_pretrained()
        >>> features = tracker.analyze(np.arange(16000) % 80 / 80 - 0.5, 16000)
        >>> higher = synthesize(replace(features, f0=1.5 * features.f0))
        >>> round(features.f0[100]), round(tracker(higher, 16000).f0[100])
        (200, 300)
    """
    require(
        isinstance(features, VocoderFeatures),
        f"synthesize takes the result of analyze(), not a {type(features).__name__}",
    )
    spectra = features.spectral_envelope, features.aperiodicity
    return render(features.times, features.f0, *spectra, features.fs, features.num_samples, seed)


def render(
    times: Any, f0: Any, envelope: Any, aperiodicity: Any, fs: int, samples: int, seed: int = 0
) -> np.ndarray:
    """Do what `synthesize` does, from the fields that it reads."""
    fs = limits.sampling_rate(fs)
    times, f0, envelope, aperiodicity = (
        np.asarray(x, dtype=np.float64) for x in (times, f0, envelope, aperiodicity)
    )
    _check(times, f0, envelope, aperiodicity, fs)
    longest = round((times[-1] + limits.LONGEST_HOP_SECONDS) * fs)
    samples = limits.whole_number(samples, "num_samples", 1, longest)
    seed = limits.whole_number(seed, "seed", 0, 2**63 - 1)
    size = 2 * (envelope.shape[1] - 1)
    hop = min(round(HOP_SECONDS * fs), size // 4)
    frame_times = np.arange(samples // hop + 1) * hop / fs
    position = np.interp(frame_times, times, np.arange(len(times)))
    voiced = f0[position.round().astype(int)] > 0
    contour = fill_gaps(times, f0, frame_times) if f0.any() else np.full(len(voiced), 100.0)

    f0_hz = frames_to_samples(torch.from_numpy(contour).float()[None], hop, samples)
    cycles = cycle_phase(f0_hz, fs)
    noise = torch.randn(1, samples, generator=torch.Generator().manual_seed(seed))
    audio = np.empty(samples, np.float32)
    tail = size // hop + 1
    for start in range(0, len(voiced), BLOCK_FRAMES):
        # Earlier frames ring into this block, and the next frame's window reaches back into it.
        first, end = max(0, start - tail), start + BLOCK_FRAMES + 1
        span = slice(first * hop, min(samples, end * hop - 1))
        log_gain = 0.5 * _log_at(envelope, position[first:end])
        log_noise = (
            _log_at(aperiodicity, position[first:end]) * torch.tensor(voiced[first:end])[:, None]
        )
        log_pulses = 0.5 * (1 - (2 * log_noise).exp()).clamp(min=1e-12).log()
        pulses = harmonic_excitation(f0_hz[:, span], fs, cycles[:, span])
        block = filter_excitation(pulses, log_gain + log_pulses, hop)
        block += filter_excitation(noise[:, span], log_gain + log_noise, hop)
        own = block[0, (start - first) * hop :][: BLOCK_FRAMES * hop]
        audio[start * hop : start * hop + len(own)] = own.numpy()
    return audio


def _log_at(values: np.ndarray, position: np.ndarray) -> Tensor:
    """Read the log of (T, K) at fractional frames, as (1, len(position), K)."""

    def rows(index: np.ndarray) -> Tensor:
        return torch.from_numpy(values[index.astype(int)]).float().clamp_(min=1e-30).log_()[None]

    position = position.round(6)
    share = torch.from_numpy(position % 1).float()[:, None]
    below = rows(np.floor(position))
    return torch.lerp(below, rows(np.ceil(position)), share) if share.any() else below


def _check(
    times: np.ndarray, f0: np.ndarray, envelope: np.ndarray, aperiodicity: np.ndarray, fs: int
) -> None:
    require(
        times.ndim == 1 and len(times) > 0 and bool(np.all(np.diff(times, prepend=-1e-9) > 0)),
        "times must be a rising sequence of seconds, from 0 or later",
    )
    require(f0.shape == times.shape, f"f0 has shape {f0.shape}, but times has {times.shape}")
    require(
        envelope.ndim == 2 and len(envelope) == len(times) and envelope.shape[1] > 32,
        f"spectral_envelope must have shape ({len(times)}, over 32 bins), not {envelope.shape}",
    )
    require(
        aperiodicity.shape == envelope.shape,
        f"aperiodicity has shape {aperiodicity.shape}, but spectral_envelope has {envelope.shape}",
    )
    _check_range(times, "times", 0, 1e6)
    _check_range(f0[f0 != 0], "f0, where it is not 0,", LOWEST_F0_HZ, fs / 2)
    _check_range(envelope, "spectral_envelope", 0, 1e30)
    _check_range(aperiodicity, "aperiodicity", 0, 1)


def _check_range(values: np.ndarray, name: str, low: float, high: float) -> None:
    for extreme in (values.min(), values.max()) if values.size else ():
        require(
            bool(low <= extreme <= high),
            f"{name} must lie from {low:g} to {high:g}, but it holds {extreme:g}",
        )
