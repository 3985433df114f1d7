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
    # An unvoiced frame's 0 is like no pitch.
    taps = torch.eye(2 * CONTEXT_FRAMES + 1)[:, None]
    around = F.conv1d((log2_f0 * voiced)[:, None], taps, padding=CONTEXT_FRAMES)
    alike = ((around - log2_f0[:, None]).abs() < LEAST_OCTAVES).float().sum(dim=1)
    others = around.clamp(max=1).sum(dim=1) - alike
    return voiced & (alike <= LONGEST_FRAMES) & (others > 2 * alike)
