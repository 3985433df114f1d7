"""Bringing what earlier releases stored up to date. Nothing else knows their history.

Each change is found by what a file holds, so migrating twice does no harm.
"""

import hashlib
import json
from collections.abc import Callable, Mapping, MutableMapping
from copy import deepcopy
from typing import Any

from slash_espnet.model.interface import Graphs
from slash_espnet.support.checks import require

# Raise these when what is stored changes its meaning, and translate the old form here.
FORMAT_VERSION, GRAPH_VERSION = 3, 5
_RENAMED = {"hindsight": "noncausal", "held_pitch": "autocorrelation"}
# Up to format 2, network_conf held every encoder's settings, the others' at these values.
_UNUSED: dict[str, dict[str, Any]] = {
    "paper": {"stride": 1, "memory": "short", "time_taps": [3, 3, 3]},
    "compact": {"recurrent_units": None},
}
# What a run had before there were these options.
_UNSTATED = {
    **dict.fromkeys(("adapt_with", "music_scp", "rooms_scp")),
    **{"batch_reuse": 1, "batches_at_once": 1, "examples_in": "auto", "load_pretrained": False},
}
# What the curriculum has gained since format 2, turned off.
_UNTAUGHT: dict[str, dict[str, Any]] = {
    "kinds": {"dry_whisper": 0.0, "soft_leap_db": {"share": 0.0}},
    "melodies": {"pull_to_the_middle": {"share": 0.0}},
    "envelopes": {"whisper_contrast": {"share": 0.0}},
    "channels": {"soft_when_dry": False},
}


def migrated_config(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return a training configuration, or a model's ``config.yaml``, in today's terms."""
    config = deepcopy(dict(stored))
    if (version := config.get("slash_format")) is not None:
        require(
            isinstance(version, int) and version <= FORMAT_VERSION,
            f"it has format {version} and this release reads up to {FORMAT_VERSION}; "
            "upgrade slash-espnet",
        )
        config = _UNSTATED | config | {"slash_format": FORMAT_VERSION}
        for section, off in _UNTAUGHT.items() if version < 3 else ():
            config["curriculum_conf"] = curriculum = _block(config, "curriculum_conf")
            curriculum[section] = deepcopy(off) | _block(curriculum, section)
    # Every model has the same rules. Format 1 chose them in network_conf, and 2 in rules_conf.
    config.pop("rules_conf", None)
    network, objective = (_block(config, x) for x in ("network_conf", "objective_conf"))
    for name in ("gate", "smoothing", "leaps"):
        network.pop(name, None)
    migrate_names(network)
    encoder = network.get("encoder", config.get("encoder", "paper"))
    for name, value in _UNUSED.get(str(encoder), {}).items():
        if name in network and network[name] == value:
            del network[name]

    # One curriculum has replaced the choice of scenes, and the stages.
    names = ("scenes", "hard_tones_from", "polish_from", "polish_weights")
    stages = {name: objective.pop(name, None) for name in names}
    if stages["polish_from"] == 0:
        objective["weights"] = _block(objective, "weights") | _block(stages, "polish_weights")
    weights = _block(objective, "weights")
    if distill := weights.pop("distill", 0):  # both had the clean audio teach a degraded copy
        weights["scene"] = weights.get("scene") or distill
    if "held" in weights:
        weights["confidence"] = weights.pop("held")
    if config.get("pretrained_model") and config.get("init_param"):  # which named its weights
        config["init_param"] = [x for x in config["init_param"] if ":network:network" not in x]
    return config


def _block(config: dict[str, Any], name: str) -> dict[str, Any]:
    """Anything but a mapping is left for the settings' parser to refuse."""
    return config[name] if isinstance(config.get(name), dict) else {}


def migrate_names(values: MutableMapping[str, Any]) -> bool:
    """Rename weights or settings in place, and tell whether any needed it."""
    names = {x: ".".join(_RENAMED.get(part, part) for part in str(x).split(".")) for x in values}
    changed = {old: new for old, new in names.items() if str(old) != new}
    values.update({new: values.pop(old) for old, new in changed.items()})
    return bool(changed)


def model_digest(stored: Mapping[str, Any], weights: bytes) -> str:
    """Name a model as each release's graphs do. It goes by content, as the zoo rewrites YAML."""
    settings = [stored.get(x) for x in ("slash_format", "network_conf", "rules_conf")]
    settings += [stored[x] for x in ("encoder", "encoder_conf") if x in stored]
    text = json.dumps(settings, sort_keys=True, default=str)
    return hashlib.sha256(text.encode() + weights).hexdigest()[:32]


def usable_graphs(index: Mapping[str, Any]) -> bool:
    """Judge graphs by their index. Version 3 has a wrong step for a model with no refiner."""
    version = index["version"]
    return bool(version in (4, GRAPH_VERSION) or (version == 3 and index["geometry"]["refined"]))


def migrated_graphs(graphs: Graphs, version: int, bundled: Callable[[], Graphs]) -> Graphs:
    """Give graphs today's rules. These hold no weights, so a ``bundled`` model's serve its hop."""
    own = None if version == GRAPH_VERSION else bundled()
    if not own or own.geometry.hop_length != graphs.geometry.hop_length:
        return graphs
    sizes = [graphs.state_sizes[0], own.state_sizes[1]]
    return graphs._replace(rules=own.rules, live=own.live, state_sizes=sizes)
