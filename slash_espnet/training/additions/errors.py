"""How far an estimate lies from a known F0 or voicing. F0 is in log2 Hz."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.model.encoders.encoding import Encoding
from slash_espnet.model.network import Estimate
from slash_espnet.model.refining.refiner import Refinement
from slash_espnet.training.masked import masked_mean

CANDIDATE_SCALE_OCTAVES = 0.35 / 12
FINE_SCALE_OCTAVES = 0.3 / 12
# A node this near the truth is right, as the refiner does the rest.
NODE_OCTAVES = 1 / 12
# Some labels are wrong, and some frames hopeless, so no frame costs more than a chance of this.
LEAST_CHANCE = 0.003


def choice_error(view: Estimate, log2_f0: Tensor, mask: Tensor) -> Tensor:
    """Cross-entropy of a known F0 among the encoder's candidates, and among a path's nodes."""
    error = candidate_likelihood(view.encoding, log2_f0, mask)
    if view.choice is None:
        return error
    right = (view.choice.log2_f0 - log2_f0[..., None]).abs() < NODE_OCTAVES
    chance = (view.choice.chances * right).sum(dim=-1)
    return error + masked_mean(-(chance + LEAST_CHANCE).log(), mask & right.any(dim=-1))


def candidate_likelihood(encoding: Encoding, log2_f0: Tensor, mask: Tensor) -> Tensor:
    """Cross-entropy of a known F0 under a mixture with one Laplace peak per candidate."""
    misfit = (encoding.log2_f0 - log2_f0[..., None]).abs() / CANDIDATE_SCALE_OCTAVES
    terms = encoding.logits.log_softmax(dim=-1) - misfit
    # Far under the largest, a term adds nothing, and its exponential is slow on a CPU.
    terms = terms.maximum(terms.detach().amax(dim=-1, keepdim=True) - 30)
    return masked_mean(-terms.logsumexp(dim=-1), mask)


def fine_error(estimate: Tensor, log2_f0: Tensor, mask: Tensor) -> Tensor:
    """An error that is linear within a few tens of cents and grows slowly beyond."""
    return masked_mean(((estimate - log2_f0).abs() / FINE_SCALE_OCTAVES).log1p(), mask)


def voicing_error(logits: Tensor, voiced: Tensor, mask: Tensor, doubt: float = 0) -> Tensor:
    """Binary cross-entropy, where a voiced frame is labelled unvoiced with the chance ``doubt``.

    Such a label then teaches little against a network that is sure (Patrini et al., 2017).
    """
    error = F.binary_cross_entropy_with_logits(logits, voiced.float(), reduction="none")
    if doubt:
        error = torch.where(voiced, error, -(doubt + (1 - doubt) * (-error).exp()).log())
    return masked_mean(error, mask)


def refined(view: Estimate) -> Refinement:
    """Return the refiner's part of an estimate."""
    assert view.refinement is not None, "checked when the objective is built"
    return view.refinement
