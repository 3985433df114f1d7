"""The part of a training configuration that says how to rebuild a model, and its older forms."""

from collections.abc import Mapping
from typing import Any

from slash_espnet.model.network_settings import NetworkSettings, RuleSettings
from slash_espnet.support.checks import require
from slash_espnet.support.parsing import parse_settings

# Raise this when stored weights or settings change meaning, and keep reading the older ones.
FORMAT_VERSION = 2
BLOCKS = ("network_conf", "rules_conf", "objective_conf", "curriculum_conf")
# Format 1 kept the rules in network_conf, with these defaults.
FORMAT_1_RULES = {"gate": "plain", "smoothing": "past", "leaps": "unvoiced"}
RENAMED = {"hindsight": "noncausal", "held_pitch": "autocorrelation", "held": "confidence"}
# These chose among generators and stages that the one curriculum has replaced.
STAGES = ("scenes", "hard_tones_from", "polish_from", "polish_weights")


def translated(config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Return the `BLOCKS` of a configuration in today's terms, whichever release it is from."""
    network, rules, objective, curriculum = (_mapping(config.get(x, {}), x) for x in BLOCKS)
    if config.get("slash_format") == 1:
        rules = FORMAT_1_RULES | rules
    rules |= {name: network.pop(name) for name in FORMAT_1_RULES if name in network}
    stages = {name: objective.pop(name, None) for name in STAGES}
    weights = _mapping(objective.get("weights", {}), "objective_conf.weights")
    if stages["polish_from"] == 0:
        weights |= _mapping(stages["polish_weights"] or {}, "objective_conf.polish_weights")
    # Both had the clean audio teach a degraded copy.
    if distill := weights.pop("distill", 0):
        weights["scene"] = weights.get("scene") or distill
    if weights:
        objective["weights"] = _renamed(weights)
    return dict(zip(BLOCKS, (_renamed(network), rules, objective, curriculum), strict=True))


def model_settings(config: Mapping[str, Any]) -> tuple[NetworkSettings, RuleSettings]:
    """Read the settings from the contents of a trained model's ``config.yaml``."""
    version = config.get("slash_format")
    if not isinstance(version, int) or "network_conf" not in config:
        raise ValueError("it is not the config.yaml of a trained SLASH model")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"it has format {version} and this release reads up to {FORMAT_VERSION}; "
            "upgrade slash-espnet"
        )
    return parsed_model(translated(config))


def parsed_model(blocks: Mapping[str, dict[str, Any]]) -> tuple[NetworkSettings, RuleSettings]:
    """Check the model's two of the `translated` blocks."""
    return (
        parse_settings(NetworkSettings, blocks["network_conf"], "network_conf"),
        parse_settings(RuleSettings, blocks["rules_conf"], "rules_conf"),
    )


def _mapping(values: Any, name: str) -> dict[str, Any]:
    require(isinstance(values, Mapping), f"{name} must be a mapping of settings, not {values!r}")
    return dict(values)


def _renamed(block: dict[str, Any]) -> dict[str, Any]:
    """An old name beside its new one came from the command line, so it wins."""
    renamed = {new: block.pop(old) for old, new in RENAMED.items() if old in block}
    return block | renamed
