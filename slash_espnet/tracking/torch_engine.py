"""Running a model in PyTorch: on a GPU, or where it has no graphs."""

from typing import Any

import numpy as np
import torch

from slash_espnet.model.frames import Frames
from slash_espnet.model.network import SlashNetwork
from slash_espnet.model.precision import in_precision
from slash_espnet.model.rules.apply import apply_rules
from slash_espnet.model.state import State
from slash_espnet.model.step import geometry_of, step
from slash_espnet.tracking.options import Options

# Long enough to hide the cost of each call, and short enough to bound memory.
BLOCK_FRAMES = {"cpu": 1024, "other": 20000}


class TorchEngine:
    """An `Engine` on the network's device."""

    def __init__(self, network: SlashNetwork, options: Options) -> None:
        self.network = network
        self.device = next(network.parameters()).device
        self.geometry = geometry_of(network)
        self.by_head = options.by_head(self.geometry)
        self.speed = options.speed(self.geometry)
        self.controls = options.controls(self.geometry, self.speed)
        self.block_frames = BLOCK_FRAMES["cpu" if self.device.type == "cpu" else "other"]

    def with_options(self, options: Options) -> "TorchEngine":
        return TorchEngine(self.network, options)

    def prepare_stream(self) -> None:
        self.step(np.zeros(self.geometry.samples(self.geometry.stride), np.float32), None)

    def analyse(self, audio: np.ndarray) -> np.ndarray:
        return self.step(audio, State(whole=True))[0]

    def step(self, audio: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        state = state or State()
        # A host's mixed precision must not reach the signal processing.
        with torch.inference_mode(), in_precision(self.device, None):
            block = torch.from_numpy(audio)[None].to(self.device)
            frames = step(self.network, block, state, self.by_head)
            return frames.table()[0].cpu().numpy(), state

    def postprocess(self, table: np.ndarray) -> np.ndarray:
        return self._rules(table, None)

    def follow(self, table: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        state = state or State()
        return self._rules(table, state), state

    def _rules(self, table: np.ndarray, state: State | None) -> np.ndarray:
        frames, controls = torch.from_numpy(table)[None], torch.tensor(self.controls)
        with in_precision(controls.device, None):
            final = apply_rules(frames, self.geometry.hop_length, controls, state)
        return Frames.of(table).ruled(final.numpy()).table()
