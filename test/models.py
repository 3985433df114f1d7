"""Model files for tests that need no trained weights."""

from dataclasses import asdict

import torch
import yaml

from slash_espnet.network.network import SlashNetwork
from slash_espnet.network.settings import NetworkSettings


def save_untrained(folder, **settings):
    network = SlashNetwork(NetworkSettings(**settings))
    config = {"slash_format": 1, "network_conf": asdict(network.settings)}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    torch.save(network.state_dict(prefix="network."), folder / "model.pth")
    return folder / "config.yaml", folder / "model.pth"
