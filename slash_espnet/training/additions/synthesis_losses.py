"""Losses on synthetic voices, whose F0, voicing and aperiodicity we chose."""

from collections.abc import Callable
from functools import partial

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import aperiodicity_logits
from slash_espnet.training.additions.errors import (
    choice_error,
    fine_error,
    refined,
    voicing_error,
)
from slash_espnet.training.batch import Batch
from slash_espnet.training.masked import distance

# From -56 dB to nearly all noise.
TAUGHT_LOGITS = (-6.5, 1.5)
EDGE_FRAMES, EDGE_SHARE = 2, 0.15


def synth_pitch(batch: Batch) -> Tensor:
    """The encoder's distribution holds the true F0, and the path chooses it."""
    voices = batch.voices
    error = partial(choice_error, batch.synthetic, voices.log2_f0)
    return _with_edges(error, voices.voiced)


def synth_fine(batch: Batch) -> Tensor:
    """The refiner's F0 is the true one."""
    voices = batch.voices
    # The excitation fades over a hop, so the frame after the last voiced one has a pitch too.
    sounding = voices.voiced | F.pad(voices.voiced, (1, -1))
    return _with_edges(
        partial(fine_error, refined(batch.synthetic).log2_f0, voices.log2_f0), sounding
    )


def _with_edges(error: Callable[[Tensor], Tensor], voiced: Tensor) -> Tensor:
    """Count the frames at the edges of voicing, which are few and the hardest, once more."""
    inside = F.pad(voiced, (EDGE_FRAMES,) * 2, value=True).unfold(1, 2 * EDGE_FRAMES + 1, 1)
    return torch.lerp(error(voiced), error(voiced & ~inside.all(dim=-1)), EDGE_SHARE)


def synth_voicing(batch: Batch) -> Tensor:
    """The refiner's voicing is the true one, where a listener could tell."""
    known = batch.voices.voicing_known & batch.per_voice(batch.mask)
    logits = refined(batch.synthetic).voicing_logits
    return voicing_error(logits, batch.voices.voiced, known, batch.settings.unvoiced_doubt)


def synth_aperiodicity(batch: Batch) -> Tensor:
    """Both networks' aperiodicity is the true one, where nothing was added to the voice."""
    known = batch.voices.aperiodicity_known & batch.per_voice(batch.mask)
    # As logits, so that a band that has run up to 1 still has a gradient.
    truth = aperiodicity_logits(batch.voices.log_aperiodicity).clamp(*TAUGHT_LOGITS)
    fine, rough = (
        distance(view.aperiodicity_logits, truth, known)
        for view in (refined(batch.synthetic), batch.synthetic.encoding)
    )
    # The encoder's share anchors the aperiodicity that the paper's losses use.
    return fine + rough / 3
