"""Where a recording's frames lie, and how many there are."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal, get_args

from slash_espnet.support import limits
from slash_espnet.support.checks import require
from slash_espnet.tracking.waveform import hop_in_samples

Framing = Literal["centered", "hifigan"]


@dataclass(frozen=True)
class FrameGrid:
    """The frames that a mel extractor gives for a recording.

    Attributes:
        fs: The recording's sampling rate.
        target_fs: The rate at which the extractor would get it.
        hop: In samples at ``target_fs``.
        half_hops: The centre of the first frame: 0 for a centred STFT, 1 for HiFi-GAN's padding.
    """

    fs: int
    target_fs: int
    hop: Fraction
    half_hops: int

    @classmethod
    def of(
        cls, fs: Any, hop_length: Any = None, target_fs: Any = None, framing: Framing = "centered"
    ) -> "FrameGrid":
        """Check a caller's arguments, and return their grid."""
        names = get_args(Framing)
        require(framing in names, f"framing must be {' or '.join(names)}, not {framing!r}")
        fs = limits.sampling_rate(fs)
        target_fs = fs if target_fs is None else limits.sampling_rate(target_fs)
        return cls(fs, target_fs, hop_in_samples(hop_length, target_fs), names.index(framing))

    @property
    def hop_seconds(self) -> Fraction:
        return self.hop / self.target_fs

    @property
    def overhang(self) -> int:
        """Samples by which the last frame's centre may lie past the recording's end."""
        return 0 if self.target_fs == self.fs else math.ceil(self.fs / self.target_fs)

    @property
    def unpadded(self) -> int:
        """Samples that HiFi-GAN's padding lacks: it halves ``n_fft - hop``, and rounds down."""
        return int(self.half_hops and self.hop % 2 == 1)

    def count(self, samples: int) -> int:
        """Return the number of frames in a recording of ``samples`` at its own rate."""
        # The resampled length is rounded up, with the same arithmetic as in librosa.
        resampled = math.ceil(samples * (self.target_fs / self.fs))
        hops = (resampled - self.unpadded) * self.hop.denominator // self.hop.numerator
        return hops + 1 - self.half_hops if samples else 0
