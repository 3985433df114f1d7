"""The part of a training configuration that says how to rebuild a model."""

from collections.abc import Mapping
from typing import Any

from slash_espnet.network.network_settings import NetworkSettings
from slash_espnet.support.parsing import parse_settings

# Raise this when stored weights or settings change meaning, and keep reading the older ones.
FORMAT_VERSION = 1


def network_settings(config: Mapping[str, Any]) -> NetworkSettings:
    """Read the network's settings from the contents of a trained model's ``config.yaml``."""
    version = config.get("slash_format")
    if not isinstance(version, int) or "network_conf" not in config:
        raise ValueError("it is not the config.yaml of a trained SLASH model")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"it has format {version} and this release reads up to {FORMAT_VERSION}; "
            "upgrade slash-espnet"
        )
    return parse_settings(NetworkSettings, config["network_conf"], "network_conf")
