"""Finding brief leaps of pitch: at the edge of a vowel it can drop an octave for a frame or two."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.tracking.graph.postprocess.units import CENTS_AN_OCTAVE, frames_in

# A leap is this brief, and this far from the pitch on both sides of it: more than a fifth.
LONGEST_SECONDS, LEAST_CENTS, CONTEXT_SECONDS = 0.06, 840.0, 0.15


def brief_leaps(log2_f0: Tensor, voiced: Tensor) -> Tensor:
    """Mark the voiced frames (B, T) whose pitch is shared by few of the voiced frames nearby."""
    context = frames_in(CONTEXT_SECONDS)
    # An unvoiced frame's 0 is like no pitch.
    taps = torch.eye(2 * context + 1)[:, None]
    around = F.conv1d((log2_f0 * voiced)[:, None], taps, padding=context)
    alike = ((around - log2_f0[:, None]).abs() < LEAST_CENTS / CENTS_AN_OCTAVE).float().sum(dim=1)
    others = around.clamp(max=1).sum(dim=1) - alike
    return voiced & (alike <= frames_in(LONGEST_SECONDS)) & (others > 2 * alike)
