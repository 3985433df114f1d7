"""The loss that makes aperiodicity robust to noise (section 2.6).

L_ap = |log A_aug - log A|_1
"""

from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import band_to_bins
from slash_espnet.training.batch import Batch
from slash_espnet.training.masked import distance


def noisy_aperiodicity_loss(batch: Batch) -> Tensor:
    """L_ap: noise and volume do not change aperiodicity.

    Both sides keep their gradient. With the clean one detached, the two chase each other to zero.
    """
    noisy = band_to_bins(batch.noisy.encoding.aperiodicity_logits)
    return distance(noisy, batch.log_aperiodicity, batch.mask)
