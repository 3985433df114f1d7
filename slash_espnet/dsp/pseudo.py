"""The pseudo spectrogram generator: a spectrogram straight from F0 (paper, section 2.4)."""

import torch
from torch import Tensor

from slash_espnet.dsp.spectrum import bin_frequencies

EPSILON = 0.001


def pseudo_excitation(f0_hz: Tensor) -> Tensor:
    """Return (B, T, K) with a peak of 1 on each harmonic of ``f0_hz`` (B, T); eq. 4."""
    phase = bin_frequencies(f0_hz.device) / f0_hz[..., None]
    triangle = torch.where(phase < 0.5, -1.0, 4 * (phase - phase.floor() - 0.5).abs() - 1)
    return triangle.clamp(min=EPSILON).square() + (torch.randn_like(phase) * EPSILON).abs()


def pseudo_spectrogram(
    f0_hz: Tensor, envelope: Tensor, aperiodicity: Tensor, aperiodic_spectrogram: Tensor
) -> Tensor:
    """Return eq. 5, with a gradient to ``f0_hz`` (B, T) only. The rest are (B, T, K)."""
    periodic_gain = (envelope * (1 - aperiodicity)).detach()
    return pseudo_excitation(f0_hz) * periodic_gain + aperiodic_spectrogram.detach()
