"""The pitch guide: a prior over F0 by subharmonic summation (paper, section 2.3)."""

import torch
from torch import Tensor, nn

from slash_espnet.dsp.grid import PITCH_BIN_OCTAVES, PITCH_BINS, interpolate_bins, pitch_bins
from slash_espnet.dsp.spectrum import BIN_HZ, SPECTRAL_BINS

HARMONICS = 10
HARMONIC_DECAY = 0.86


class PitchGuide(nn.Module):
    """Maps a fine structure (B, T, K) to a guide (B, T, F) whose frames peak at 1."""

    summation: Tensor

    def __init__(self) -> None:
        super().__init__()
        bins = torch.arange(SPECTRAL_BINS)[:, None]
        summation = torch.zeros(SPECTRAL_BINS, PITCH_BINS)
        for harmonic in range(1, HARMONICS + 1):
            position = harmonic * pitch_bins().exp2() / BIN_HZ
            summation += HARMONIC_DECAY ** (harmonic - 1) * (1 - (bins - position).abs()).relu()
        self.register_buffer("summation", summation, persistent=False)

    def forward(self, fine_structure: Tensor) -> Tensor:
        salience = fine_structure.exp() @ self.summation
        return salience / salience.amax(dim=-1, keepdim=True)


def shift_guide(guide: Tensor, semitones: Tensor) -> Tensor:
    """Move each item's guide (B, T, F) up by ``semitones`` (B,), filling with zeros."""
    bins = torch.arange(PITCH_BINS, device=guide.device)
    source = bins - semitones[:, None, None] / (12 * PITCH_BIN_OCTAVES)
    return interpolate_bins(guide, source) * ((source >= 0) & (source <= PITCH_BINS - 1))
