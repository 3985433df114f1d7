"""Checking the audio and the hop that a caller passes."""

import sys
from fractions import Fraction
from typing import Any

import numpy as np

from slash_espnet.support import limits

DEFAULT_HOP_SECONDS = Fraction(5, 1000)


def as_samples(audio: Any, dimensions: int = 1) -> np.ndarray:
    """Return real audio as float32, with integer PCM scaled by its own width."""
    if (torch := sys.modules.get("torch")) and isinstance(audio, torch.Tensor):
        audio = audio.detach().cpu()
        audio = (audio.float() if audio.is_floating_point() else audio).numpy()
    samples = np.asarray(audio)
    if samples.dtype.kind not in "fiu":
        raise ValueError(
            f"audio must hold floats or integer PCM, not {samples.dtype}; for a path, use from_file"
        )
    if dimensions == 1 and samples.ndim == 2 and 1 in samples.shape:
        samples = samples.reshape(-1)  # torchaudio gives (1, N), and sounddevice (N, 1)
    if samples.ndim != dimensions:
        wanted = "mono, of shape (samples,)" if dimensions == 1 else "of shape (items, samples)"
        raise ValueError(f"audio must be {wanted}, not {samples.shape}; mix or pick a channel")
    if samples.dtype.kind != "f":
        half = 2.0 ** (8 * samples.dtype.itemsize - 1)
        centre = half if samples.dtype.kind == "u" else 0.0
        # Python's integers arrive as int64, whatever width they had. Pitch ignores the scale.
        samples = (samples - centre) / half if half <= 2**31 else samples.astype(np.float64)
    peak = max(float(samples.max()), -float(samples.min())) if samples.size else 0.0
    if not peak <= limits.LARGEST_AMPLITUDE:
        raise ValueError(
            f"audio must be finite and within ±{limits.LARGEST_AMPLITUDE:g}, but it holds {peak}"
        )
    return samples.astype(np.float32, "C", copy=not samples.flags.writeable)


def hop_in_samples(hop_length: Any, fs: int) -> Fraction:
    """Return the exact hop: 5 ms for None, a `Fraction` as it is, or else a whole number."""
    if hop_length is None:
        return DEFAULT_HOP_SECONDS * fs
    longest = limits.LONGEST_HOP_SECONDS * fs
    if isinstance(hop_length, Fraction) and 1 <= hop_length <= longest:
        return hop_length
    shown = float(hop_length) if isinstance(hop_length, Fraction) else hop_length
    return Fraction(limits.whole_number(shown, "hop_length, in samples,", 1, longest))


def hop_from_ms(milliseconds: float, fs: int) -> Fraction:
    """Return a hop in samples, exactly, though it may be no whole number."""
    longest = 1000 * limits.LONGEST_HOP_SECONDS
    if not 1000 / fs <= milliseconds <= longest:
        raise ValueError(f"hop_ms must be from one sample to {longest}, not {milliseconds!r}")
    return max(Fraction(1), Fraction(milliseconds * fs / 1000).limit_denominator(10**4))
