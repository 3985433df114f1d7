"""Voices over the background of the recordings themselves, for adapting a model to it.

Mixing a separated voice with other stretches of its background follows RemixIT (Tzinis et al.,
2022).
"""

from dataclasses import replace
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import HIGHEST_HZ
from slash_espnet.training.additions.synthetic.scenes import Sounds
from slash_espnet.training.additions.synthetic.voices import Source, Voices, make_voices
from slash_espnet.training.curriculum import Curriculum, Setting
from slash_espnet.training.draws import Draws


class Parts(NamedTuple):
    """For each sample (B, N) of voices that were parted from equally loud backgrounds.

    Attributes:
        background: From the pauses of any of the recordings.
        log2_f0: As a teacher finds it in the voice.
        periodicity: Likewise, from 0 to 1.
    """

    background: Tensor
    log2_f0: Tensor
    periodicity: Tensor

    @classmethod
    def of(cls, sounds: Sounds) -> "Parts":
        assert sounds.parts is not None
        return cls(*sounds.parts.unbind(dim=-1))


def remixed(voices: Tensor, backgrounds: Tensor, c: Setting) -> Tensor:
    """Put each of ``voices`` (B, N), louder or softer, over one of ``backgrounds`` (S, N)."""
    rows = torch.randint(len(backgrounds), (len(voices),), device=voices.device)
    gain = 10 ** (Draws(len(voices), voices.device)(c.level_db) / 20)
    return gain * voices + backgrounds.index_select(0, rows)


def voices_in_setting(
    source: Source, hop_length: int, sounds: Sounds, c: Curriculum, highest_hz: float = HIGHEST_HZ
) -> Voices:
    """Make one voice from each item of ``source``, as it would have been recorded."""
    own = replace(c, kinds=c.setting.kinds, envelopes=c.setting.envelopes)
    return make_voices(source, hop_length, sounds, own, _over_the_background, highest_hz)


def _over_the_background(
    audio: Tensor, lengths: Tensor, dry: Tensor, absent: Tensor, sounds: Sounds, c: Curriculum
) -> tuple[Tensor, Tensor]:
    """Stand in for `place_in_scenes`. The level is the batch's, as a crop may be all pause."""
    parts, draws = Parts.of(sounds), Draws(len(audio), audio.device)
    level = sounds.speech.norm(dim=1).sort().values[(len(sounds.speech) - 1) // 2]
    voices = level * F.normalize(audio) * ~draws.sent(absent)
    heard = remixed(voices, parts.background, c.setting)
    return torch.where(draws.sent(dry), voices, heard), torch.zeros_like(dry)
