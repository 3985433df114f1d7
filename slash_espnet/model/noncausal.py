"""Non-causal layers, for a model that need not stream. Not in the paper.

What follows a frame tells whether it began a voice or belonged to the background.
"""

import torch
from torch import Tensor, nn

from slash_espnet.dsp.grid import length_mask


class NonCausalLayers(nn.Module):
    """Gives a correction to features (B, channels, T, K), by dilated convolutions.

    The correction starts at zero, so a trained causal model can be given these layers.

    Args:
        dilations: In time and along K, for each convolution; 0 leaves K out.
        cues: Further channels of the input, which get no correction.
    """

    def __init__(
        self, channels: int, width: int, dilations: tuple[tuple[int, int], ...], cues: int = 0
    ) -> None:
        super().__init__()
        self.first = nn.Conv2d(channels + cues, width, 1)
        self.convolutions = nn.ModuleList(
            nn.Conv2d(width, width, (3, 3 if k else 1), padding=(t, k), dilation=(t, k or 1))
            for t, k in dilations
        )
        self.last = nn.Conv2d(width, channels, 1)
        for weight in self.last.parameters():
            nn.init.zeros_(weight)

    def forward(self, x: Tensor, frames: Tensor | None = None) -> Tensor:
        """Read nothing past each item's ``frames`` (B,)."""
        x = self.first(x.contiguous(memory_format=torch.channels_last))
        for convolution in self.convolutions:
            x = x if frames is None else x * length_mask(frames, x.shape[2])[:, None, :, None]
            x = x + convolution(x).relu()
        correction: Tensor = self.last(x)
        return correction
