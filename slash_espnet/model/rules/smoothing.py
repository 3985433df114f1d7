"""The smoother, which follows how fast the pitch moves.

Speech wants the F0 of a few periods. In held notes the brief dips at consonants are not part of the
melody, so F0 moves to the refiner's steady pitch there. Spans are in frames, given for 10 ms.
"""

import math

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.model.frames import LARGEST_GLIDE_OCTAVES
from slash_espnet.model.network_settings import NetworkSettings
from slash_espnet.model.refining.refiner import Refinement
from slash_espnet.model.refining.steady import SAME_NOTE_OCTAVES, SIGMA_FRAMES
from slash_espnet.model.state import State

# Neighbours count from this pitch on, and fully so far above it. Under it the fundamental lies
# below the refiner's bands, and their phase misleads at each onset.
MEASURABLE_LOG2_HZ, MEASURABLE_OCTAVES = math.log2(63), 0.3
# Averaging takes up to a tenth from vibrato, so corrections as small as that are left out.
VIBRATO_OCTAVES = 20 / 1200
# The share of the power around a frame that another note may have.
OTHER_NOTE_SHARE = 0.1
# A steady pitch moves by less than this in two frames.
STEADY_OCTAVES = 24 / 1200
# The frames on each side by which that is judged, and the shares of steady frames between which
# smoothing fades in. About nine in ten sentences of the training speech lie under the first.
REACH, FADE = 400, (0.4, 0.5)
# So much unsteady voice is assumed before any is heard.
DOUBT_FRAMES = 10


def f0_and_smoothing(refinement: Refinement, settings: NetworkSettings) -> tuple[Tensor, Tensor]:
    """Return the tracker's log2 F0 (B, T), and the octaves that full smoothing adds to it."""
    if leap := settings.leap_semitones / 12:
        refinement = refinement._replace(log2_f0=of_one_note(refinement, leap))
    if periods := settings.averaged_periods:
        averaged = over_a_few_periods(refinement, periods, SAMPLE_RATE / settings.hop_length)
        refinement = refinement._replace(log2_f0=averaged)
    offset = smoothing_offset(refinement)
    if leap:  # both notes are loud there, unlike a consonant's dip, which is to be smoothed
        offset = offset * ((_other_share(refinement, leap) - 0.5).abs() > 0.5 - OTHER_NOTE_SHARE)
    return refinement.log2_f0, offset


def of_one_note(refinement: Refinement, leap: float) -> Tensor:
    """Return log2 F0 (B, T) without the shares of frames a ``leap`` from the one that has most.

    Unsure on which side of a leap a frame lies, the refiner mixes the two notes.
    """
    pitches, shares = refinement.neighbours, refinement.shares
    distance = pitches - pitches.gather(-1, shares.argmax(dim=-1, keepdim=True))
    kept = shares * torch.exp(-(distance / leap).square().square())
    change = kept / kept.sum(dim=-1, keepdim=True) - shares
    return refinement.log2_f0 + (change * distance).sum(dim=-1)


def over_a_few_periods(refinement: Refinement, sigma: float, frame_rate: float) -> Tensor:
    """Return log2 F0 (B, T), averaged over its neighbours with a ``sigma`` in periods."""
    own, frames = refinement.log2_f0[..., None], _places(refinement)
    distance, sigmas = refinement.neighbours - own, own.exp2() * (frames / (frame_rate * sigma))
    apart = (distance / LARGEST_GLIDE_OCTAVES).square().square()
    measurable = ((own - MEASURABLE_LOG2_HZ) / MEASURABLE_OCTAVES).clamp(0, 1)
    weights = torch.exp(-0.5 * sigmas.square() - apart) * (frames != 0) * measurable
    return refinement.log2_f0 + (weights * distance).sum(dim=-1) / (1 + weights.sum(dim=-1))


def smoothing_offset(refinement: Refinement) -> Tensor:
    """Return the octaves (B, T) that full smoothing adds to the refiner's F0."""
    log2_f0, steady, measured = refinement.log2_f0, refinement.steady, refinement.autocorrelation
    offset = _mean_offset(refinement) if steady is None else steady - log2_f0
    if measured is not None:
        trust = measured.trust_logits.sigmoid()
        if steady is not None:  # a window that holds two notes has no period
            trust = trust * (_other_share(refinement, SAME_NOTE_OCTAVES) < OTHER_NOTE_SHARE)
        offset = offset + trust * (measured.log2_f0 - log2_f0 - offset)
    if steady is None:
        return offset
    return offset - offset * torch.exp(offset * offset * (-1 / VIBRATO_OCTAVES**2))


def _mean_offset(refinement: Refinement) -> Tensor:
    """Stand in for a steady head: go from F0 to its neighbours' mean, weighted by power."""
    powers, distance = refinement.powers, refinement.neighbours - refinement.log2_f0[..., None]
    apart = (distance / SAME_NOTE_OCTAVES).square().square()
    weights = powers * torch.exp(-0.5 * (_places(refinement) / SIGMA_FRAMES).square() - apart)
    return (weights * distance).sum(dim=-1) / (weights.sum(dim=-1) + 1e-30)


def _places(refinement: Refinement) -> Tensor:
    """Return by how many frames each neighbour is later."""
    count = refinement.neighbours.shape[-1]
    return torch.arange(count, device=refinement.neighbours.device) - count // 2


def _other_share(refinement: Refinement, octaves: float) -> Tensor:
    """Return the share (B, T) of the power around each frame that is over ``octaves`` from it."""
    apart = (refinement.neighbours - refinement.log2_f0[..., None]).abs() > octaves
    return (refinement.powers * apart).sum(dim=-1) / (refinement.powers.sum(dim=-1) + 1e-30)


def steadiness(log2_f0: Tensor, logits: Tensor, state: State | None) -> Tensor:
    """Return how much to smooth, from 0 to 1. With a ``state``, only the past counts."""
    low, high = FADE
    voiced, ahead, state = logits.sigmoid(), 0 if state else REACH, state or State()
    pairs = voiced * state.delay("voiced", voiced, 2)
    step = log2_f0 - state.delay("log2_f0", log2_f0, 2)
    both = torch.cat([pairs * torch.exp(step * step * (-1 / STEADY_OCTAVES**2)), pairs], dim=-1)
    both = F.pad(both, (0, 0, 0, ahead)) if ahead else both
    (total,) = state.sums("steadiness", both, (REACH + ahead + bool(ahead),), 0)
    still, pairs = total[..., ahead:, :].split(1, dim=-1)
    return ((still / (pairs + DOUBT_FRAMES) - low) / (high - low)).clamp(0, 1)
