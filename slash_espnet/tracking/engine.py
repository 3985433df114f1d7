"""What runs a model for the tracker: ONNX Runtime, or PyTorch."""

from fractions import Fraction
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from slash_espnet.model.interface import Controls, Geometry

if TYPE_CHECKING:
    from slash_espnet.tracking.options import Options


class Engine(Protocol):
    """Runs a model under one set of `Controls`. Threads may share it.

    Attributes:
        controls: The options in force.
        speed: How much faster than it is the audio is given, so that its pitch lies in the range.
        block_frames: How many of a stream's frames it is best given at once.
    """

    geometry: Geometry
    controls: Controls
    speed: Fraction
    block_frames: int

    def with_options(self, options: "Options") -> "Engine":
        """Return an engine that shares this one's model."""

    def prepare_stream(self) -> None:
        """Load now whatever a stream's chunks would otherwise wait for."""

    def analyse(self, audio: np.ndarray) -> np.ndarray:
        """Return the table of a block of a file's samples."""

    def step(self, audio: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        """Return the same of a stream's next block, and the next state; None starts."""

    def postprocess(self, table: np.ndarray) -> np.ndarray:
        """Return a whole recording's table after the rules."""

    def follow(self, table: np.ndarray, state: Any) -> tuple[np.ndarray, Any]:
        """Return the same of a stream's next frames, and the rules' next state; None starts."""
