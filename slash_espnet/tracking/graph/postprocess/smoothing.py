"""Smoothing that follows how fast the pitch moves. Not in the paper, and not learned.

Speech wants the instantaneous F0. In held notes the brief dips at consonants are not part of
the melody, and the louder neighbouring frames tell the pitch better.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.network.additions.refiner import Refinement
from slash_espnet.network.state import State

STEADY_OCTAVES_A_FRAME = 12 / 1200
WIDTH_FRAMES = 1.2
# By `NetworkSettings.smoothing`.
SAME_NOTE_OCTAVES = {"past": 0.25, "around": 0.45}
# Smoothing fades in between two shares of steady frames: speech lies below, singing above.
PAST_FRAMES, PAST_FADE = 150, (0.3, 0.5)
REACH_FRAMES, AROUND_FADE = 400, (0.33, 0.43)


def smoothing_offset(refinement: Refinement, same_note_octaves: float) -> Tensor:
    """Return the octaves (B, T) that full smoothing adds to the refiner's F0."""
    log2_f0, _, _, neighbours, powers = refinement
    offsets = torch.arange(powers.shape[-1], device=powers.device) - powers.shape[-1] // 2
    distance = neighbours - log2_f0[..., None]
    apart = (distance / same_note_octaves).square().square()
    weights = powers * torch.exp(-0.5 * (offsets / WIDTH_FRAMES).square() - apart)
    return (weights * distance).sum(dim=-1) / (weights.sum(dim=-1) + 1e-30)


def steady_so_far(log2_f0: Tensor, voicing_logits: Tensor, state: State) -> Tensor:
    """Return how much to smooth (B, T), from 0 to 1, judging by the frames up to each."""
    return _amount(log2_f0, voicing_logits.sigmoid(), state, PAST_FRAMES, PAST_FADE)


def steady_around(log2_f0: Tensor, voicing_logits: Tensor) -> Tensor:
    """Return the same for a whole recording, judging by the frames on both sides."""
    log2_f0, voiced = (F.pad(x, (0, REACH_FRAMES)) for x in (log2_f0, voicing_logits.sigmoid()))
    return _amount(log2_f0, voiced, State(), 2 * REACH_FRAMES + 1, AROUND_FADE)[:, REACH_FRAMES:]


def _amount(
    log2_f0: Tensor, voiced: Tensor, state: State, span: int, fade: tuple[float, float]
) -> Tensor:
    pairs = voiced * state.delay("voiced", voiced, 2)
    slope = (log2_f0 - state.delay("log2_f0", log2_f0, 2)) / (2 * STEADY_OCTAVES_A_FRAME)
    still = pairs * torch.exp(-slope * slope)
    (total,) = state.sums("steadiness", torch.stack([still, pairs], dim=-1), (span,), 0)
    still, pairs = total.unbind(dim=-1)
    return ((still / (pairs + 10) - fade[0]) / (fade[1] - fade[0])).clamp(0, 1)
