"""The stage before the network: from unlabelled recordings to all that a step learns from.

It has no weights and no gradient, and reads nothing of the network, so it can run in a loader's
workers or on the device. Each recording is analysed once, for all of its voices and scenes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE, UNVOICED_F0_HZ
from slash_espnet.dsp.envelope import log_envelope
from slash_espnet.dsp.grid import cut_frames, frame_counts, hold_last_frame, length_mask
from slash_espnet.dsp.spectrum import FFT_SIZE
from slash_espnet.network.precision import in_precision
from slash_espnet.training.additions.synthetic.scenes import Sounds, place_in_scenes
from slash_espnet.training.additions.synthetic.voices import Source, Voices, make_voices
from slash_espnet.training.additions.voicing_labels import Periodicity, find_periodicity
from slash_espnet.training.curriculum import Curriculum

_VOICE_KEYS = [f"voice_{name}" for name in Voices._fields]


class Examples(NamedTuple):
    """What the losses read. Every tensor's first axis is the recording's, so ranks can share it.

    Attributes:
        speech: (B, N) at 24 kHz, and zero past ``speech_lengths`` (B,).
        noise: Recorded noise (B, N) for the paper's augmentation.
        voicing_margin: Of the recordings' V/UV pseudo-labels, (B, T).
        scenes: The recordings in scenes, (B, scenes, N).
        voices: Synthetic voices and the truth about them, each (B, voices, ...).
    """

    speech: Tensor
    speech_lengths: Tensor
    noise: Tensor | None = None
    voicing_margin: Tensor | None = None
    scenes: Tensor | None = None
    voices: Voices | None = None

    def as_tensors(self) -> dict[str, Tensor]:
        """Return it flat, as a loader's batch is."""
        own = zip(self._fields[:-1], self[:-1], strict=True)
        voices = zip(_VOICE_KEYS, self.voices or (), strict=False)
        return {name: x for name, x in (*own, *voices) if x is not None}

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

    @property
    def analyses(self) -> bool:
        """False for the paper's losses, which read the recordings as they are."""
        return bool(self.labels or self.voices)

    @torch.no_grad()
    def __call__(self, sounds: Sounds, lengths: Tensor) -> Examples:
        """Take padded sounds, and the ``lengths`` (B,) of the speech."""
        sounds = _without_padding(sounds, lengths)
        speech, c = sounds.speech, self.curriculum
        examples = Examples(speech, lengths, sounds.noise)
        # Signal processing stays in float32 under the trainer's mixed precision.
        with in_precision(speech.device, None):
            if self.analyses:
                periodicity = find_periodicity(speech, self.hop_length)
                examples = examples._replace(voicing_margin=periodicity.margin)
            if self.voices:
                source = self._source(speech, lengths, periodicity)
                source = Source(*(repeated(x, self.voices) for x in source))
                voices = make_voices(source, self.hop_length, sounds, c)
                voices = Voices(*(x.unflatten(0, (-1, self.voices)) for x in voices))
                examples = examples._replace(voices=voices)
            if self.scenes:
                audio, sizes = repeated(speech, self.scenes), repeated(lengths, self.scenes)
                never = torch.zeros(len(audio), 1, dtype=torch.bool)
                audio, _ = place_in_scenes(audio, sizes, never, never, sounds, c)
                examples = examples._replace(scenes=audio.unflatten(0, (-1, self.scenes)))
        return examples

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
    noise, music = (x if x is None else x[:, :samples] for x in (sounds.noise, sounds.music))
    return Sounds(speech, noise, music, sounds.rooms)
