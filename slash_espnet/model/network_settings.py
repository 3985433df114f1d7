"""The ``network_conf`` block of a configuration: what holds whichever the encoder is."""

from dataclasses import dataclass, field
from typing import Literal

from slash_espnet.dsp.constants import HIGHEST_HZ, SAMPLE_RATE
from slash_espnet.support.checks import require


@dataclass(frozen=True)
class NetworkSettings:
    """The front end, the decoding and the refiner. The defaults are the paper's.

    Attributes:
        hop_length: Samples between the network's frames, at 24 kHz.
        filter_scales: One CQT is computed for each.
        max_windows_ms: A cap on the windows of each CQT, or null.
        decoding: F0 is the mean of the whole distribution, the mean around its peak, or that around
            the peak which lies on the best path through the recording.
        max_aperiodicity: The paper's A is this times a sigmoid. At 1 training can get stuck:
            while F0 is still wrong noise fits best, and near 1 no loss leads back.
        highest_hz: The highest F0 that is taught. Synthetic notes above it are taught as unvoiced.
        noncausal: The encoder and the refiner also get layers that read both ways.
        lookahead_ms: The network reads no further past a frame's centre than this. Longer windows
            lean on the past, and no layer waits for later frames. Null sets no limit.
        refiner_channels: Width of the refiner; 0 leaves it out.
        steady_pitch: The refiner also gives the pitch of the note that a frame is part of, which
            the tracker uses on held notes. The loss ``steady`` teaches it.
        autocorrelation: The refiner also measures that pitch by autocorrelation. The loss
            ``confidence`` teaches it when to believe the measurement.
        bin_spacing: The refiner reads one bin of its spectra in this many. Neighbours under its
            taper say nearly the same, so 2 halves that work and loses little.
        averaged_periods: The tracker's F0 is a Gaussian average with a sigma of so many periods,
            as a single one holds much jitter. Training does not read it. 0 leaves it out.
        leap_semitones: The tracker mixes no pitches that lie further apart, so a frame at a leap
            has one note or the other. Training does not read it. 0 sets no limit.
    """

    hop_length: int = 120
    filter_scales: list[float] = field(default_factory=lambda: [0.5])
    max_windows_ms: list[float | None] = field(default_factory=lambda: [None])
    decoding: Literal["mean", "local", "path"] = "mean"
    max_aperiodicity: float = 1.0
    highest_hz: float = HIGHEST_HZ
    noncausal: bool = False
    lookahead_ms: float | None = None
    refiner_channels: int = 0
    steady_pitch: bool = False
    autocorrelation: bool = False
    bin_spacing: Literal[1, 2] = 1
    averaged_periods: float = 0.0
    leap_semitones: float = 0.0

    def samples_ahead(self, wanted: int) -> int:
        """Return how many of the ``wanted`` samples past a frame's centre may be read."""
        limit = self.lookahead_ms
        return wanted if limit is None else min(wanted, int(limit * SAMPLE_RATE / 1000))

    def __post_init__(self) -> None:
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
        require(0.5 < self.max_aperiodicity <= 1, "max_aperiodicity must be over 0.5, up to 1")
        require(HIGHEST_HZ <= self.highest_hz <= 3000, f"highest_hz must be {HIGHEST_HZ:g} to 3000")
        require(0 <= self.refiner_channels <= 1024, "refiner_channels must be from 0 to 1024")
        require(0 <= self.averaged_periods <= 2, "averaged_periods must be from 0 to 2")
        require(
            self.leap_semitones == 0 or 1 <= self.leap_semitones <= 12,
            "leap_semitones must be 0, or from 1 to 12",
        )
        require(
            self.refiner_channels > 0
            or not (self.steady_pitch or self.autocorrelation or self.averaged_periods),
            "steady_pitch, autocorrelation and averaged_periods need a refiner",
        )
        if self.lookahead_ms is not None:
            require(
                self.lookahead_ms >= 10
                and self.steady_pitch
                and not (self.noncausal or self.autocorrelation or self.averaged_periods),
                "lookahead_ms must be at least 10, and needs steady_pitch, and none of noncausal, "
                "autocorrelation and averaged_periods",
            )
