"""The ``network_conf`` block of a configuration. The defaults are the paper's."""

from dataclasses import dataclass, field
from typing import Literal

from slash_espnet.support.checks import require


@dataclass(frozen=True)
class NetworkSettings:
    """What a network is built from.

    Attributes:
        encoder: Which pitch encoder.
        channels: Its width.
        hop_length: Samples between its frames, at 24 kHz.
        filter_scales: One CQT is computed for each.
        max_windows_ms: A cap on the windows of each CQT, or null.
        decoding: F0 is the mean of the whole distribution, or the mean around its peak.
        refiner_channels: Width of the refiner; 0 leaves it out.
        stride: The compact encoder reads one CQT frame in this many, and answers for them all.
        smoothing: Whether the tracker tells held notes from speech by the past alone, or by the
            frames around. A stream has only the past.
        gate: The tracker's gate when it is given no ``gate_db``: one that stops every faint frame,
            or one that spares soft voices.
        max_aperiodicity: The paper's A is this times a sigmoid. At 1 training can get stuck:
            while F0 is still wrong noise fits best, and near 1 no loss leads back.
        recurrent_units: Of the paper's encoder's GRU and hidden layer; null for twice ``channels``.
        memory: With ``long``, the compact encoder's convolutions reach further back, it measures
            a frame against the quietest of late too, and a click does not count as the loudest.
        hindsight: The compact encoder and the refiner also get layers that read both ways.
        leaps: What ``smoothing: around`` does with brief leaps of pitch. A network that has been
            taught rough voices needs no rule for them.
        held_pitch: The refiner also measures F0 by autocorrelation, for smoothing held notes. The
            loss ``held`` teaches it when to.
    """

    encoder: Literal["paper", "compact"] = "paper"
    channels: int = 128
    hop_length: int = 120
    filter_scales: list[float] = field(default_factory=lambda: [0.5])
    max_windows_ms: list[float | None] = field(default_factory=lambda: [None])
    decoding: Literal["mean", "local"] = "mean"
    refiner_channels: int = 0
    stride: int = 1
    smoothing: Literal["past", "around"] = "past"
    gate: Literal["plain", "sparing"] = "plain"
    max_aperiodicity: float = 1.0
    recurrent_units: int | None = None
    memory: Literal["short", "long"] = "short"
    hindsight: bool = False
    leaps: Literal["unvoiced", "kept"] = "unvoiced"
    held_pitch: bool = False

    def __post_init__(self) -> None:
        require(1 <= self.channels <= 1024, "channels must be from 1 to 1024")
        require(0.5 < self.max_aperiodicity <= 1, "max_aperiodicity must be over 0.5, up to 1")
        require(
            self.recurrent_units is None
            or (1 <= self.recurrent_units <= 2048 and self.encoder == "paper"),
            "recurrent_units must be null, or from 1 to 2048 with the paper's encoder",
        )
        require(
            (self.memory == "short" and not self.hindsight) or self.encoder == "compact",
            "memory must be short, and hindsight false, with the paper's encoder",
        )
        require(
            not self.held_pitch or (self.refiner_channels > 0 and self.hop_length % 3 == 0),
            "held_pitch needs a refiner, and a hop_length that is a multiple of 3",
        )
        require(0 <= self.refiner_channels <= 1024, "refiner_channels must be from 0 to 1024")
        require(
            self.stride == 1 or (self.stride == 2 and self.encoder == "compact"),
            "stride must be 1, or 2 with the compact encoder",
        )
        require(
            24 <= self.hop_length <= 240 and self.hop_length % 2 == 0,
            "hop_length must be even and from 24 to 240",
        )
        require(
            1 <= len(self.filter_scales) == len(self.max_windows_ms) <= 8,
            "filter_scales and max_windows_ms must list the same number of CQTs, from 1 to 8",
        )
        require(all(0.1 <= x <= 4 for x in self.filter_scales), "filter_scales must be 0.1 to 4")
        require(
            all(x is None or x >= 5 for x in self.max_windows_ms),
            "max_windows_ms must be null or at least 5",
        )
