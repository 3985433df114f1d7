"""The losses, each a mean over the frames that ``mask`` (B, T) selects. F0 is in log2 Hz."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.network.encoding import Encoding

HUBER_OCTAVES = 1.0
UNSATURATED_LOGITS = (-7.0, 3.0)
CANDIDATE_SCALE_OCTAVES = 0.35 / 12
FINE_SCALE_OCTAVES = 0.3 / 12


def masked_mean(values: Tensor, mask: Tensor) -> Tensor:
    """Average (B, T) or (B, T, K) over the selected frames; 0 when there are none."""
    if values.dim() > mask.dim():
        values = values.mean(dim=-1)
    return torch.where(mask, values, 0).sum() / mask.sum().clamp(min=1)


def consistency(log2_f0: Tensor, moved: Tensor, semitones: Tensor | float, mask: Tensor) -> Tensor:
    """L_cons (eq. 1), and L_aug with no shift: ``moved`` should be ``semitones`` higher."""
    huber = F.huber_loss(moved, log2_f0 + semitones / 12, reduction="none", delta=HUBER_OCTAVES)
    return masked_mean(huber, mask)


def guide_hinge(distribution: Tensor, guide: Tensor, margin: float, mask: Tensor) -> Tensor:
    """L_g (eq. 3), L_g-shift and L_g-aug, from two (B, T, F)."""
    return masked_mean((1 - (distribution * guide).sum(dim=-1) - margin).relu(), mask)


def distance(first: Tensor, second: Tensor, mask: Tensor) -> Tensor:
    """The L1 norm in L_pseudo (eq. 6) and L_ap, as a mean over bins."""
    return masked_mean((first - second).abs(), mask)


def energy_distance(
    first: Tensor, second: Tensor, target: Tensor, repulsion: float, mask: Tensor
) -> Tensor:
    """L_recon (eq. 8), from the fine structures of two syntheses and of the recording."""
    return distance(first, target, mask) - repulsion * distance(first, second, mask)


def saturation(aperiodicity_logits: Tensor, mask: Tensor) -> Tensor:
    """Penalise aperiodicity so near 0 or 1 that no gradient could bring it back."""
    excess = aperiodicity_logits - aperiodicity_logits.clamp(*UNSATURATED_LOGITS)
    return masked_mean(excess.square(), mask)


def candidate_likelihood(encoding: Encoding, log2_f0: Tensor, mask: Tensor) -> Tensor:
    """Cross-entropy of a known F0 under a mixture with one Laplace peak per candidate."""
    misfit = (encoding.log2_f0 - log2_f0[..., None]).abs() / CANDIDATE_SCALE_OCTAVES
    return masked_mean(-(encoding.logits.log_softmax(dim=-1) - misfit).logsumexp(dim=-1), mask)


def fine_error(estimate: Tensor, log2_f0: Tensor, mask: Tensor) -> Tensor:
    """An error that is linear within a few tens of cents and grows slowly beyond."""
    return masked_mean(((estimate - log2_f0).abs() / FINE_SCALE_OCTAVES).log1p(), mask)


def voicing_error(logits: Tensor, voiced: Tensor, mask: Tensor) -> Tensor:
    """Binary cross-entropy."""
    error = F.binary_cross_entropy_with_logits(logits, voiced.float(), reduction="none")
    return masked_mean(error, mask)
