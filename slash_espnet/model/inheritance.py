"""Starting a network from a trained one of another size. Not in the paper.

New layers and channels have their initial weights, and nothing old listens to them yet. So the
network begins by computing what the trained one did, as in Net2Net (Chen et al., 2016).
"""

import torch
import torch.nn.functional as F

from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.refining.refiner import MEASUREMENTS


@torch.no_grad()
def inherit(network: SlashNetwork, trained: SlashNetwork) -> None:
    """Copy the weights of ``trained``. Under another stride, the encoder's last layer stays new."""
    own = network.state_dict()
    for name, weight in trained.state_dict().items():
        if name.startswith("encoder.head.") and network.stride != trained.stride:
            continue
        if name == "encoder.position":  # new candidates start as the highest old one
            weight = weight[torch.arange(len(own[name])).clamp(max=len(weight) - 1)]
        elif name == "encoder.continuity":  # and new distances as the longest
            weight = F.pad(weight, [(own[name].shape[1] - weight.shape[1]) // 2] * 2, "replicate")
        elif name.startswith("encoder.blocks.") and weight.dim() == 4:  # the latest steps stay
            weight = F.pad(weight, (0, 0, own[name].shape[2] - weight.shape[2], 0))
        rows = own[name][: len(weight)] if weight.dim() else own[name]
        if rows.shape == weight.shape:
            rows.copy_(weight)
            continue
        old, new = _groups(name, trained), _groups(name, network)
        sources = weight.split([*old, weight.shape[1] - sum(old)], dim=1)
        targets = rows.zero_().split([*new, rows.shape[1] - sum(new)], dim=1)
        for target, source in zip(targets, sources, strict=True):
            target[:, : source.shape[1]] = source


def _groups(name: str, network: SlashNetwork) -> list[int]:
    """Return the sizes of the features that a layer reads side by side, but for the last."""
    encoder, refiner = network.settings.channels, network.settings.refiner_channels
    groups = {
        "encoder.aperiodicity.0.": [encoder, encoder],
        "refiner.frame.0.": [MEASUREMENTS, encoder, encoder],
        "refiner.mixers.": [refiner, refiner],
        "refiner.hindsight.first.": [refiner],
        "refiner.held_pitch.judge.0.": [refiner],
    }
    return next((sizes for layer, sizes in groups.items() if name.startswith(layer)), [])
