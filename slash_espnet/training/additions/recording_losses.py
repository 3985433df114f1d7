"""Losses on the real recordings. The refiner's count the frames whose pseudo-label is sure."""

from torch import Tensor

from slash_espnet.training.additions.errors import (
    choice_error,
    fine_error,
    refined,
    voicing_error,
)
from slash_espnet.training.additions.voicing_labels import SURE_MARGIN
from slash_espnet.training.batch import Batch
from slash_espnet.training.masked import masked_mean

UNSATURATED_LOGITS = (-7.0, 3.0)


def real_voicing(batch: Batch) -> Tensor:
    """The refiner's voicing is the pseudo-label."""
    margin = batch.voicing_margin
    sure = (margin.abs() > SURE_MARGIN) & batch.mask
    logits = refined(batch.clean).voicing_logits
    return voicing_error(logits, margin > 0, sure, batch.settings.unvoiced_doubt)


def scene_loss(batch: Batch) -> Tensor:
    """Pitch and voicing in a scene are those without it, as in Noisy Student (Xie et al., 2020)."""
    view = batch.in_scenes
    margin, found, mask = map(
        batch.per_scene, (batch.voicing_margin, batch.best_log2_f0, batch.mask)
    )
    sure = (margin.abs() > SURE_MARGIN) & mask
    voiced = sure & (margin > 0)
    logits = refined(view).voicing_logits
    voicing = voicing_error(logits, margin > 0, sure, batch.settings.unvoiced_doubt)
    return (
        choice_error(view, found, voiced)
        + fine_error(refined(view).log2_f0, found, voiced)
        + batch.settings.voicing_in_scenes * voicing
    )


def saturation_loss(batch: Batch) -> Tensor:
    """The encoder's aperiodicity is never so near 0 or 1 that no gradient could bring it back."""
    logits = batch.clean.encoding.aperiodicity_logits
    return masked_mean((logits - logits.clamp(*UNSATURATED_LOGITS)).square(), batch.mask)
