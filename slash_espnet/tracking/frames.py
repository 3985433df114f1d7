"""Running the network over 24 kHz audio as it arrives, in blocks of bounded size."""

import math
from dataclasses import dataclass
from typing import Literal

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import BANDS, band_to_bins, periodic_share
from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.grid import SAMPLE_RATE
from slash_espnet.dsp.spectrum import FFT_SIZE
from slash_espnet.network.network import SlashNetwork
from slash_espnet.network.state import State
from slash_espnet.tracking.postprocess.smoothing import (
    SAME_NOTE_OCTAVES,
    smoothing_offset,
    steady_so_far,
)
from slash_espnet.tracking.replay import Step

# Long enough to hide the cost of each call, and short enough to bound memory.
BLOCK_FRAMES = {"cpu": 1024, "other": 20000}
# Convolutions are compiled and cached for each length, so a recording ends on a multiple of this.
ROUND_FRAMES = 16
# An encoder that reads both ways gets long blocks that overlap.
RECURRENT_BLOCK_FRAMES = 2000
RECURRENT_MARGIN_FRAMES = 200
SILENT_LOGIT = -20.0
LEVEL_WINDOW = 480
# Short of the resampler's ringing at the start of a recording, seen from the second frame.
DC_WINDOW = 360
# A row: log2 F0 and the voicing logit; for `postprocess_offline`, the level in dB, the unsmoothed
# log2 F0 and what smoothing would add to it; and the aperiodicity logits.
LOG2_F0, VOICING, LEVEL_DB, UNSMOOTHED, SMOOTHING = range(5)
APERIODICITY, COLUMNS = slice(5, None), 5 + BANDS


@dataclass(frozen=True)
class TrackingOptions:
    """How the network's output is read; `Speech2Pitch` describes each."""

    range_hz: tuple[float, float]
    voicing: Literal["head", "paper"]
    threshold: float
    smooth: bool
    gate_db: float | None

    def limit(self, log2_f0: Tensor) -> Tensor:
        """Keep F0 within ``range_hz``."""
        return log2_f0.clamp(math.log2(self.range_hz[0]), math.log2(self.range_hz[1]))


class FrameAnalyser:
    """Gives each network frame as a row. ``analyse`` does what `analyse_block` does.

    Attributes:
        lookahead: Samples needed past a frame's centre before it is given.
    """

    def __init__(self, network: SlashNetwork, analyse: Step) -> None:
        self._network = network
        self._analyse = analyse
        self._hop = network.hop_length
        self._before = samples_before(network)
        self.lookahead = (network.delay + network.stride - 1) * self._hop + network.context[1]
        self._state = State()
        self._audio: Tensor | None = None
        self._origin = 0  # the step centred `before` samples into `audio`
        self._done = 0

    def push(self, audio: Tensor, last: bool = False) -> Tensor:
        """Take (B, N) and return the frames now complete, (B, T, columns)."""
        if self._audio is None:
            self._audio = audio.new_zeros(len(audio), self._before)
        self._audio = torch.cat([self._audio, audio], dim=1)
        block, margin = RECURRENT_BLOCK_FRAMES, RECURRENT_MARGIN_FRAMES
        spare = self._audio.shape[1] - self._before - self._network.context[1]
        available = self._origin + spare // self._hop + 1
        if self._network.encoder.delay is not None:
            most = BLOCK_FRAMES["cpu" if audio.is_cpu else "other"] // len(audio)
            block, margin = max(1, most // ROUND_FRAMES) * ROUND_FRAMES, 0
            silence = (self._done - available) % ROUND_FRAMES if last else 0
            if silence:
                self._audio = F.pad(self._audio, (0, silence * self._hop))
            available += silence - (available + silence) % self._network.stride

        results = [audio.new_zeros(len(audio), 0, COLUMNS)]
        while self._done < available:
            if margin and not last and self._done + block + margin > available:
                break
            end = available if available - self._done < block + margin else self._done + block
            first = max(0, self._done - margin)
            frames = self._run(self._audio, first, min(available, end + margin), margin > 0)
            results.append(frames[:, max(self._done, self._network.delay) - first : end - first])
            self._done = end
        origin = max(0, self._done - margin)
        self._audio = self._audio[:, (origin - self._origin) * self._hop :]
        self._origin = origin
        return torch.cat(results, dim=1)

    def _run(self, audio: Tensor, first: int, end: int, afresh: bool) -> Tensor:
        start = (first - self._origin) * self._hop
        size = self._before + (end - first - 1) * self._hop + self._network.context[1]
        return self._analyse(audio[:, start : start + size], State() if afresh else self._state)


def samples_before(network: SlashNetwork) -> int:
    """Return the samples that `analyse_block` needs before its first frame's centre."""
    return max(network.context[0], network.delay * network.hop_length + FFT_SIZE // 2)


def analyse_block(
    network: SlashNetwork, options: TrackingOptions, audio: Tensor, state: State
) -> Tensor:
    """Return rows (B, T, columns), ``network.delay`` frames late.

    ``audio`` is as `SlashNetwork.step` takes it, but starts `samples_before` the first centre.
    """
    before, hop = samples_before(network), network.hop_length
    estimate = network.step(audio[:, before - network.context[0] :], state, options.range_hz)
    refinement = estimate.refinement
    log2_f0 = unsmoothed = (refinement or estimate).log2_f0
    aperiodicity = (refinement or estimate.encoding).aperiodicity_logits
    smoothing = torch.zeros_like(log2_f0)
    if refinement and options.smooth:
        smoothing = smoothing_offset(refinement, SAME_NOTE_OCTAVES[network.settings.smoothing])
        log2_f0 = log2_f0 + smoothing * steady_so_far(log2_f0, refinement.voicing_logits, state)
    log2_f0 = options.limit(log2_f0)

    def windows(size: int) -> Tensor:
        first = before - network.delay * hop - size // 2
        return audio[:, first:].unfold(1, size, hop)[:, : log2_f0.shape[1]]

    if refinement and options.voicing == "head":
        voicing = refinement.voicing_logits
    else:
        # The envelope needs double precision, which Apple's GPUs lack.
        host = torch.device("cpu") if audio.is_mps else audio.device
        envelope = log_envelope(windows(FFT_SIZE).to(host), log2_f0.exp2().to(host), SAMPLE_RATE)
        envelope = envelope.exp().to(audio.device)
        voicing = periodic_share(envelope, band_to_bins(aperiodicity).exp()).logit(1e-6)
    _, spread = _mean_and_spread(windows(LEVEL_WINDOW))
    offset, ripple = _mean_and_spread(windows(DC_WINDOW))
    # Digital silence, or a bare DC offset with the ripple that resampling gives it.
    silent = (spread < 1e-10) | (ripple < 3e-4 * offset.abs())
    voicing = torch.where(silent, SILENT_LOGIT, voicing)
    level_db = 20 * (spread + 1e-10).log10()
    columns = torch.stack([log2_f0, voicing, level_db, unsmoothed, smoothing], dim=-1)
    return torch.cat([columns, aperiodicity], dim=-1)


def _mean_and_spread(frames: Tensor) -> tuple[Tensor, Tensor]:
    mean = frames.mean(dim=-1)
    norm = torch.linalg.vector_norm(frames - mean[..., None], dim=-1)
    return mean, norm / frames.shape[-1] ** 0.5
