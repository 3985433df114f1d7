"""Rebuilding a network from its configuration and weights, strictly."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import torch

from slash_espnet.io.config import read_yaml
from slash_espnet.model.model_settings import ModelSettings
from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.precision import in_float32
from slash_espnet.support.checks import require
from slash_espnet.support.dependencies import require_recent_torch
from slash_espnet.tracking.zoo.model_migration import migrate_names, migrated_config

PREFIX = "network."
# The plain values that ESPnet's reporter and schedulers put in a checkpoint. NumPy 1 and 2 keep
# their function for scalars under different names.
_SCALAR = np.float64().__reduce__()[0]
_REPORTED: list[Any] = [
    *(timedelta, Counter, defaultdict, dict, np.dtype),
    *((_SCALAR, f"numpy.{core}.multiarray.scalar") for core in ("core", "_core")),
    *(type(np.dtype(x)) for x in (np.float32, np.float64, np.int64)),
]


def load_network(train_config: Path, model_file: Path) -> SlashNetwork:
    """Return the network in evaluation mode on the CPU, or raise: never random weights."""
    config = read_yaml(train_config)
    # Building the layers must neither disturb the caller's random numbers nor take its defaults.
    cpu = torch.device("cpu")
    with torch.random.fork_rng(devices=[]), torch.inference_mode(False), cpu, in_float32(cpu):
        try:
            trained = "slash_format" in config and "network_conf" in config
            require(trained, "it is not the config.yaml of a trained SLASH model")
            network = SlashNetwork(ModelSettings.of(migrated_config(config)))
        except ValueError as error:
            raise ValueError(f"{train_config}: {error}") from None
        migrate_names(state := read_weights(model_file))
        weights = {k.removeprefix(PREFIX): v for k, v in state.items() if k.startswith(PREFIX)}
        try:
            network.load_state_dict(weights)
        except RuntimeError:
            raise ValueError(
                f"{model_file}: these are not the weights of the network in {train_config}"
            ) from None
    if not all(weight.isfinite().all() for weight in weights.values()):
        raise ValueError(f"{model_file}: some weights are not finite; its training diverged")
    for weight in network.parameters():
        if weight.dim() == 4:  # the layout in which convolutions run
            weight.data = weight.data.contiguous(memory_format=torch.channels_last)
    return network.eval().requires_grad_(False)


def allowing_reports() -> torch.serialization.safe_globals:
    """Let PyTorch's safe loader read the figures that ESPnet's reporter puts in a checkpoint."""
    allowed = torch.serialization.get_safe_globals()  # the caller's own must stay
    return torch.serialization.safe_globals([x for x in _REPORTED if x not in allowed])


def read_weights(model_file: Path) -> dict[str, torch.Tensor]:
    """Read a model file, or the model in a ``checkpoint.pth``, running none of its code."""
    require_recent_torch("reading weights safely")
    with model_file.open("rb") as file:
        try:
            with allowing_reports():
                state = torch.load(file, map_location="cpu", weights_only=True)
        except Exception as error:  # the unpickler has no one type for a damaged file
            raise ValueError(
                f"{model_file}: not a file of plain PyTorch weights ({type(error).__name__}); "
                "give one such as valid.loss.ave.pth"
            ) from None
    if isinstance(state, Mapping) and isinstance(state.get("model"), Mapping):
        state = state["model"]
    if not isinstance(state, Mapping):
        raise ValueError(f"{model_file}: holds a {type(state).__name__}, not named weights")
    return {str(name): value for name, value in state.items() if isinstance(value, torch.Tensor)}


def usable_device(device: str | torch.device) -> torch.device:
    """Return ``device``, or raise `ValueError` if this machine does not have it."""
    try:
        torch.zeros(1, device=device).cpu()
    except (RuntimeError, AssertionError, TypeError, ImportError) as error:
        cause = str(error).splitlines()[0][:100]
        raise ValueError(f"device {device!r} cannot be used ({cause}); try 'cpu'") from None
    return torch.device(device)
