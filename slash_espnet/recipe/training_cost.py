"""The memory that a training configuration will roughly need."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from espnet2.utils.nested_dict_action import NestedDictAction
from espnet2.utils.types import int_or_none

from slash_espnet.io.config import read_yaml
from slash_espnet.network.network_settings import NetworkSettings
from slash_espnet.support.limits import MOST_REUSED_BYTES
from slash_espnet.support.parsing import parse_settings
from slash_espnet.training.objective_settings import ObjectiveSettings
from slash_espnet.zoo.locate import locate_model
from slash_espnet.zoo.model_format import translated

RATE = 24000
# Fitted to the shipped configurations.
PROCESS_BYTES = 1.2e9
SIGNAL_BYTES_A_FRAME = 90e3
# ESPnet's own defaults, and ours.
DEFAULTS = {
    "batch_type": "numel",
    "batch_bins": 1000000,
    "batch_size": 20,
    "max_epoch": 40,
    "num_iters_per_epoch": None,
    "crop_length": None,
    "batch_reuse": 1,
    "network_conf": {},
    "objective_conf": {},
}


@dataclass(frozen=True)
class TrainingCost:
    """The cost of a run.

    Attributes:
        batch_bytes: Memory for one step of the whole batch, which the ranks share out.
        reused_bytes: Memory for the batches that are kept to be used again.
    """

    steps: int
    batch_seconds: float
    batch_bytes: float
    reused_bytes: float


def training_cost(
    config: Path, overrides: Sequence[str], pretrained: str, seconds: float, utterances: int
) -> TrainingCost:
    """Estimate a run on a corpus of so many ``seconds`` and ``utterances``."""
    options = _options(config, overrides)
    if pretrained:
        theirs = read_yaml(locate_model(pretrained).train_config).get("network_conf", {})
        options.network_conf = theirs | options.network_conf
    blocks = translated(vars(options))
    network = parse_settings(NetworkSettings, blocks["network_conf"], "network_conf")
    objective = parse_settings(ObjectiveSettings, blocks["objective_conf"], "objective_conf")

    item = min(seconds * RATE / utterances, options.crop_length or float("inf"))
    # ESPnet closes a batch only after it has passed batch_bins.
    items = options.batch_bins // item + 1 if options.batch_type == "numel" else options.batch_size
    items = max(1, min(items, utterances))
    batches = options.num_iters_per_epoch or options.batch_reuse * int(-(-utterances // items))
    frames = items * item / network.hop_length
    weights = objective.weights
    made = objective.voices_per_item * bool(weights.synth_pitch)
    made += objective.scenes_per_item * bool(weights.scene)
    # The clean, shifted and noisy audio, and any synthetic voices and scenes.
    frame_bytes = SIGNAL_BYTES_A_FRAME + (3 + made) * _bytes_a_frame(network)
    kept = batches / options.batch_reuse * (options.batch_reuse > 1)
    reused_bytes = min(MOST_REUSED_BYTES, 4 * kept * items * item * (2 + made))
    seconds = items * item / RATE
    return TrainingCost(options.max_epoch * batches, seconds, frames * frame_bytes, reused_bytes)


def _bytes_a_frame(network: NetworkSettings) -> float:
    """Return what the backward pass keeps of one frame of one view."""
    if network.encoder == "compact":
        return 6e3 * network.channels
    return 3e4 + 600 * network.channels + 100 * (network.recurrent_units or 2 * network.channels)


def _options(config: Path, overrides: Sequence[str]) -> argparse.Namespace:
    """Return the options that decide the cost, as the trainer will see them."""
    parser = argparse.ArgumentParser("--train_args", add_help=False, allow_abbrev=False)
    content = read_yaml(config)
    for name, default in DEFAULTS.items():
        kind: dict[str, Any] = {"type": str if name == "batch_type" else int_or_none}
        if isinstance(default, dict):
            kind = {"action": NestedDictAction}
        parser.add_argument(f"--{name}", default=content.get(name, default), **kind)
    return parser.parse_known_args(overrides)[0]
