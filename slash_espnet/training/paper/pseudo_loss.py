"""The pseudo spectrogram loss (section 2.4, eq. 6), which gives F0 its precision.

L_pseudo = |psi(S*) - psi(S)|_1 * v
"""

from torch import Tensor

from slash_espnet.dsp.pseudo import pseudo_spectrogram
from slash_espnet.dsp.spectrum import fine_structure, spectrogram
from slash_espnet.training.batch import Batch
from slash_espnet.training.masked import distance


def pseudo_loss(batch: Batch) -> Tensor:
    """L_pseudo: a spectrogram drawn from F0 has the recording's fine structure, where voiced."""
    generated = pseudo_spectrogram(
        batch.clean.log2_f0.exp2(),
        batch.log_envelope.exp(),
        batch.log_aperiodicity.exp(),
        spectrogram(batch.aperiodic_parts[0].detach(), batch.hop_length),
    )
    over_voiced = distance(
        fine_structure(generated), batch.fine_structure, batch.voiced, batch.bin_weights
    )
    # The equation multiplies by the mask, so unvoiced frames count as zeros in the mean.
    return over_voiced * batch.voiced.sum() / batch.mask.sum()
