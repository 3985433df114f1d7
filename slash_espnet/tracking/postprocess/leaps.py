"""Finding brief leaps of pitch: at the edge of a vowel it can drop an octave for a frame or two."""

import torch
import torch.nn.functional as F
from torch import Tensor

# A leap is this brief, and this far from the pitch around it: more than a fifth.
LONGEST_FRAMES = 6
LEAST_OCTAVES = 0.7
CONTEXT_FRAMES = 15


def brief_leaps(log2_f0: Tensor, voiced: Tensor) -> Tensor:
    """Mark the voiced frames (B, T) whose pitch is shared by few of the voiced frames nearby."""

    def around(values: Tensor) -> Tensor:
        padded = F.pad(values * voiced, (CONTEXT_FRAMES, CONTEXT_FRAMES))
        return padded.unfold(1, 2 * CONTEXT_FRAMES + 1, 1)

    alike = (around(log2_f0) - log2_f0[..., None]).abs_().lt_(LEAST_OCTAVES).sum(dim=-1)
    others = around(torch.ones_like(log2_f0)).sum(dim=-1) - alike
    return voiced & (alike <= LONGEST_FRAMES) & (others > 2 * alike)
