"""The ``network_conf`` and ``rules_conf`` blocks of a configuration."""

from dataclasses import dataclass, field
from typing import Literal

from slash_espnet.dsp.constants import HIGHEST_HZ, SAMPLE_RATE
from slash_espnet.support.checks import require


@dataclass(frozen=True)
class NetworkSettings:
    """What a network is built from. The defaults are the paper's.

    Attributes:
        encoder: Which pitch encoder.
        channels: Its width.
        hop_length: Samples between its frames, at 24 kHz.
        filter_scales: One CQT is computed for each.
        max_windows_ms: A cap on the windows of each CQT, or null.
        decoding: F0 is the mean of the whole distribution, or the mean around its peak.
        refiner_channels: Width of the refiner; 0 leaves it out.
        stride: The compact encoder reads one CQT frame in this many, and answers for them all.
        max_aperiodicity: The paper's A is this times a sigmoid. At 1 training can get stuck:
            while F0 is still wrong noise fits best, and near 1 no loss leads back.
        recurrent_units: Of the paper's encoder's GRU and hidden layer; null for twice ``channels``.
        memory: With ``long``, the compact encoder's convolutions reach further back, it measures
            a frame against the quietest of late too, and a click does not count as the loudest.
        noncausal: The compact encoder and the refiner also get layers that read both ways.
        steady_pitch: The refiner also gives the pitch of the note that a frame is part of, which
            the tracker uses on held notes. The loss ``steady`` teaches it.
        autocorrelation: The refiner also measures that pitch by autocorrelation. The loss
            ``confidence`` teaches it when to believe the measurement.
        lookahead_ms: The network reads no further past a frame's centre than this. Longer windows
            lean on the past, and no layer waits for later frames. Null sets no limit.
        highest_hz: The compact encoder has a candidate for each semitone up to this F0. Synthetic
            notes above it are taught as unvoiced.
        bin_spacing: The refiner reads one bin of its spectra in this many. Neighbours under its
            taper say nearly the same, so 2 halves that work and loses little.
        time_taps: How many steps each of the compact encoder's three convolutions reads.
    """

    encoder: Literal["paper", "compact"] = "paper"
    channels: int = 128
    hop_length: int = 120
    filter_scales: list[float] = field(default_factory=lambda: [0.5])
    max_windows_ms: list[float | None] = field(default_factory=lambda: [None])
    decoding: Literal["mean", "local"] = "mean"
    refiner_channels: int = 0
    stride: int = 1
    max_aperiodicity: float = 1.0
    recurrent_units: int | None = None
    memory: Literal["short", "long"] = "short"
    noncausal: bool = False
    steady_pitch: bool = False
    autocorrelation: bool = False
    lookahead_ms: float | None = None
    highest_hz: float = HIGHEST_HZ
    bin_spacing: Literal[1, 2] = 1
    time_taps: list[int] = field(default_factory=lambda: [3, 3, 3])

    def samples_ahead(self, wanted: int) -> int:
        """Return how many of the ``wanted`` samples past a frame's centre may be read."""
        limit = self.lookahead_ms
        return wanted if limit is None else min(wanted, int(limit * SAMPLE_RATE / 1000))

    def __post_init__(self) -> None:
        require(1 <= self.channels <= 1024, "channels must be from 1 to 1024")
        require(0.5 < self.max_aperiodicity <= 1, "max_aperiodicity must be over 0.5, up to 1")
        require(
            self.recurrent_units is None
            or (1 <= self.recurrent_units <= 2048 and self.encoder == "paper"),
            "recurrent_units must be null, or from 1 to 2048 with the paper's encoder",
        )
        require(
            (self.memory == "short" and not self.noncausal) or self.encoder == "compact",
            "memory must be short, and noncausal false, with the paper's encoder",
        )
        require(
            self.refiner_channels > 0 or not (self.steady_pitch or self.autocorrelation),
            "steady_pitch and autocorrelation need a refiner",
        )
        if self.lookahead_ms is not None:
            require(
                self.lookahead_ms >= 10
                and (self.encoder, self.stride, self.steady_pitch) == ("compact", 1, True)
                and not (self.noncausal or self.autocorrelation),
                "lookahead_ms must be at least 10, and needs the compact encoder at a stride of 1, "
                "steady_pitch, and neither noncausal nor autocorrelation",
            )
        require(
            self.highest_hz == HIGHEST_HZ
            or (HIGHEST_HZ < self.highest_hz <= 3000 and self.encoder == "compact"),
            f"highest_hz must be {HIGHEST_HZ:g}, or up to 3000 with the compact encoder",
        )
        require(
            self.time_taps == [3, 3, 3]
            or (
                len(self.time_taps) == 3
                and set(self.time_taps) <= {1, 2, 3}
                and min(self.time_taps[:2]) >= 2  # they wait for a later step
                and self.encoder == "compact"
            ),
            "time_taps must be [3, 3, 3], or with the compact encoder as low as [2, 2, 1]",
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


@dataclass(frozen=True)
class RuleSettings:
    """The rules that a tracker applies after a refiner. Training never reads them.

    The values other than the defaults are those of older models, which keep their results by them.

    Attributes:
        gate: The gate of a tracker that is given no ``gate_db``.
        smoothing: How held notes are told from speech.
        leaps: What the smoother does with brief leaps of pitch in a file.
    """

    gate: Literal["adaptive", "plain", "sparing"] = "adaptive"
    smoothing: Literal["steady", "around", "past"] = "steady"
    leaps: Literal["kept", "unvoiced"] = "kept"
