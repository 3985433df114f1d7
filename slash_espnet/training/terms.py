"""Each term of the objective as a function of a `Batch`, under its name in `LossWeights`."""

from collections.abc import Callable

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import aperiodicity_logits, band_to_bins
from slash_espnet.dsp.guide import shift_guide
from slash_espnet.dsp.pseudo import pseudo_spectrogram
from slash_espnet.dsp.spectrum import fine_structure, spectrogram
from slash_espnet.network.additions.refiner import Refinement
from slash_espnet.network.network import Estimate
from slash_espnet.training import losses
from slash_espnet.training.batch import Batch

SURE_MARGIN = 0.04
SURELY_VOICED_MARGIN = 0.1
# From -56 dB to nearly all noise.
TAUGHT_LOGITS = (-6.5, 1.5)


def cons(batch: Batch) -> Tensor:
    clean, shifted = batch.clean.encoding.mean(), batch.shifted.encoding.mean()
    return losses.consistency(clean, shifted, batch.semitones[:, None], batch.mask)


def g(batch: Batch) -> Tensor:
    return _guided(batch, batch.clean, batch.guide)


def g_shift(batch: Batch) -> Tensor:
    return _guided(batch, batch.shifted, shift_guide(batch.guide, batch.semitones))


def pseudo(batch: Batch) -> Tensor:
    generated = pseudo_spectrogram(
        batch.clean.log2_f0.exp2(),
        batch.log_envelope.exp(),
        batch.log_aperiodicity.exp(),
        spectrogram(batch.aperiodic_parts[0].detach(), batch.hop_length),
    )
    over_voiced = losses.distance(fine_structure(generated), batch.fine_structure, batch.voiced)
    # Eq. 6 multiplies by the mask, so unvoiced frames count as zeros in the mean.
    return over_voiced * batch.voiced.sum() / batch.mask.sum()


def recon(batch: Batch) -> Tensor:
    syntheses = batch.periodic_part + batch.aperiodic_parts
    first, second = fine_structure(spectrogram(syntheses, batch.hop_length))
    target = batch.fine_structure
    return losses.energy_distance(first, second, target, batch.settings.repulsion, batch.mask)


def aug(batch: Batch) -> Tensor:
    clean, noisy = batch.clean.encoding.mean(), batch.noisy.encoding.mean()
    return losses.consistency(clean, noisy, 0.0, batch.mask)


def g_aug(batch: Batch) -> Tensor:
    return _guided(batch, batch.noisy, batch.guide)


def ap(batch: Batch) -> Tensor:
    noisy = band_to_bins(batch.noisy.encoding.aperiodicity_logits)
    return losses.distance(noisy, batch.log_aperiodicity, batch.mask)


def saturation(batch: Batch) -> Tensor:
    return losses.saturation(batch.clean.encoding.aperiodicity_logits, batch.mask)


def synth_pitch(batch: Batch) -> Tensor:
    voices = batch.voices
    return losses.candidate_likelihood(batch.synthetic.encoding, voices.log2_f0, voices.voiced)


def synth_fine(batch: Batch) -> Tensor:
    voices = batch.voices
    # The excitation fades over a hop, so the frame after the last voiced one has a pitch too.
    sounding = voices.voiced | F.pad(voices.voiced, (1, -1))
    return losses.fine_error(_refined(batch.synthetic).log2_f0, voices.log2_f0, sounding)


def synth_voicing(batch: Batch) -> Tensor:
    known = batch.voices.voicing_known & batch.per_voice(batch.mask)
    logits = _refined(batch.synthetic).voicing_logits
    return losses.voicing_error(logits, batch.voices.voiced, known)


def synth_ap(batch: Batch) -> Tensor:
    known = batch.voices.aperiodicity_known & batch.per_voice(batch.mask)
    # As logits, so that a band that has run up to 1 still has a gradient.
    truth = aperiodicity_logits(batch.voices.log_aperiodicity).clamp(*TAUGHT_LOGITS)
    refined, rough = (
        losses.distance(view.aperiodicity_logits, truth, known)
        for view in (_refined(batch.synthetic), batch.synthetic.encoding)
    )
    # The encoder's share anchors the aperiodicity that the paper's losses use.
    return refined + rough / 3


def real_voicing(batch: Batch) -> Tensor:
    margin = batch.voicing_margin
    sure = (margin.abs() > SURE_MARGIN) & batch.mask
    errors = [
        losses.voicing_error(_refined(view).voicing_logits, margin > 0, sure)
        for view in (batch.clean, batch.noisy)
    ]
    return torch.stack(errors).mean()


def distill(batch: Batch) -> Tensor:
    """Teach the noisy and the shifted view what the network found in the clean one."""
    sure = (batch.voicing_margin > SURELY_VOICED_MARGIN) & batch.mask
    found = batch.best_log2_f0
    moved = found + batch.semitones[:, None] / 12
    return (
        losses.candidate_likelihood(batch.noisy.encoding, found, sure)
        + losses.candidate_likelihood(batch.shifted.encoding, moved, sure) / 2
        + losses.fine_error(_refined(batch.noisy).log2_f0, found, sure)
    )


def _guided(batch: Batch, view: Estimate, guide: Tensor) -> Tensor:
    margin = batch.settings.guide_margin
    return losses.guide_hinge(view.encoding.distribution(), guide, margin, batch.mask)


def _refined(view: Estimate) -> Refinement:
    assert view.refinement is not None, "checked when the objective is built"
    return view.refinement


_PAPER = (cons, g, g_shift, pseudo, recon, aug, g_aug, ap)
_OF_THE_REFINER = (synth_fine, synth_voicing, synth_ap, real_voicing, distill)
TERMS: dict[str, Callable[[Batch], Tensor]] = {
    term.__name__: term for term in (*_PAPER, saturation, synth_pitch, *_OF_THE_REFINER)
}
NEED_REFINER = frozenset(term.__name__ for term in _OF_THE_REFINER)
