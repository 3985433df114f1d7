"""The pitch of the note that a frame is part of. Not in the paper.

A note is heard by its loud periods together, and not by the dips at its consonants. This head
averages the refiner's measurements over bands and frames. Its weights start as those that an
autocorrelation gives, and it learns to keep them there when other sounds are present.
"""

import torch
from torch import Tensor, nn

from slash_espnet.model.refining.coherence import CENTRES_HZ

SIGMA_FRAMES = 1.2
SAME_NOTE_OCTAVES = 0.45


class SteadyHead(nn.Module):
    """Reads ``channels`` features. Of the ``frames`` that it averages, ``delay`` lie ahead."""

    def __init__(self, channels: int, bands: int, frames: int, delay: int) -> None:
        super().__init__()
        self.bands, self.frames = nn.Linear(channels, bands), nn.Linear(channels, frames)
        offsets = torch.arange(frames) - (frames - 1 - delay)
        self.bands.bias.data = torch.tensor(CENTRES_HZ[:bands]).log() - 7
        self.frames.bias.data = -0.5 * (offsets / SIGMA_FRAMES).square()

    def over_bands(self, features: Tensor, errors: Tensor, power: Tensor) -> Tensor:
        """Average each frame's ``errors`` (B, T, bands) into (B, T, 1)."""
        weights = (self.bands(features) + power.log()).softmax(dim=-1)
        return (weights * errors).sum(dim=-1, keepdim=True)

    def forward(self, features: Tensor, around: Tensor, powers: Tensor, log2_f0: Tensor) -> Tensor:
        """Average those pitches ``around`` (B, T, frames) that are near ``log2_f0`` (B, T, 1)."""
        apart = ((around - log2_f0).detach() / SAME_NOTE_OCTAVES).square().square()
        weights = (self.frames(features) + (powers + 1e-30).log() - apart).softmax(dim=-1)
        return (weights * around).sum(dim=-1)
