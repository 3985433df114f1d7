"""Model files for tests: the stored packs, and untrained networks."""

from dataclasses import asdict
from pathlib import Path

import torch
import yaml

from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.network_settings import NetworkSettings

STORED = Path(__file__).parent / "stored"


def save_untrained(folder, **settings):
    network = SlashNetwork(NetworkSettings(**settings))
    config = {"slash_format": 2, "network_conf": asdict(network.settings)}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    torch.save(network.state_dict(prefix="network."), folder / "model.pth")
    return folder / "config.yaml", folder / "model.pth"
