"""The whole trainable analyser: CQT, pitch encoder, and the optional path and refiner."""

from typing import NamedTuple, cast

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from slash_espnet.dsp.band_aperiodicity import cap_logits
from slash_espnet.dsp.cqt import BINS, UNSHIFTED, ConstantQ, magnitudes, scope
from slash_espnet.dsp.grid import frame_counts, length_mask
from slash_espnet.model.encoders.encoding import Encoding, PitchEncoder
from slash_espnet.model.model_settings import ModelSettings, encoder_class
from slash_espnet.model.path.decoder import Choice, PathDecoder
from slash_espnet.model.precision import in_precision
from slash_espnet.model.refining.coherence import REACH
from slash_espnet.model.refining.refiner import Refinement, Refiner
from slash_espnet.model.state import State
from slash_espnet.support.checks import require


class Estimate(NamedTuple):
    """The encoder's result, log2 F0 (B, T) decoded from it, and any later stages' results."""

    encoding: Encoding
    log2_f0: Tensor
    refinement: Refinement | None
    choice: Choice | None = None

    def of_items(self, items: slice) -> "Estimate":
        """Return a part of the batch."""
        refinement = self.refinement and self.refinement.mapped(lambda x: x[items])
        choice = self.choice and Choice(*(x[items] for x in self.choice))
        return Estimate(self.encoding.part(items), self.log2_f0[items], refinement, choice)


class SlashNetwork(nn.Module):
    """Analyses 24 kHz audio on the grid of ``hop_length``.

    Attributes:
        context: Samples that `step` needs before its first frame's centre and after its last's.
        stride: `step` takes a multiple of this many frames.
        delay: Frames by which the final result of `step` is late.
        causal: False if it reads both ways, and so cannot stream.
    """

    def __init__(self, model: ModelSettings) -> None:
        super().__init__()
        self.settings, settings = model, model.network_conf
        self.hop_length = settings.hop_length
        analysers = [
            ConstantQ(settings.hop_length, scale, cap)
            for scale, cap in zip(settings.filter_scales, settings.max_windows_ms, strict=True)
        ]
        self.cqts = nn.ModuleList(analysers)
        self.encoder: PitchEncoder = encoder_class(model.encoder)(model.encoder_conf, settings)
        self.stride = self.encoder.stride
        self.path = self.refiner = None
        summary_size, details = self.encoder.summary_size, self.encoder.details_size
        if settings.decoding == "path":
            require(details is not None, f"the encoder {model.encoder} cannot decode a path")
            self.path = PathDecoder(*cast(tuple[int, int], details), summary_size)
            summary_size += self.path.summary_size
        if settings.refiner_channels:
            self.refiner = Refiner(settings, summary_size)
        self.causal = self.encoder.delay is not None and not settings.noncausal
        self._encoder_delay = self.encoder.delay or 0
        self.delay = self._encoder_delay + (self.refiner.delay if self.refiner else 0)
        reach = max(REACH, *(cqt.reach for cqt in analysers))
        ahead = settings.samples_ahead(reach)
        behind = 2 * REACH - settings.samples_ahead(REACH)
        self._refiner_start = behind + self._encoder_delay * self.hop_length
        # Of the frames in a stride, only the first has a CQT.
        self._unread = (self.stride - 1) * self.hop_length
        self.context = (max(2 * reach - ahead, self._refiner_start), ahead - self._unread)

    def forward(
        self,
        audio: Tensor,
        lengths: Tensor,
        shift_bins: Tensor | None = None,
        precision: torch.dtype | None = None,
        streamed: bool = False,
        measured_items: int | None = None,
    ) -> Estimate:
        """Analyse whole padded recordings (B, N) into results on their frame grid.

        Args:
            audio: What lies past ``lengths`` is ignored.
            lengths: (B,) in samples.
            shift_bins: (B,), see `scope`. The refiner reads the waveform, so it is left out.
            precision: A lower precision for the encoder's convolutions.
            streamed: The path reads only the past, as in a stream.
            measured_items: Only so many of the first items get the refiner's autocorrelation.
        """
        count = audio.shape[1] // self.hop_length + 1
        before, after = self.context
        audio = torch.where(length_mask(lengths, audio.shape[1]), audio, 0)
        extra = self.delay + -(count + self.delay) % self.stride
        audio = F.pad(audio, (before, after + extra * self.hop_length))
        frames = frame_counts(lengths, self.hop_length)
        state = State(whole=not streamed)
        encoding = self._encode(audio, frames, state, shift_bins, precision)
        choice, log2_f0, summary = self._decode(encoding, state)
        refinement = None
        if self.refiner and shift_bins is None:
            late = self.refiner(self._for_refiner(audio), log2_f0, summary, state, measured_items)
            refinement = late.mapped(lambda x: x[:, self.delay : self.delay + count])
        own = slice(self._encoder_delay, self._encoder_delay + count)
        choice = choice and Choice(*(x[:, own] for x in choice))
        return Estimate(encoding.part(slice(None), own), log2_f0[:, own], refinement, choice)

    def step(self, audio: Tensor, state: State) -> Estimate:
        """Analyse the next block of a recording. The last stage's result is ``delay`` frames late.

        Args:
            audio: (B, N), from ``context[0]`` before the block's first frame centre to
                ``context[1]`` after its last.
            state: Shared by the blocks of one recording.
        """
        encoding = self._encode(audio, state.frames, state)
        choice, log2_f0, summary = self._decode(encoding, state)
        refinement = None
        if self.refiner:
            refinement = self.refiner(self._for_refiner(audio), log2_f0, summary, state, None)
        return Estimate(encoding, log2_f0, refinement, choice)

    def _encode(
        self,
        audio: Tensor,
        frames: Tensor | None,
        state: State,
        shift_bins: Tensor | None = None,
        precision: torch.dtype | None = None,
    ) -> Encoding:
        (before, after), settings = self.context, self.settings.network_conf
        parts, bins = [], UNSHIFTED if shift_bins is None else range(BINS)
        for analyser in cast(list[ConstantQ], self.cqts):
            ahead = settings.samples_ahead(analyser.reach)
            first, end = before + ahead - 2 * analyser.reach, ahead - after - self._unread
            parts += analyser.parts(audio[:, first : end or None], self.stride, bins)
        cqt = magnitudes(parts).unflatten(-1, (-1, len(bins)))
        if shift_bins is not None:
            cqt = scope(cqt, shift_bins)
        with in_precision(audio.device, precision):
            encoding = self.encoder(cqt, frames, state)
        capped = cap_logits(encoding.aperiodicity_logits, settings.max_aperiodicity)
        return encoding._replace(aperiodicity_logits=capped)

    def _decode(self, encoding: Encoding, state: State) -> tuple[Choice | None, Tensor, Tensor]:
        """Return the path's nodes, log2 F0, and what the refiner is told of each frame."""
        if self.path:
            choice, summary = self.path(encoding, encoding.details, state)
            return choice, choice.log2_f0[..., 0], torch.cat([encoding.summary, summary], dim=-1)
        local = self.settings.network_conf.decoding == "local"
        return None, encoding.local_mean() if local else encoding.mean(), encoding.summary

    def _for_refiner(self, audio: Tensor) -> Tensor:
        """Line the waveform up with the frames that the encoder has just described."""
        early = self.context[0] - self._refiner_start
        return audio[:, early:] if early else audio
