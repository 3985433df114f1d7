"""Model files for tests: the stored packs, and untrained networks."""

from dataclasses import asdict
from pathlib import Path

import torch
import yaml

from slash_espnet.model.model_settings import ModelSettings
from slash_espnet.model.network import SlashNetwork
from slash_espnet.tracking.zoo.model_migration import FORMAT_VERSION

STORED = Path(__file__).parent / "stored"


def untrained(like=None, **settings):
    """A network with these of its own and its encoder's settings, and the rest ``like`` another."""
    config = asdict(like.settings) if like else {"network_conf": {}}
    config["network_conf"] |= settings
    return SlashNetwork(ModelSettings.of(config))


def save_untrained(folder, **settings):
    network = untrained(**settings)
    config = {"slash_format": FORMAT_VERSION, **asdict(network.settings)}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    torch.save(network.state_dict(prefix="network."), folder / "model.pth")
    return folder / "config.yaml", folder / "model.pth"
