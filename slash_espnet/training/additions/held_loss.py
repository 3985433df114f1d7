"""When to believe the autocorrelation of a held note. Not in the paper."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.network.additions.held_pitch import Held
from slash_espnet.network.network import Estimate
from slash_espnet.training.batch import Batch
from slash_espnet.training.masked import masked_mean

UNMOVED_OCTAVES = 15 / 1200


def held_loss(batch: Batch) -> Tensor:
    """Trust says whether a scene has left the measurement where the recording alone puts it."""
    alone, in_scenes = _held(batch.clean), _held(batch.in_scenes)
    log2_f0, logits = (torch.cat(x) for x in zip(alone, in_scenes, strict=True))
    times = (1 + batch.settings.scenes_per_item, 1)
    unmoved = (log2_f0 - alone.log2_f0.repeat(times)).abs() < UNMOVED_OCTAVES
    error = F.binary_cross_entropy_with_logits(logits, unmoved.float(), reduction="none")
    return masked_mean(error, ((batch.voicing_margin > 0) & batch.mask).repeat(times))


def _held(view: Estimate) -> Held:
    if view.refinement is None or view.refinement.held is None:
        raise ValueError("the loss held needs network_conf.held_pitch: true")
    return view.refinement.held
