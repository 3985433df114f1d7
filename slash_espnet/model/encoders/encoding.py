"""What a pitch encoder gives, and the ways to read F0 from it."""

from typing import ClassVar, NamedTuple

from torch import Tensor, nn

from slash_espnet.dsp.grid import LOWEST_LOG2_F0, PITCH_BIN_OCTAVES, PITCH_BINS
from slash_espnet.model.state import State

LOCAL_OCTAVES = 1 / 12


class Details(NamedTuple):
    """What a path reads: each step's features (B, S, C, W), and the log level (B, T, 1)."""

    features: Tensor
    level: Tensor


class Encoding(NamedTuple):
    """A distribution over C pitch candidates, with aperiodicity.

    Attributes:
        logits: (B, T, C).
        log2_f0: Each candidate's pitch, (B, T, C).
        aperiodicity_logits: Logits of the paper's band aperiodicity, (B, T, 8).
        summary: Features of the frame for the refiner, (B, T, D).
        details: For ``decoding: path``, whose candidates lie a semitone apart.
    """

    logits: Tensor
    log2_f0: Tensor
    aperiodicity_logits: Tensor
    summary: Tensor
    details: Details | None = None

    def part(self, *place: slice) -> "Encoding":
        """Return some items, or some items' frames, without the details."""
        return Encoding._make([*(x[place] for x in self[:-1]), None])

    def distribution(self) -> Tensor:
        """Return the paper's P over the 1024 pitch bins, (B, T, F). Only training needs it."""
        position = ((self.log2_f0 - LOWEST_LOG2_F0) / PITCH_BIN_OCTAVES).clamp(0, PITCH_BINS - 1)
        below = position.long().clamp(max=PITCH_BINS - 2)
        mass = self.logits.softmax(dim=-1)
        upper = mass * (position - below)
        bins = mass.new_zeros(*mass.shape[:-1], PITCH_BINS)
        return bins.scatter_add(-1, below, mass - upper).scatter_add(-1, below + 1, upper)

    def mean(self) -> Tensor:
        """Return log2 F0 as the mean of the whole distribution, (B, T)."""
        return (self.logits.softmax(dim=-1) * self.log2_f0).sum(dim=-1)

    def local_mean(self) -> Tensor:
        """Return the mean within a semitone of the peak, which never lies between octaves."""
        peak = self.log2_f0.gather(-1, self.logits.argmax(dim=-1, keepdim=True))
        mass = self.logits.softmax(dim=-1) * ((self.log2_f0 - peak).abs() <= LOCAL_OCTAVES)
        return (mass * self.log2_f0).sum(dim=-1) / mass.sum(dim=-1)


class PitchEncoder(nn.Module):
    """Maps CQT scopes (B, T, CQTs, 176) to an `Encoding`.

    It is built from its own settings and the `NetworkSettings`.

    Attributes:
        Settings: The dataclass of its ``encoder_conf``.
        stride: It reads one CQT frame in this many, and answers for them all.
        delay: Output frame ``t`` describes input frame ``t - delay``. None where the encoder
            reads the whole recording at once, and so cannot stream.
        summary_size: D of `Encoding.summary`.
        range_hz: The lowest and highest F0 that it can report.
        details_size: C and W of its `Details`, if it gives them.
    """

    Settings: ClassVar[type]
    stride = 1
    delay: int | None
    summary_size: int
    range_hz: tuple[float, float]
    details_size: tuple[int, int] | None = None

    def forward(self, cqt: Tensor, frames: Tensor | None, state: State) -> Encoding:
        """Encode a block; ``frames`` (B,) counts each item's real frames, None for all."""
        raise NotImplementedError
