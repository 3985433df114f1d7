"""The reconstruction loss (section 2.5, eq. 8), which trains aperiodicity.

L_recon = |psi(S~1) - psi(S)|_1 - alpha * |psi(S~1) - psi(S~2)|_1
"""

from torch import Tensor

from slash_espnet.dsp.spectrum import fine_structure, spectrogram
from slash_espnet.training.batch import Batch
from slash_espnet.training.masked import distance


def reconstruction_loss(batch: Batch) -> Tensor:
    """L_recon: the synthesiser's output (eq. 7) has the recording's fine structure."""
    syntheses = batch.periodic_part + batch.aperiodic_parts
    first, second = fine_structure(spectrogram(syntheses, batch.hop_length))
    repulsion = batch.settings.repulsion
    return energy_distance(
        first, second, batch.fine_structure, repulsion, batch.mask, batch.bin_weights
    )


def energy_distance(
    first: Tensor,
    second: Tensor,
    target: Tensor,
    repulsion: float,
    mask: Tensor,
    weights: Tensor | None = None,
) -> Tensor:
    """Return the equation above, from the fine structures of two syntheses and the recording."""
    attraction = distance(first, target, mask, weights)
    return attraction - repulsion * distance(first, second, mask, weights)
