"""From the network's frames to a caller's, in PyTorch, with no shape that depends on the audio."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.tracking.regrid import interpolate_frames


def on_the_grid(
    table: Tensor, places: Tensor, steps: int, threshold: Tensor
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """Return the F0 estimate, voicing, periodicity and aperiodicity at ``places / steps``.

    Those are counted in the frames of ``table`` (..., T, columns). ``threshold`` is a logit.
    """
    below = places // steps
    left, right = (table.index_select(-2, x) for x in (below, below + 1))
    estimate, periodicity, bands = interpolate_frames(left, right, places % steps / steps)
    voiced = periodicity >= threshold.sigmoid()
    return estimate, voiced, periodicity, torch.where(voiced[..., None], bands, 1.0)


def gaps_filled(estimate: Tensor, voiced: Tensor, index: Tensor) -> Tensor:
    """Interpolate (..., T) in log frequency between voiced frames. ``index`` counts the frames."""
    rank = voiced.long().cumsum(dim=-1)
    total = rank[..., -1:]
    # Slot n holds the n-th voiced frame; the unvoiced ones all add nothing to slot 0.
    slots = F.pad(torch.zeros_like(rank), (0, 1)).scatter_add(-1, rank * voiced, index * voiced)
    before, after = (slots.gather(-1, x.minimum(total)) for x in (rank.clamp(min=1), rank + 1))
    share = ((index - before) / (after - before).clamp(min=1)).clamp(0, 1)
    first, second = estimate.gather(-1, before), estimate.gather(-1, after)
    return torch.where(total > 0, first * (second / first) ** share, estimate)
