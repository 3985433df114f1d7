"""Losses on real audio, in the frames of which the voicing cue is sure."""

import torch
from torch import Tensor

from slash_espnet.training.additions.errors import (
    candidate_likelihood,
    fine_error,
    refined,
    voicing_error,
)
from slash_espnet.training.batch import Batch

SURE_MARGIN = 0.04
SURELY_VOICED_MARGIN = 0.1


def real_voicing(batch: Batch) -> Tensor:
    """The refiner's voicing, clean and in noise, is the cue's."""
    margin = batch.voicing_margin
    sure = (margin.abs() > SURE_MARGIN) & batch.mask
    errors = [
        voicing_error(refined(view).voicing_logits, margin > 0, sure)
        for view in (batch.clean, batch.noisy)
    ]
    return torch.stack(errors).mean()


def distill(batch: Batch) -> Tensor:
    """Teach the noisy and the shifted view what the network found in the clean one."""
    sure = (batch.voicing_margin > SURELY_VOICED_MARGIN) & batch.mask
    found = batch.best_log2_f0
    moved = found + batch.semitones[:, None] / 12
    return (
        candidate_likelihood(batch.noisy.encoding, found, sure)
        + candidate_likelihood(batch.shifted.encoding, moved, sure) / 2
        + fine_error(refined(batch.noisy).log2_f0, found, sure)
    )
