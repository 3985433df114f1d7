"""Real voices in made scenes. What the network found in the clean recording is the truth."""

from torch import Tensor

from slash_espnet.training.additions.cue_losses import SURE_MARGIN, SURELY_VOICED_MARGIN
from slash_espnet.training.additions.errors import (
    candidate_likelihood,
    fine_error,
    refined,
    voicing_error,
)
from slash_espnet.training.batch import Batch

VOICING_WEIGHT = 2.0


def scene_loss(batch: Batch) -> Tensor:
    """Pitch and voicing in a scene are those without it, where the voicing cue is sure."""
    view, times = batch.in_scenes, (batch.settings.scenes_per_item, 1)
    margin, found, mask = (
        x.repeat(times) for x in (batch.voicing_margin, batch.best_log2_f0, batch.mask)
    )
    voiced, sure = (margin > SURELY_VOICED_MARGIN) & mask, (margin.abs() > SURE_MARGIN) & mask
    return (
        candidate_likelihood(view.encoding, found, voiced)
        + fine_error(refined(view).log2_f0, found, voiced)
        + VOICING_WEIGHT * voicing_error(refined(view).voicing_logits, margin > 0, sure)
    )
