"""What the frames around each say of the voice: where its pitch lies, and how loud it is."""

import torch
from torch import Tensor, nn

from slash_espnet.model.state import State

REACH_FRAMES = 300
# The histogram's bins, in candidates.
SPACING, WIDTH = 3, 2.0
# So many frames' worth of doubt are added to what has been heard.
DOUBT_FRAMES = 2.0


class VoiceRange(nn.Module):
    """Keeps a blurred histogram over so many ``candidates``, a semitone apart."""

    bins: Tensor

    def __init__(self, candidates: int) -> None:
        super().__init__()
        apart = torch.arange(candidates)[:, None] - torch.arange(0, candidates + 1, SPACING)
        bins = (-0.5 * (apart / WIDTH).square()).exp()
        above = bins[(torch.arange(candidates) + 12).clamp(max=candidates - 1)]
        self.register_buffer("bins", torch.stack([bins, above], dim=1), persistent=False)

    def forward(
        self, index: Tensor, weights: Tensor, level: Tensor, state: State
    ) -> tuple[Tensor, Tensor]:
        """Return two cues for each node, (B, T, K, 2), and two for each frame, (B, T, 2).

        The first are how usual a node's pitch is, and the octave above it, on a log scale. The
        others are how much voice has been heard, and the frame's level beside that voice's.

        Args:
            index: (B, T, K), each node's candidate.
            weights: (B, T, K, 1), the belief that it is the voice.
            level: (B, T, 1), on a log scale.
            state: A stream has only the past.
        """
        bins = self.bins.index_select(0, index.flatten()).unflatten(0, index.shape)
        voice = weights.sum(dim=2)
        heard = torch.cat([(weights * bins[..., 0, :]).sum(dim=2), voice, voice * level], dim=-1)
        sizes = [bins.shape[-1], 1, 1]
        histogram, voice, loudness = state.around(self, heard, REACH_FRAMES).split(sizes, dim=-1)
        total = voice + DOUBT_FRAMES
        usual = (bins.flatten(2, 3) * (histogram / total)[:, :, None]).sum(dim=-1)
        of_frame = torch.cat([voice / 50, (level * voice - loudness) / (3 * total)], dim=-1)
        return (usual + 0.01).log().unflatten(2, (-1, 2)), of_frame.tanh()
