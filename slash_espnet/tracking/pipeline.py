"""From samples at any rate to frames on the caller's grid: the one path of every analysis."""

import math
from fractions import Fraction
from functools import partial

import numpy as np
import torch
from torch import Tensor

from slash_espnet.dsp.grid import SAMPLE_RATE
from slash_espnet.dsp.resample import Resampler
from slash_espnet.network.network import SlashNetwork
from slash_espnet.network.precision import in_precision
from slash_espnet.results import Pitch, concatenate, fill_gaps
from slash_espnet.tracking.frames import (
    LOG2_F0,
    VOICING,
    FrameAnalyser,
    TrackingOptions,
    analyse_block,
)
from slash_espnet.tracking.postprocess.offline import postprocess_offline
from slash_espnet.tracking.regrid import Regridder
from slash_espnet.tracking.replay import Step

ROWS_AT_ONCE = 5000


class Pipeline:
    """Analyses one recording, or several side by side, block by block.

    Attributes:
        lookahead: Input samples past a frame's centre after which that frame can be given.
    """

    def __init__(
        self,
        network: SlashNetwork,
        options: TrackingOptions,
        fs: int,
        hop: Fraction,
        analyse: Step | None = None,
    ) -> None:
        self._device = next(network.parameters()).device
        self._settings = network.settings
        self._options, self._fs, self._hop = options, fs, hop
        self._frame_rate = Fraction(SAMPLE_RATE, network.hop_length)
        self._resampler = Resampler(fs, self._device)
        self._analyser = FrameAnalyser(network, analyse or partial(analyse_block, network, options))
        # One network frame more, to interpolate towards.
        ahead = self._analyser.lookahead + network.hop_length
        self.lookahead = math.ceil(ahead * fs / SAMPLE_RATE) + self._resampler.reach + 1

    def push(self, audio: np.ndarray, last: bool = False) -> Tensor:
        """Take float32 samples (items, N), zero past an item's end, and return new rows.

        With ``last``, nothing follows, and all the remaining rows are given.
        """
        if last:
            audio = np.pad(audio, ((0, 0), (0, self.lookahead)))
        # A host's mixed precision must not reach the signal processing.
        with torch.inference_mode(), in_precision(self._device, None):
            resampled = self._resampler.push(torch.from_numpy(audio).to(self._device))
            return self._analyser.push(resampled, last).cpu()

    def regridder(self) -> Regridder:
        """Return what moves one recording's rows onto the caller's grid."""
        return Regridder(self._fs, self._hop, self._frame_rate, self._options.threshold)

    def frame_count(self, samples: int) -> int:
        """Return the frames in a recording on the caller's grid."""
        return samples // self._hop + 1 if samples else 0

    def finish(self, rows: Tensor, samples: int) -> Pitch:
        """Turn all the rows of a recording into its result, using what a stream lacks."""
        log2_f0, voicing = postprocess_offline(rows[None], self._settings, self._options)
        table = rows.numpy()
        table[:, LOG2_F0], table[:, VOICING] = log2_f0[0], voicing[0]
        grid, count = self.regridder(), self.frame_count(samples)
        starts = range(0, len(table), ROWS_AT_ONCE)
        pitch = concatenate([grid.push(table[x : x + ROWS_AT_ONCE], count) for x in starts])
        if pitch.voiced.any():
            filled = fill_gaps(pitch.times, pitch.f0, pitch.times)
            pitch.continuous_f0 = np.where(pitch.voiced, pitch.f0, filled)
        return pitch
