"""One batch of recordings, and everything that the losses derive from it.

Each quantity is computed when a loss first asks for it, so a loss that is off costs nothing.
"""

from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import VOICING_THRESHOLD, band_to_bins, periodic_share
from slash_espnet.dsp.constants import SAMPLE_RATE, UNVOICED_F0_HZ
from slash_espnet.dsp.cqt import BINS_PER_OCTAVE, MAX_SHIFT_BINS
from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.grid import (
    cut_frames,
    frame_counts,
    frames_to_samples,
    hold_last_frame,
    length_mask,
)
from slash_espnet.dsp.guide import PitchGuide
from slash_espnet.dsp.spectrum import FFT_SIZE, fine_structure, low_pass_weights, spectrogram
from slash_espnet.dsp.synthesizer import filter_excitation, harmonic_excitation
from slash_espnet.model.network import Estimate, SlashNetwork
from slash_espnet.model.refining.autocorrelation import Autocorrelation
from slash_espnet.model.refining.coherence import REACH
from slash_espnet.training.additions.synthetic.examples import Examples, repeated
from slash_espnet.training.additions.synthetic.voices import Voices
from slash_espnet.training.augment import augment
from slash_espnet.training.curriculum import Noises
from slash_espnet.training.objective_settings import ObjectiveSettings


class Teachers(NamedTuple):
    """What analyses the recordings for the losses, beside the network itself."""

    guide: PitchGuide
    autocorrelation: Autocorrelation


@torch.no_grad()
def taught(examples: Examples, teacher: SlashNetwork | None) -> Examples:
    """Add a teacher's F0 of the recordings, unless they have one."""
    if teacher is None or examples.log2_f0 is not None:
        return examples
    view = teacher(examples.speech, examples.speech_lengths, measured_items=1)
    return examples._replace(log2_f0=(view.refinement or view).log2_f0)


class Batch:
    """`Examples`, seen through a network.

    Attributes:
        mask: (B, T), true on real frames.
        semitones: (B,), the shift of each item in `shifted`.
    """

    def __init__(
        self,
        examples: Examples,
        network: SlashNetwork,
        teachers: Teachers,
        settings: ObjectiveSettings,
        noises: Noises,
        precision: torch.dtype | None = None,
    ) -> None:
        self.audio, lengths = examples.speech, examples.speech_lengths
        self.samples = self.audio.shape[1]
        self.sample_mask = length_mask(lengths, self.samples)
        self._examples, self._noises = examples, noises
        self.lengths = lengths
        self.network = network
        self.settings = settings
        self.hop_length = network.hop_length
        self.frames = frame_counts(lengths, self.hop_length)
        self.mask = length_mask(self.frames, self.samples // self.hop_length + 1)
        self._teachers = teachers
        self._precision = precision
        self._shift_bins = torch.randint_like(lengths, -MAX_SHIFT_BINS, MAX_SHIFT_BINS + 1)
        self.semitones = self._shift_bins * (12 / BINS_PER_OCTAVE)

    @cached_property
    def _views(self) -> dict[str, Estimate]:
        """One pass of the network over the recordings, their scenes and the synthetic voices."""
        audio = {"clean": self.audio[:, None]}
        if self._examples.scenes is not None:
            audio["in_scenes"] = self._examples.scenes
        if self._examples.voices:
            audio["synthetic"] = self._examples.voices.audio
        items = [x.flatten(0, 1) for x in audio.values()]
        lengths = torch.cat([repeated(self.lengths, x.shape[1]) for x in audio.values()])
        real = sum(len(x) for name, x in zip(audio, items, strict=True) if name != "synthetic")
        share = self.settings.streamed_share
        streamed = bool(share and torch.rand(()) < share)
        whole = self.network(torch.cat(items), lengths, None, self._precision, streamed, real)
        edges = pairwise(accumulate(map(len, items), initial=0))
        return {name: whole.of_items(slice(*x)) for name, x in zip(audio, edges, strict=True)}

    @property
    def clean(self) -> Estimate:
        return self._views["clean"]

    @cached_property
    def shifted(self) -> Estimate:
        return self.network(self.audio, self.lengths, self._shift_bins, self._precision)

    @cached_property
    def noisy(self) -> Estimate:
        audio = augment(self.audio, self.lengths, self.settings, self._noises, self._examples.noise)
        return self.network(audio, self.lengths, precision=self._precision)

    @cached_property
    def fine_structure(self) -> Tensor:
        return fine_structure(spectrogram(self.audio, self.hop_length))

    @cached_property
    def bin_weights(self) -> Tensor | None:
        corner_hz = self.settings.spectral_corner_hz
        return None if corner_hz is None else low_pass_weights(corner_hz, self.audio.device)

    @cached_property
    def guide(self) -> Tensor:
        return self._teachers.guide(self.fine_structure)

    @cached_property
    def best_log2_f0(self) -> Tensor:
        """The teacher's F0 of the clean audio, or else the network's, without gradient, (B, T)."""
        if self._examples.log2_f0 is not None:
            return hold_last_frame(self._examples.log2_f0, self.frames)
        view = self.clean
        return hold_last_frame((view.refinement or view).log2_f0.detach(), self.frames)

    @cached_property
    def autocorrelation_log2_f0(self) -> Tensor:
        measure = self._teachers.autocorrelation
        frames = measure.frames(F.pad(self.audio, (REACH, REACH)), self.hop_length)
        return measure(frames[:, : self.mask.shape[1]], self.best_log2_f0)[0]

    @cached_property
    def log_envelope(self) -> Tensor:
        f0_hz = self.best_log2_f0.exp2()
        if self.network.refiner:
            f0_hz = torch.where(self.voicing_margin > 0, f0_hz, UNVOICED_F0_HZ)
        frames = cut_frames(self.audio, FFT_SIZE, self.hop_length)
        return hold_last_frame(log_envelope(frames, f0_hz, SAMPLE_RATE), self.frames)

    @cached_property
    def log_aperiodicity(self) -> Tensor:
        return band_to_bins(hold_last_frame(self.clean.encoding.aperiodicity_logits, self.frames))

    @cached_property
    def voiced(self) -> Tensor:
        """The paper's V/UV decision on the real frames, (B, T)."""
        share = periodic_share(self.log_envelope.exp(), self.log_aperiodicity.detach().exp())
        return (share >= VOICING_THRESHOLD) & self.mask

    @property
    def voiced_share(self) -> Tensor:
        """The share of the real frames that the network calls voiced."""
        refinement = self.clean.refinement
        voiced = self.voiced if refinement is None else (refinement.voicing_logits > 0) & self.mask
        return voiced.sum() / self.mask.sum()

    @cached_property
    def periodic_part(self) -> Tensor:
        """The synthesiser's harmonic component, (B, N)."""
        f0_hz = frames_to_samples(self.best_log2_f0, self.hop_length, self.samples).exp2()
        log_gain = self.log_envelope + (1 - self.log_aperiodicity.exp()).clamp(min=1e-6).log()
        return self._filter(harmonic_excitation(f0_hz, SAMPLE_RATE), log_gain)

    @cached_property
    def aperiodic_parts(self) -> Tensor:
        """Two draws of the synthesiser's noise component, (2, B, N)."""
        noise = torch.randn(2, *self.audio.shape, device=self.audio.device)
        return self._filter(noise, self.log_envelope + self.log_aperiodicity)

    @property
    def voicing_margin(self) -> Tensor:
        """Of the recordings' V/UV pseudo-labels, (B, T)."""
        assert self._examples.voicing_margin is not None, "made for every network with a refiner"
        return self._examples.voicing_margin

    @cached_property
    def voices(self) -> Voices:
        """The synthetic voices, ``voices_per_item`` for each item."""
        assert self._examples.voices, "made for every loss that reads them"
        voices = Voices(*(x.flatten(0, 1) for x in self._examples.voices))
        # A tone goes on into its item's padding, which the network does not hear.
        return voices._replace(voiced=voices.voiced & self.per_voice(self.mask))

    @property
    def synthetic(self) -> Estimate:
        return self._views["synthetic"]

    @property
    def in_scenes(self) -> Estimate:
        """The recordings themselves in scenes, ``scenes_per_item`` times over."""
        return self._views["in_scenes"]

    def per_scene(self, values: Tensor) -> Tensor:
        """Repeat (B, ...) so that it lines up with `in_scenes`."""
        return repeated(values, self.settings.scenes_per_item)

    def per_voice(self, values: Tensor) -> Tensor:
        """Repeat (B, ...) so that it lines up with `voices`."""
        return repeated(values, self.settings.voices_per_item)

    def _filter(self, excitation: Tensor, log_gain: Tensor) -> Tensor:
        return filter_excitation(excitation, log_gain, self.hop_length) * self.sample_mask
