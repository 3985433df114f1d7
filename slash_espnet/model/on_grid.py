"""From the network's frames to a caller's, in PyTorch, with no shape that depends on the audio."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.model.frames import pitch_fields


def on_the_grid(
    table: Tensor, places: Tensor, steps: int, threshold: Tensor, heard: Tensor | bool = True
) -> dict[str, Tensor]:
    """Return the `pitch_fields` at ``places / steps``, counted in the frames of ``table``."""
    below = places // steps
    left, right = (table.index_select(-2, x) for x in (below, below + 1))
    return pitch_fields(left, right, places % steps / steps, threshold, heard)


def gaps_filled(pitch: dict[str, Tensor], index: Tensor) -> Tensor:
    """Interpolate F0 in log frequency between voiced frames. ``index`` counts the frames."""
    estimate, voiced = pitch["continuous_f0"], pitch["voiced"]
    rank = voiced.long().cumsum(dim=-1)
    total = rank[..., -1:]
    # Slot n holds the n-th voiced frame; the unvoiced ones all add nothing to slot 0.
    slots = F.pad(torch.zeros_like(rank), (0, 1)).scatter_add(-1, rank * voiced, index * voiced)
    before, after = (slots.gather(-1, x.minimum(total)) for x in (rank.clamp(min=1), rank + 1))
    share = ((index - before) / (after - before).clamp(min=1)).clamp(0, 1)
    first, second = estimate.gather(-1, before), estimate.gather(-1, after)
    return torch.where(total > 0, first * (second / first) ** share, estimate)
