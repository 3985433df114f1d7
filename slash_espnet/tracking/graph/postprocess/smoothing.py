"""Smoothing that follows how fast the pitch moves. Not in the paper.

Speech wants the instantaneous F0. In held notes the brief dips at consonants are not part of
the melody, and the louder neighbouring frames tell the pitch better. A model with
`HeldPitch` takes that measure instead, as far as it trusts it.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.network.additions.refiner import Refinement
from slash_espnet.network.state import State
from slash_espnet.tracking.graph.postprocess.units import CENTS_AN_OCTAVE, FRAME_SECONDS, frames_in

STEADY_CENTS_A_SECOND = 1200.0
SIGMA_SECONDS = 0.012
# By `NetworkSettings.smoothing`.
SAME_NOTE_CENTS = {"past": 300.0, "around": 540.0}
# Smoothing fades in between two shares of steady frames: speech lies below, singing above.
PAST_SECONDS, PAST_FADE = 1.5, (0.3, 0.5)
REACH_SECONDS, AROUND_FADE = 4.0, (0.33, 0.43)
# So much unsteady voice is assumed before any is heard.
DOUBT_SECONDS = 0.1


def smoothing_offset(refinement: Refinement, same_note_cents: float) -> Tensor:
    """Return the octaves (B, T) that full smoothing adds to the refiner's F0."""
    log2_f0, _, _, neighbours, powers, held = refinement
    offsets = torch.arange(powers.shape[-1], device=powers.device) - powers.shape[-1] // 2
    distance = neighbours - log2_f0[..., None]
    apart = (distance / (same_note_cents / CENTS_AN_OCTAVE)).square().square()
    sigma_frames = SIGMA_SECONDS / FRAME_SECONDS
    weights = powers * torch.exp(-0.5 * (offsets / sigma_frames).square() - apart)
    offset = (weights * distance).sum(dim=-1) / (weights.sum(dim=-1) + 1e-30)
    if held is None:
        return offset
    return offset + held.trust_logits.sigmoid() * (held.log2_f0 - log2_f0 - offset)


def steady_so_far(log2_f0: Tensor, voicing_logits: Tensor, state: State) -> Tensor:
    """Return how much to smooth (B, T), from 0 to 1, judging by the frames up to each."""
    return _amount(log2_f0, voicing_logits.sigmoid(), state, frames_in(PAST_SECONDS), PAST_FADE)


def steady_around(log2_f0: Tensor, voicing_logits: Tensor) -> Tensor:
    """Return the same for a whole recording, judging by the frames on both sides."""
    reach = frames_in(REACH_SECONDS)
    log2_f0, voiced = (F.pad(x, (0, reach)) for x in (log2_f0, voicing_logits.sigmoid()))
    return _amount(log2_f0, voiced, State(), 2 * reach + 1, AROUND_FADE)[:, reach:]


def _amount(
    log2_f0: Tensor, voiced: Tensor, state: State, span: int, fade: tuple[float, float]
) -> Tensor:
    pairs = voiced * state.delay("voiced", voiced, 2)
    steady_octaves = 2 * FRAME_SECONDS * STEADY_CENTS_A_SECOND / CENTS_AN_OCTAVE
    slope = (log2_f0 - state.delay("log2_f0", log2_f0, 2)) / steady_octaves
    still = pairs * torch.exp(-slope * slope)
    (total,) = state.sums("steadiness", torch.stack([still, pairs], dim=-1), (span,), 0)
    still, pairs = total.unbind(dim=-1)
    share = still / (pairs + frames_in(DOUBT_SECONDS))
    return ((share - fade[0]) / (fade[1] - fade[0])).clamp(0, 1)
