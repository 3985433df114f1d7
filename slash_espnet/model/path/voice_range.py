"""What the frames around each say of the voice: where its pitch lies, and how loud it is."""

import torch
from torch import Tensor, nn

from slash_espnet.model.state import State

REACH_FRAMES = 300
# The histogram's bins, in candidates.
SPACING, WIDTH = 3, 2.0
# So many frames' worth of doubt are added to what has been heard.
DOUBT_FRAMES = 2.0
CUES = 4


class VoiceRange(nn.Module):
    """Keeps a blurred histogram over so many ``candidates``, a semitone apart."""

    bins: Tensor

    def __init__(self, candidates: int) -> None:
        super().__init__()
        apart = torch.arange(candidates)[:, None] - torch.arange(0, candidates + 1, SPACING)
        self.register_buffer("bins", (-0.5 * (apart / WIDTH).square()).exp(), persistent=False)

    def forward(self, index: Tensor, weights: Tensor, level: Tensor, state: State) -> Tensor:
        """Return the `CUES` (B, T, K, 4) of each node.

        They are how usual its pitch is, the same of the octave above, how much voice has been
        heard, and the frame's level beside that voice's.

        Args:
            index: (B, T, K), each node's candidate.
            weights: (B, T, K), the belief that it is the voice.
            level: (B, T, 1), on a log scale.
            state: A stream has only the past.
        """
        own, above = (
            self.bins.index_select(0, x.flatten()).unflatten(0, index.shape)
            for x in (index, (index + 12).clamp(max=len(self.bins) - 1))
        )
        voice = weights.sum(dim=-1, keepdim=True)
        heard = torch.cat([(weights[:, :, None] @ own)[:, :, 0], voice, voice * level], dim=-1)
        histogram, voice, loudness = state.around(self, heard, REACH_FRAMES).split(
            [self.bins.shape[1], 1, 1], dim=-1
        )
        total = voice + DOUBT_FRAMES
        usual = torch.cat([own, above], dim=2) @ (histogram / total)[..., None]
        usual = (usual + 0.01).log().unflatten(2, (2, -1)).unbind(dim=2)
        of_frame = [(voice / 50).tanh(), ((level * voice - loudness) / total / 3).tanh()]
        return torch.cat([*usual, *(x[:, :, None].expand_as(usual[0]) for x in of_frame)], dim=-1)
