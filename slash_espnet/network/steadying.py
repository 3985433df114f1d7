"""Smoothing that follows how fast the pitch has been moving. Not in the paper, and not learned.

Speech wants the instantaneous F0. In held notes the brief dips at consonants are not part of
the melody, and the louder neighbouring frames tell the pitch better.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.network.memory import Memory
from slash_espnet.network.refiner import Refinement

HISTORY_FRAMES = 150
STEADY_OCTAVES_A_FRAME = 12 / 1200
# Smoothing fades in between these shares of steady frames: speech lies below, singing above.
FADE = (0.3, 0.5)
WIDTH_FRAMES = 1.2
SAME_NOTE_OCTAVES = 0.25


def steady(refinement: Refinement, memory: Memory) -> Tensor:
    """Return the refiner's log2 F0 (B, T), smoothed where the voice has been holding notes."""
    log2_f0, voicing_logits, _, neighbours, powers = refinement
    voiced = voicing_logits.sigmoid()
    pairs = voiced * memory.delay("voiced", voiced, 2)
    slope = (log2_f0 - memory.delay("log2_f0", log2_f0, 2)) / 2
    still = pairs * torch.exp(-(slope / STEADY_OCTAVES_A_FRAME).square())
    past = memory.extend("steadiness", torch.stack([still, pairs], dim=-1), HISTORY_FRAMES - 1)
    total = F.pad(past, (0, 0, 1, 0)).cumsum(dim=1)
    still, pairs = (total[:, HISTORY_FRAMES:] - total[:, :-HISTORY_FRAMES]).unbind(dim=-1)
    amount = ((still / (pairs + 10) - FADE[0]) / (FADE[1] - FADE[0])).clamp(0, 1)

    offsets = torch.arange(powers.shape[-1], device=powers.device) - powers.shape[-1] // 2
    distance = neighbours - log2_f0[..., None]
    weights = powers * torch.exp(
        -0.5 * (offsets / WIDTH_FRAMES).square() - (distance / SAME_NOTE_OCTAVES) ** 4
    )
    return log2_f0 + amount * (weights * distance).sum(dim=-1) / (weights.sum(dim=-1) + 1e-30)
