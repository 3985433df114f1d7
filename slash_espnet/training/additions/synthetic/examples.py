"""The stage before the network: from unlabelled recordings to all that a step learns from.

It has no weights and no gradient, and reads nothing of the network, so it can run in a loader's
workers or on the device. Each recording is analysed once, for all of its voices and scenes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import HIGHEST_HZ, SAMPLE_RATE, UNVOICED_F0_HZ
from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.grid import cut_frames, frame_counts, hold_last_frame, length_mask
from slash_espnet.dsp.spectrum import FFT_SIZE
from slash_espnet.model.precision import in_precision
from slash_espnet.training.additions.synthetic.own_setting import Parts, remixed, voices_in_setting
from slash_espnet.training.additions.synthetic.scenes import Sounds, harmonised, place_in_scenes
from slash_espnet.training.additions.synthetic.voices import Source, Voices, make_voices
from slash_espnet.training.additions.voicing_labels import (
    SURE_MARGIN,
    Periodicity,
    find_periodicity,
)
from slash_espnet.training.curriculum import Curriculum
from slash_espnet.training.draws import Draws, replace_chosen

_VOICE_KEYS = [f"voice_{name}" for name in Voices._fields]
# Nearer to a half than this, a teacher's periodicity teaches nothing.
SURE_PERIODICITY = 0.2


class Examples(NamedTuple):
    """What the losses read. Every tensor's first axis is the recording's, so ranks can share it.

    Attributes:
        speech: (B, N) at 24 kHz, and zero past ``speech_lengths`` (B,).
        noise: Recorded noise (B, N) for the paper's augmentation.
        voicing_margin: Of the recordings' V/UV pseudo-labels, (B, T).
        scenes: The recordings in scenes, (B, scenes, N).
        log2_f0: The recordings' pitch (B, T), where a teacher has found it beforehand.
        voices: Synthetic voices and the truth about them, each (B, voices, ...).
    """

    speech: Tensor
    speech_lengths: Tensor
    noise: Tensor | None = None
    voicing_margin: Tensor | None = None
    scenes: Tensor | None = None
    log2_f0: Tensor | None = None
    voices: Voices | None = None

    def as_tensors(self) -> dict[str, Tensor]:
        """Return it flat, as a loader's batch is."""
        own = zip(self._fields[:-1], self[:-1], strict=True)
        voices = zip(_VOICE_KEYS, self.voices or (), strict=False)
        return {name: x for name, x in (*own, *voices) if x is not None}

    def part(self, items: slice, samples: int, hop_length: int) -> "Examples":
        """Return the first so many ``samples`` of some ``items``."""
        whole = self.speech.shape[1]

        def cut(name: str, values: Tensor) -> Tensor:
            axis = 2 if name == "scenes" or name in _VOICE_KEYS else 1
            if values.dim() == 1:
                return values[items]
            size = samples if values.shape[axis] == whole else samples // hop_length + 1
            return values[items].narrow(axis, 0, size)

        return self.of_tensors({name: cut(name, x) for name, x in self.as_tensors().items()})

    @classmethod
    def of_tensors(cls, batch: Mapping[str, Any]) -> "Examples":
        """Undo `as_tensors`."""
        voices = Voices(*(batch[x] for x in _VOICE_KEYS)) if _VOICE_KEYS[0] in batch else None
        return cls._make([*map(batch.get, cls._fields[:-1]), voices])


@dataclass(frozen=True)
class ExampleMaker:
    """Makes so many ``voices`` and ``scenes`` from each recording, and its ``labels`` if asked."""

    hop_length: int
    labels: bool
    voices: int
    scenes: int
    curriculum: Curriculum
    highest_hz: float = HIGHEST_HZ

    @property
    def analyses(self) -> bool:
        """False for the paper's losses, which read the recordings as they are."""
        return bool(self.labels or self.voices)

    @torch.no_grad()
    def __call__(self, sounds: Sounds, lengths: Tensor) -> Examples:
        """Take padded sounds, and the ``lengths`` (B,) of the speech."""
        sounds = _without_padding(sounds, lengths)
        # Signal processing stays in float32 under the trainer's mixed precision.
        with in_precision(lengths.device, None):
            make = self._as_clean if sounds.parts is None else self._in_their_setting
            return make(sounds, lengths)

    def _as_clean(self, sounds: Sounds, lengths: Tensor) -> Examples:
        speech, c = sounds.speech, self.curriculum
        examples = Examples(speech, lengths, sounds.noise)
        if self.analyses:
            periodicity = find_periodicity(speech, self.hop_length)
            examples = examples._replace(voicing_margin=periodicity.margin)
        if self.voices:
            source = self._source(speech, lengths, periodicity)
            examples = examples._replace(voices=self._voices(source, self.voices, sounds))
        if self.scenes:
            audio, sizes = repeated(speech, self.scenes), repeated(lengths, self.scenes)
            if c.harmonies.recorded:
                backed = Draws(len(audio), audio.device).choose(c.harmonies.recorded)
                replace_chosen(audio, backed, partial(harmonised, c=c.harmonies), audio, sizes)
            never = torch.zeros(len(audio), 1, dtype=torch.bool)
            audio, _ = place_in_scenes(audio, sizes, never, never, sounds, c)
            examples = examples._replace(scenes=audio.unflatten(0, (-1, self.scenes)))
        return examples

    def _in_their_setting(self, sounds: Sounds, lengths: Tensor) -> Examples:
        """The speech is voices that were parted from their background, which is every scene."""
        speech, parts = sounds.speech, Parts.of(sounds)
        c, hop = self.curriculum.setting, self.hop_length
        labels = F.pad(torch.stack([parts.log2_f0, parts.periodicity], 1), (0, 1), "replicate")
        log2_f0, periodicity = labels[..., ::hop].unbind(dim=1)
        margin = (periodicity - 0.5) * SURE_MARGIN / SURE_PERIODICITY
        examples = Examples(speech, lengths, sounds.noise, margin, log2_f0=log2_f0)
        if self.voices:
            source = self._source(speech, lengths, find_periodicity(speech, hop))
            own = round(c.voices * self.voices)
            kinds = (own, voices_in_setting), (self.voices - own, make_voices)
            made = [self._voices(source, n, sounds, make) for n, make in kinds if n]
            voices = Voices(*(torch.cat(x, dim=1) for x in zip(*made, strict=True)))
            examples = examples._replace(voices=voices)
        if self.scenes:
            audio = remixed(repeated(speech, self.scenes), parts.background, c)
            examples = examples._replace(scenes=audio.unflatten(0, (-1, self.scenes)))
        return examples

    def _voices(
        self, source: Source, count: int, sounds: Sounds, make: Callable[..., Voices] = make_voices
    ) -> Voices:
        source = Source(*(repeated(x, count) for x in source))
        voices = make(source, self.hop_length, sounds, self.curriculum, highest_hz=self.highest_hz)
        return Voices(*(x.unflatten(0, (-1, count)) for x in voices))

    def _source(self, speech: Tensor, lengths: Tensor, periodicity: Periodicity) -> Source:
        frames, voiced = frame_counts(lengths, self.hop_length), periodicity.margin > 0
        f0_hz = torch.where(voiced, periodicity.log2_f0.exp2(), UNVOICED_F0_HZ)
        envelope = log_envelope(cut_frames(speech, FFT_SIZE, self.hop_length), f0_hz, SAMPLE_RATE)
        voiced = F.avg_pool1d(voiced.float()[:, None], 3, 1, 1)[:, 0] > 0.5
        return Source(
            hold_last_frame(envelope, frames),
            hold_last_frame(periodicity.log2_f0, frames),
            voiced & length_mask(frames, voiced.shape[1]),
            lengths,
        )


def repeated(values: Tensor, times: int) -> Tensor:
    """Return (B, ...) with each item so many ``times`` in a row."""
    return torch.stack([values] * times, dim=1).flatten(0, 1)


def _without_padding(sounds: Sounds, lengths: Tensor) -> Sounds:
    """Zero the speech's padding. What all items have of it is cut off, where no GPU must say."""
    samples = int(lengths.max()) if lengths.is_cpu else sounds.speech.shape[1]
    speech = torch.where(length_mask(lengths, samples), sounds.speech[:, :samples], 0)
    others = sounds.noise, sounds.music, sounds.parts
    noise, music, parts = (x if x is None else x[:, :samples] for x in others)
    return Sounds(speech, noise, music, sounds.rooms, parts)
