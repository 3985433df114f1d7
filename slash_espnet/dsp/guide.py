"""The pitch guide: a prior over F0 by subharmonic summation (paper, section 2.3)."""

import torch
from torch import Tensor, nn

from slash_espnet.dsp.grid import PITCH_BIN_OCTAVES, PITCH_BINS, interpolate_bins, pitch_bins
from slash_espnet.dsp.spectrum import BIN_HZ, SPECTRAL_BINS

HARMONICS = 10
HARMONIC_DECAY = 0.86
# Under this, a difference of two sums is only their rounding.
LEAST_PEAK = 1e-3


class PitchGuide(nn.Module):
    """Maps a fine structure (B, T, K) to a guide (B, T, F) whose frames peak at 1.

    The defaults give the paper's guide. A frame with no peak at all is left at 0.

    Args:
        half_harmonics: The weight with which the spectrum between the harmonics is subtracted.
        lowest_hz: No pitch below this is supported.
    """

    summation: Tensor

    def __init__(self, half_harmonics: float = 0.0, lowest_hz: float = 0.0) -> None:
        super().__init__()
        summation = _comb(0.0)
        if half_harmonics:
            summation -= half_harmonics * _comb(0.5)
        summation *= pitch_bins().exp2() >= lowest_hz
        self.register_buffer("summation", summation, persistent=False)

    def forward(self, fine_structure: Tensor) -> Tensor:
        salience = (fine_structure.exp() @ self.summation).relu()
        return salience / salience.amax(dim=-1, keepdim=True).clamp(min=LEAST_PEAK)


def _comb(offset: float) -> Tensor:
    """Return the weights (K, F) that sum a spectrum ``offset`` harmonics under each harmonic."""
    bins = torch.arange(SPECTRAL_BINS)[:, None]
    comb = torch.zeros(SPECTRAL_BINS, PITCH_BINS)
    for harmonic in range(1, HARMONICS + 1):
        position = (harmonic - offset) * pitch_bins().exp2() / BIN_HZ
        comb += HARMONIC_DECAY ** (harmonic - 1) * (1 - (bins - position).abs()).relu()
    return comb


def shift_guide(guide: Tensor, semitones: Tensor) -> Tensor:
    """Move each item's guide (B, T, F) up by ``semitones`` (B,), filling with zeros."""
    bins = torch.arange(PITCH_BINS, device=guide.device)
    source = bins - semitones[:, None, None] / (12 * PITCH_BIN_OCTAVES)
    return interpolate_bins(guide, source) * ((source >= 0) & (source <= PITCH_BINS - 1))
