"""The smoother, which follows how fast the pitch moves.

Speech wants the instantaneous F0. In held notes the brief dips at consonants are not part of the
melody, so F0 moves to the refiner's steady pitch there. Spans are in frames, given for 10 ms.
"""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.network.additions.refiner import Refinement
from slash_espnet.network.state import State
from slash_espnet.tracking.graph.rules.legacy import mean_offset

# Averaging takes up to a tenth from vibrato, so corrections as small as that are left out.
VIBRATO_OCTAVES = 20 / 1200
# A steady pitch moves by less than this in two frames.
STEADY_OCTAVES = 24 / 1200
# Smoothing fades in between two shares of steady frames: speech lies below, singing above.
PAST_FRAMES, PAST_FADE = 150, (0.3, 0.5)
REACH_FRAMES, AROUND_FADE = 400, (0.33, 0.43)
# So much unsteady voice is assumed before any is heard.
DOUBT_FRAMES = 10


def smoothing_offset(refinement: Refinement, smoothing: str) -> Tensor:
    """Return the octaves (B, T) that full smoothing adds to the refiner's F0."""
    log2_f0, steady, measured = refinement.log2_f0, refinement.steady, refinement.autocorrelation
    offset = mean_offset(refinement, smoothing) if steady is None else steady - log2_f0
    if measured is not None:
        offset = offset + measured.trust_logits.sigmoid() * (measured.log2_f0 - log2_f0 - offset)
    if steady is None:
        return offset
    return offset - offset * torch.exp(offset * offset * (-1 / VIBRATO_OCTAVES**2))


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
    slope = (log2_f0 - state.delay("log2_f0", log2_f0, 2)) / STEADY_OCTAVES
    still = pairs * torch.exp(-slope * slope)
    (total,) = state.sums("steadiness", torch.stack([still, pairs], dim=-1), (span,), 0)
    still, pairs = total.unbind(dim=-1)
    return ((still / (pairs + DOUBT_FRAMES) - fade[0]) / (fade[1] - fade[0])).clamp(0, 1)
