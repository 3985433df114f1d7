"""What a tracker knows of a model, whether ONNX Runtime or PyTorch runs it."""

from typing import Any, NamedTuple

from slash_espnet.model.frames import COLUMNS


class Geometry(NamedTuple):
    """How a model's step reads 24 kHz audio, and what it can tell.

    Attributes:
        hop_length: Samples between its frames.
        stride: A block has a multiple of this many frames.
        delay: Frames by which its result is late.
        before: Samples that a block needs before its first frame's centre.
        after: And after its last frame's.
        causal: Whether it can stream.
        refined: Whether it has a refiner, and with that a voicing head.
        range_hz: The lowest and highest F0 that it can report.
        runners_up: How many other pitches it gives for each frame.
    """

    hop_length: int
    stride: int
    delay: int
    before: int
    after: int
    causal: bool
    refined: bool
    range_hz: tuple[float, float]
    runners_up: int = 0

    @property
    def columns(self) -> int:
        """Of its table of `Frames`."""
        return COLUMNS + 2 * self.runners_up

    @property
    def lookahead(self) -> int:
        """Samples needed past a frame's centre before it is given."""
        return (self.delay + self.stride - 1) * self.hop_length + self.after

    def samples(self, frames: Any) -> Any:
        """Return the length of a block of so many ``frames``."""
        return self.before + (frames - 1) * self.hop_length + self.after


class Controls(NamedTuple):
    """A tracker's options as numbers, so that one graph serves them all.

    Attributes:
        lowest: The lowest log2 F0 that is reported.
        highest: The highest.
        lowest_voiced: A frame under this is unvoiced.
        highest_voiced: And one over this.
        smooth: 1 or 0.
        threshold: The voicing logit from which a frame is voiced.
        gate_db: Of the plain gate; 0 for the rule on hum in its place.
    """

    lowest: Any
    highest: Any
    lowest_voiced: Any
    highest_voiced: Any
    smooth: Any
    threshold: Any
    gate_db: Any


class Graphs(NamedTuple):
    """The step and the rules, serialised, and how to call them.

    Attributes:
        step: For a file.
        rules: For a file.
        live: The rules for a stream.
        stream: The step for a stream. It differs only where a model has a path and can stream.
        state_sizes: Of the steps' state and of the stream's rules'.
    """

    step: bytes
    rules: bytes
    live: bytes
    stream: bytes
    geometry: Geometry
    state_sizes: list[int]
