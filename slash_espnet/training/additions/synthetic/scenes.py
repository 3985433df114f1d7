"""Scenes: a voice in a room, over a background, through a channel."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor

from slash_espnet.training.additions.synthetic import backgrounds
from slash_espnet.training.additions.synthetic import curriculum as c
from slash_espnet.training.additions.synthetic.channels import CHANNELS
from slash_espnet.training.additions.synthetic.rooms import reverberate
from slash_espnet.training.augment import draw_hum, draw_noise, mix
from slash_espnet.training.draws import Draws, where_chosen


class Sounds(NamedTuple):
    """What scenes are made of, each (S, N). Item ``i`` came from speech ``i % S``."""

    speech: Tensor
    noise: Tensor | None = None
    music: Tensor | None = None
    rooms: Tensor | None = None


def place_in_scenes(
    audio: Tensor, lengths: Tensor, dry: Tensor, absent: Tensor, sounds: Sounds
) -> tuple[Tensor, Tensor]:
    """Return the items (B, N) in scenes, but for the ``dry``, and which have a talker behind them.

    Most items whose voice is ``absent`` are all background.
    """
    draws = Draws(len(audio), audio.device)
    audio = audio / (audio.abs().amax(dim=1, keepdim=True) + 1e-9)
    room = partial(reverberate, measured=sounds.rooms)
    audio = where_chosen(draws.chance(c.ROOM) & ~dry, room, audio, rest=audio)

    own = torch.arange(len(audio), device=audio.device)[:, None] % len(sounds.speech)
    lot, taken, chosen = draws.uniform(0, 1) + dry, 0.0, {}
    drowned_db = 60 * (absent & draws.chance(c.DROWNED))
    for name, make in _backgrounds(sounds, audio).items():
        share, loud_db, faint_db = c.BACKGROUNDS[name]
        chosen[name] = (lot >= taken) & (lot < taken + share)
        taken += share
        snr_db = torch.where(draws.chance(c.LOUD), draws(loud_db), draws(faint_db)) - drowned_db
        behind = where_chosen(chosen[name], make, own, rest=audio)
        audio = where_chosen(chosen[name], mix, audio, behind, snr_db, lengths, rest=audio)

    floor_db = draws(c.NOISE_FLOOR_DB) - drowned_db * (lot >= taken)
    floor = draw_noise(audio, True, sounds.noise)
    audio = where_chosen(~dry, mix, audio, floor, floor_db, lengths, rest=audio)
    for share, channel in CHANNELS:
        audio = where_chosen(draws.chance(share) & ~dry, channel, audio, rest=audio)
    return audio, chosen["talker"]


def _backgrounds(sounds: Sounds, like: Tensor) -> dict[str, Callable[[Tensor], Tensor]]:
    """Each makes a sound for the items whose own rows of ``sounds.speech`` it is given."""
    makers: dict[str, Callable[[Tensor], Tensor]] = {
        "talker": lambda own: backgrounds.draw_talkers(own, sounds.speech, 1),
        "babble": lambda own: backgrounds.draw_talkers(own, sounds.speech, c.BABBLE_TALKERS),
        "hum": lambda own: draw_hum(like[: len(own)]),
        "whistle": lambda own: backgrounds.draw_whistles(like[: len(own)]),
        "white noise": lambda own: torch.randn_like(like[: len(own)]),
        "other noise": lambda own: draw_noise(like[: len(own)], True, sounds.noise),
    }
    if sounds.music is not None:
        makers["music"] = partial(backgrounds.draw_music, music=sounds.music)
    return makers
