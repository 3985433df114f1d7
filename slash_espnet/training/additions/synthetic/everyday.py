"""Scenes as recordings really come: with music, other people, halls, bad lines and bangs."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor

from slash_espnet.training.additions.synthetic import backgrounds, mishaps
from slash_espnet.training.additions.synthetic.rooms import in_any_room
from slash_espnet.training.augment import draw_hum, draw_noise, mix
from slash_espnet.training.draws import Draws, where_chosen

BABBLE_TALKERS = 5
MISHAPS = (
    (0.14, mishaps.through_a_line),
    (0.08, mishaps.clipped),
    (0.2, mishaps.turned_down),
    (0.12, mishaps.with_a_bang),
)


class Sounds(NamedTuple):
    """What scenes are made of, each (S, N). Item ``i`` came from speech ``i % S``."""

    speech: Tensor
    noise: Tensor | None = None
    music: Tensor | None = None
    rooms: Tensor | None = None


class Background(NamedTuple):
    """A share of the items get ``make(own rows)``, loud or else faint: ranges of SNR in dB."""

    share: float
    make: Callable[[Tensor], Tensor]
    loud_db: tuple[float, float]
    faint_db: tuple[float, float]


def place_in_everyday_scenes(
    audio: Tensor, lengths: Tensor, pure: Tensor, absent: Tensor, sounds: Sounds
) -> tuple[Tensor, Tensor]:
    """Return the items (B, N) in scenes, but for the ``pure``, and which have one rival talker.

    Most items whose voice is ``absent`` are all background.
    """
    draws = Draws(len(audio), audio.device)
    audio = audio / (audio.abs().amax(dim=1, keepdim=True) + 1e-9)
    room = partial(in_any_room, measured=sounds.rooms)
    audio = where_chosen(draws.chance(0.3) & ~pure, room, audio, rest=audio)

    own = torch.arange(len(audio), device=audio.device)[:, None] % len(sounds.speech)
    lot, taken = draws.uniform(0, 1) + pure, 0.0
    drowned_db = 60 * (absent & draws.chance(0.8))
    chosen = []
    for share, make, loud_db, faint_db in _backgrounds(sounds, audio):
        chosen.append((lot >= taken) & (lot < taken + share))
        taken += share
        snr_db = torch.where(draws.chance(0.7), draws.uniform(*loud_db), draws.uniform(*faint_db))
        behind = where_chosen(chosen[-1], make, own, rest=audio)
        audio = where_chosen(
            chosen[-1], mix, audio, behind, snr_db - drowned_db, lengths, rest=audio
        )

    alone = lot >= taken
    snr_db = torch.where(alone & draws.chance(0.6), draws.uniform(-7, 10), draws.uniform(12, 55))
    noise = draw_noise(audio, True, sounds.noise)
    snr_db = snr_db - drowned_db * alone
    audio = where_chosen(~pure, mix, audio, noise, snr_db, lengths, rest=audio)
    for share, mishap in MISHAPS:
        audio = where_chosen(draws.chance(share) & ~pure, mishap, audio, rest=audio)
    return audio, chosen[0]


def _backgrounds(sounds: Sounds, like: Tensor) -> list[Background]:
    """The first is one talker. It is never faint: a faint voice alone is a soft passage."""
    talkers = partial(backgrounds.draw_talkers, speech=sounds.speech)
    kinds = [
        Background(0.08, partial(talkers, count=1), (5, 14), (14, 20)),
        Background(0.12, partial(talkers, count=BABBLE_TALKERS), (2, 15), (15, 35)),
        Background(0.1, lambda own: draw_hum(like[: len(own)]), (5, 25), (25, 50)),
        Background(
            0.03, lambda own: backgrounds.draw_whistles(like[: len(own)]), (-5, 20), (20, 40)
        ),
    ]
    if sounds.music is not None:
        music = partial(backgrounds.draw_music, music=sounds.music)
        kinds.append(Background(0.3, music, (-3, 12), (12, 38)))
    return kinds
