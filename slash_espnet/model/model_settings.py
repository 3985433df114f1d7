"""The choice of an encoder, and all the settings from which a network is built."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pkgutil import resolve_name
from typing import Any

from slash_espnet.model.network_settings import NetworkSettings
from slash_espnet.support.checks import require
from slash_espnet.support.parsing import parse_settings

# For each value of a configuration's `encoder`, its file in encoders/ and its class.
ENCODERS = {
    "paper": "paper_encoder:PaperEncoder",
    "compact": "compact_encoder:CompactEncoder",
}


def encoder_class(name: Any) -> Any:
    """Return the `PitchEncoder` of that name."""
    require(name in [*ENCODERS], f"encoder must be one of {', '.join(ENCODERS)}, not {name!r}")
    return resolve_name(f"slash_espnet.model.encoders.{ENCODERS[name]}")


@dataclass(frozen=True)
class ModelSettings:
    """The keys of a configuration that describe a model. `dataclasses.asdict` gives them back."""

    encoder: str
    encoder_conf: Any
    network_conf: NetworkSettings

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "ModelSettings":
        """Check them, and fill in the defaults, which are the paper's."""
        given = model_keys(config)
        name = given["encoder"] or "paper"
        return cls(
            name,
            parse_settings(encoder_class(name).Settings, given["encoder_conf"], "encoder_conf"),
            parse_settings(NetworkSettings, given["network_conf"], "network_conf"),
        )


def model_keys(config: Mapping[str, Any]) -> dict[str, Any]:
    """Return those keys as given. The encoder and its settings may stand in ``network_conf``."""
    blocks = {name: config.get(name, {}) for name in ("encoder_conf", "network_conf")}
    for name, block in blocks.items():
        require(isinstance(block, Mapping), f"{name} must be a mapping of settings, not {block!r}")
    own, network = map(dict, blocks.values())
    theirs = {x.name for name in ENCODERS for x in fields(encoder_class(name).Settings)}
    theirs -= {x.name for x in fields(NetworkSettings)}
    own |= {name: network.pop(name) for name in theirs & network.keys()}
    encoder = network.pop("encoder", config.get("encoder"))
    return {"encoder": encoder, "encoder_conf": own, "network_conf": network}
