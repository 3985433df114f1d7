"""Starting a network from a trained one of another size. Not in the paper.

New layers and channels have their initial weights, and nothing old listens to them yet. So the
network begins by computing what the trained one did, as in Net2Net (Chen et al., 2016).
"""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import torch
import torch.nn.functional as F

from slash_espnet.model.model_settings import ModelSettings, model_keys
from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.refining.refiner import MEASUREMENTS
from slash_espnet.support.checks import require

# A trained network can gain these, as they leave the weights that it has as they are.
GAINABLE = ("noncausal", "autocorrelation", "steady_pitch")
CHANGEABLE = (
    *("decoding", "max_aperiodicity", "filter_scales", "max_windows_ms"),
    *("hop_length", "lookahead_ms", "bin_spacing", "averaged_periods", "leap_semitones"),
)
# With the compact encoder, these can grow, and these can change.
SIZES, LAYOUT = ("channels", "refiner_channels", "highest_hz"), ("stride", "time_taps")


def inherited_settings(trained: ModelSettings, config: Mapping[str, Any]) -> dict[str, Any]:
    """Return a model's settings with those of ``config``, which its weights must allow."""
    result, own = asdict(trained), model_keys(config)
    encoder = trained.encoder
    asked = {"encoder": own["encoder"] or encoder, **own["encoder_conf"], **own["network_conf"]}
    had = {"encoder": encoder, **result["encoder_conf"], **result["network_conf"]}
    refused = [
        f"{name}: {value} (the model has {had[name]})"
        for name, value in asked.items()
        if value != had.get(name, value) and not _can_change(encoder, name, had[name], value)
    ]
    require(
        not refused,
        f"the pretrained model's weights do not fit these settings: {', '.join(refused)}; "
        "leave them out, or train without --pretrained_model",
    )
    return result | {x: result[x] | own[x] for x in ("encoder_conf", "network_conf")}


def _can_change(encoder: str, name: str, old: Any, new: Any) -> bool:
    if isinstance(old, list) and isinstance(new, list) and len(old) != len(new):
        return False
    if name == "decoding" and "path" in (old, new):  # a path has weights, and others depend on it
        return False
    grows = name in SIZES and isinstance(new, type(old) | int) and 0 < old < new
    if encoder == "compact" and (grows or name in LAYOUT):
        return True
    return name in CHANGEABLE or (name in GAINABLE and not old)


@torch.no_grad()
def inherit(network: SlashNetwork, trained: SlashNetwork) -> None:
    """Copy the weights of ``trained``. Under another stride, the encoder's last layer stays new."""
    own = network.state_dict()
    for name, weight in trained.state_dict().items():
        if own[name].shape == weight.shape:
            own[name].copy_(weight)
            continue
        if name.startswith("encoder.head.") and network.stride != trained.stride:
            continue
        if name == "encoder.position":  # new candidates start as the highest old one
            weight = weight[torch.arange(len(own[name])).clamp(max=len(weight) - 1)]
        elif name == "encoder.continuity":  # and new distances as the longest
            weight = F.pad(weight, [(own[name].shape[1] - weight.shape[1]) // 2] * 2, "replicate")
        elif name.startswith("encoder.blocks.") and weight.dim() == 4:  # the latest steps stay
            weight = F.pad(weight, (0, 0, own[name].shape[2] - weight.shape[2], 0))
        rows = own[name][: len(weight)]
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
    settings = network.settings
    encoder, refiner = settings.encoder_conf.channels, settings.network_conf.refiner_channels
    summary = [encoder, encoder]
    if network.path:
        summary = [encoder, network.encoder.summary_size - encoder, encoder]
    groups = {
        "encoder.aperiodicity.0.": [encoder] if network.path else summary,
        "path.frame.": [encoder],
        "refiner.frame.0.": [MEASUREMENTS, *summary],
        "refiner.mixers.": [refiner, refiner],
        "refiner.noncausal.first.": [refiner],
        "refiner.autocorrelation.judge.0.": [refiner],
    }
    return next((sizes for layer, sizes in groups.items() if name.startswith(layer)), [])
