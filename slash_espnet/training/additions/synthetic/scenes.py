"""Scenes: a voice in a room, over a background, through a channel."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import torch
from torch import Tensor

from slash_espnet.training.additions.synthetic import backgrounds
from slash_espnet.training.additions.synthetic.channels import through_channels
from slash_espnet.training.additions.synthetic.rooms import reverberate
from slash_espnet.training.augment import draw_hum, draw_noise, mix
from slash_espnet.training.curriculum import Curriculum
from slash_espnet.training.draws import Draws, replace_chosen

# Makes a sound for the items whose own rows (B, 1) of the speech it is given.
_Maker = Callable[[Tensor], Tensor]


class Sounds(NamedTuple):
    """What scenes are made of, each (S, N). Each speech gives as many items, side by side."""

    speech: Tensor
    noise: Tensor | None = None
    music: Tensor | None = None
    rooms: Tensor | None = None


def place_in_scenes(
    audio: Tensor, lengths: Tensor, dry: Tensor, absent: Tensor, sounds: Sounds, c: Curriculum
) -> tuple[Tensor, Tensor]:
    """Return the items (B, N) in scenes, but for the ``dry``, and which have a talker behind them.

    Most items whose voice is ``absent`` are all background. The booleans (B, 1) are on the host.
    """
    draws = Draws(len(audio), audio.device)
    audio = audio / (audio.abs().amax(dim=1, keepdim=True) + 1e-9)
    room = partial(reverberate, measured=sounds.rooms, c=c.rooms)
    replace_chosen(audio, draws.choose(c.rooms.share) & ~dry, room)

    own = torch.arange(len(audio), device=audio.device)[:, None] * len(sounds.speech) // len(audio)
    lot, taken, chosen = draws.lots() + dry, 0.0, {}
    drowned_db = 60 * draws.sent(absent & draws.choose(c.scenes.drowned))

    def over(name: str, make: _Maker, audio: Tensor, own: Tensor, *rest: Tensor) -> Tensor:
        (lengths, drowned_db), draws = rest, Draws(len(audio), audio.device)
        kind = getattr(c.scenes.backgrounds, name)
        snr_db = torch.where(draws.chance(c.scenes.loud), draws(kind.loud_db), draws(kind.faint_db))
        return mix(audio, make(own), snr_db - drowned_db, lengths)

    for name, make in _backgrounds(sounds, audio, c).items():
        share = getattr(c.scenes.backgrounds, name).share
        chosen[name] = (lot >= taken) & (lot < taken + share)
        taken += share
        inputs = audio, own, lengths, drowned_db
        replace_chosen(audio, chosen[name], partial(over, name, make), *inputs)

    def over_a_floor(audio: Tensor, snr_db: Tensor, lengths: Tensor) -> Tensor:
        return mix(audio, draw_noise(audio, c.noises, sounds.noise), snr_db, lengths)

    floor_db = draws(c.scenes.noise_floor_db) - drowned_db * draws.sent(lot >= taken)
    replace_chosen(audio, ~dry, over_a_floor, audio, floor_db, lengths)
    through_channels(audio, dry, c.channels)
    return audio, chosen["talker"]


def _backgrounds(sounds: Sounds, like: Tensor, c: Curriculum) -> dict[str, _Maker]:
    talkers = partial(backgrounds.draw_talkers, speech=sounds.speech, c=c.scenes)
    makers: dict[str, _Maker] = {
        "talker": partial(talkers, count=1),
        "babble": partial(talkers, count=c.scenes.babble_talkers),
        "hum": lambda own: draw_hum(like[: len(own)], c.noises),
        "whistle": lambda own: backgrounds.draw_whistles(like[: len(own)], c),
        "white_noise": lambda own: torch.randn_like(like[: len(own)]),
        "other_noise": lambda own: draw_noise(like[: len(own)], c.noises, sounds.noise),
    }
    if sounds.music is not None:
        makers["music"] = partial(backgrounds.draw_music, music=sounds.music, c=c.scenes)
    return makers
