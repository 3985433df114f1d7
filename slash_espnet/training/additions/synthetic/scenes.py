"""Mild scenes for a synthetic voice: small rooms, faint other voices, hum and noise."""

from functools import partial

import torch
from torch import Tensor

from slash_espnet.training.additions.synthetic.rooms import reverberate
from slash_espnet.training.augment import draw_hum, draw_noise, mix
from slash_espnet.training.draws import Draws, where_chosen


def place_in_scenes(
    audio: Tensor,
    lengths: Tensor,
    pure: Tensor,
    bare_start: Tensor,
    absent: Tensor,
    recorded_noise: Tensor | None,
) -> tuple[Tensor, Tensor]:
    """Give the items that are not ``pure`` rooms, faint other voices, hum and noise.

    Hum is likelier where the voice starts late, and most items with no voice are all noise.
    """
    draws = Draws(len(audio), audio.device)
    audio = audio / (audio.abs().amax(dim=1, keepdim=True) + 1e-9)
    in_room, has_background = draws.chance(0.35) & ~pure, draws.chance(0.2) & ~pure
    # An item's background is its neighbour's voice, in a room.
    wet = where_chosen(in_room | has_background.roll(-1, dims=0), reverberate, audio, rest=audio)
    result = torch.where(in_room, wet, audio)
    result = where_chosen(draws.chance(0.1) & ~pure, _overdrive, result, rest=result)
    behind = (result, wet.roll(1, dims=0), draws.uniform(22, 45), lengths)
    result = where_chosen(has_background, mix, *behind, rest=result)

    snr_db = torch.where(draws.chance(0.55), draws.uniform(-6, 12), draws.uniform(12, 50))
    hums = draws.uniform(0, 1) < torch.where(bare_start, 0.3, 0.08)
    snr_db = torch.where(hums, draws.uniform(12, 50), snr_db) - 60 * (absent & draws.chance(0.7))
    any_noise = partial(draw_noise, coloured=True, recorded=recorded_noise)
    noise = where_chosen(~hums & ~pure, any_noise, audio, rest=audio)
    noise = where_chosen(hums & ~pure, draw_hum, audio, rest=noise)
    return where_chosen(~pure, mix, result, noise, snr_db, lengths, rest=result), has_background


def _overdrive(audio: Tensor) -> Tensor:
    return (audio * Draws(len(audio), audio.device).uniform(1, 6)).tanh()
