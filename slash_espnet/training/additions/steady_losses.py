"""Losses on the pitch of a held note, which is the autocorrelation F0 of the recording alone."""

import torch
from torch import Tensor

from slash_espnet.model.network import Estimate
from slash_espnet.model.refining.autocorrelation import Measured
from slash_espnet.training.additions.errors import fine_error, refined, voicing_error
from slash_espnet.training.batch import Batch

UNMOVED_OCTAVES = 15 / 1200


def steady_loss(batch: Batch) -> Tensor:
    """The steady pitch is that F0, with or without a scene."""
    estimates = torch.cat([_steady(batch.clean), _steady(batch.in_scenes)])
    return fine_error(estimates, _for_both(batch, batch.autocorrelation_log2_f0), _voiced(batch))


def confidence_loss(batch: Batch) -> Tensor:
    """The confidence says whether a scene has left the measurement where it was without it."""
    alone, in_scenes = _measured(batch.clean), _measured(batch.in_scenes)
    log2_f0, logits = (torch.cat(x) for x in zip(alone, in_scenes, strict=True))
    unmoved = (log2_f0 - _for_both(batch, alone.log2_f0)).abs() < UNMOVED_OCTAVES
    return voicing_error(logits, unmoved, _voiced(batch))


def _for_both(batch: Batch, values: Tensor) -> Tensor:
    return torch.cat([values, batch.per_scene(values)])


def _voiced(batch: Batch) -> Tensor:
    return _for_both(batch, (batch.voicing_margin > 0) & batch.mask)


def _steady(view: Estimate) -> Tensor:
    if (steady := refined(view).steady) is None:
        raise ValueError("the loss steady needs network_conf.steady_pitch: true")
    return steady


def _measured(view: Estimate) -> Measured:
    if (measured := refined(view).autocorrelation) is None:
        raise ValueError("the loss confidence needs network_conf.autocorrelation: true")
    return measured
