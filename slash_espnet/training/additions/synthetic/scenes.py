"""Scenes: a voice in a room, over a background, through a channel."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import NEPERS_PER_DB, SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples, interpolate_bins, round_length
from slash_espnet.training.additions.synthetic.channels import through_channels
from slash_espnet.training.additions.synthetic.tones import draw_tones
from slash_espnet.training.augment import draw_hum, draw_noise, mix, replay
from slash_espnet.training.curriculum import Curriculum, Harmonies, Rooms, Scenes
from slash_espnet.training.draws import Draws, replace_chosen

# Makes a sound for the items whose own rows (B, 1) of the speech it is given.
_Maker = Callable[[Tensor], Tensor]
RESPONSE_SECONDS = 0.8
DIRECT_SECONDS = 0.002
ECHOES = 4
STEP = SAMPLE_RATE // 100


class Sounds(NamedTuple):
    """What scenes are made of, each (S, N). Each speech gives as many items, side by side.

    When adapting, ``parts`` (S, N, 3) has the fields of `Parts` for each speech.
    """

    speech: Tensor
    noise: Tensor | None = None
    music: Tensor | None = None
    rooms: Tensor | None = None
    parts: Tensor | None = None


def place_in_scenes(
    audio: Tensor, lengths: Tensor, dry: Tensor, absent: Tensor, sounds: Sounds, c: Curriculum
) -> tuple[Tensor, Tensor]:
    """Return the items (B, N) in scenes, but for the ``dry``, and which have a talker behind them.

    Most items whose voice is ``absent`` are all background. The booleans (B, 1) are on the host.
    """
    draws = Draws(len(audio), audio.device)
    audio = audio / (audio.abs().amax(dim=1, keepdim=True) + 1e-9)
    if c.rooms.echo:
        replace_chosen(audio, draws.choose(c.rooms.echo) & ~dry, partial(echoed, c=c.rooms))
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
    talkers = partial(draw_talkers, speech=sounds.speech, c=c.scenes)
    makers: dict[str, _Maker] = {
        "talker": partial(talkers, count=1),
        "babble": partial(talkers, count=c.scenes.babble_talkers),
        "hum": lambda own: draw_hum(like[: len(own)], c.noises),
        "whistle": lambda own: draw_whistles(like[: len(own)], c),
        "white_noise": lambda own: torch.randn_like(like[: len(own)]),
        "other_noise": lambda own: draw_noise(like[: len(own)], c.noises, sounds.noise),
    }
    if sounds.music is not None:
        makers["music"] = partial(draw_music, music=sounds.music, c=c.scenes)
    return makers


def reverberate(audio: Tensor, measured: Tensor | None, c: Rooms) -> Tensor:
    """Add a room to each item: decaying noise, or one of the ``measured`` responses (S, R).

    Those start at the direct sound, and are made larger or smaller.
    """
    draws = Draws(len(audio), audio.device)
    steps = torch.arange(int(RESPONSE_SECONDS * SAMPLE_RATE), device=audio.device)
    seconds = steps / SAMPLE_RATE
    tail = draws.normal(len(steps)) * _decay(seconds, draws(c.rt60_seconds))
    if measured is not None:
        rows = torch.randint(len(measured), (len(audio),), device=audio.device)
        resized = interpolate_bins(F.pad(measured[rows], (0, 1)), steps * draws(c.scale))
        damped = resized * _decay(seconds, draws(c.damping_seconds))
        tail = torch.where(draws.chance(c.measured), damped, tail)
    tail = F.normalize(tail * (seconds > DIRECT_SECONDS)) * 10 ** (draws(c.reverberation_db) / 20)
    size = round_length(audio.shape[1] + tail.shape[1])
    wet: Tensor = torch.fft.irfft(torch.fft.rfft(audio, n=size) * torch.fft.rfft(tail, n=size))
    return audio + wet[:, : audio.shape[1]]


def echoed(audio: Tensor, c: Rooms) -> Tensor:
    """Add repeats of each item (B, N), evenly spaced and ever softer."""
    draws, steps = (
        Draws(len(audio), audio.device),
        torch.arange(audio.shape[1], device=audio.device),
    )
    delay, gain = (draws(c.echo_seconds) * SAMPLE_RATE).long(), 10 ** (draws(c.echo_db) / 20)
    after_silence = F.pad(audio, (1, 0))
    for repeat in range(1, ECHOES + 1):
        audio = audio + gain**repeat * after_silence.gather(1, (steps + 1 - repeat * delay).relu())
    return audio


def harmonised(audio: Tensor, lengths: Tensor, c: Harmonies) -> Tensor:
    """Add a softer copy of each item (B, N) at another pitch, from grains played at its speed."""
    draws, steps = (
        Draws(len(audio), audio.device),
        torch.arange(audio.shape[1], device=audio.device),
    )
    octaves = draws(c.semitones).round() / 12 + draws(c.detuning_octaves)
    speed = torch.where(draws.chance(0.5), octaves, -octaves).exp2()
    grain = draws(c.grain_seconds) * SAMPLE_RATE
    cycles = draws.uniform(0, 1) + steps * (speed - 1) / grain
    copy = torch.zeros_like(audio)
    for phase in (cycles % 1, (cycles + 0.5) % 1):
        fade = (torch.pi * phase).sin().square()
        copy += fade * interpolate_bins(audio, steps + grain * (phase - 0.5))
    return mix(audio, copy, draws(c.under_db), lengths)


def _decay(seconds: Tensor, rt60: Tensor) -> Tensor:
    return (seconds * (-60 * NEPERS_PER_DB / rt60)).exp()


def draw_music(own: Tensor, music: Tensor, c: Scenes) -> Tensor:
    """Return a stretch of ``music`` (S, N) for each item of ``own`` (B, 1); some get two."""
    rows = (torch.randint_like(own, len(music)) for _ in range(2))
    first, second = (replay(music, x, c.replay_speed) for x in rows)
    return first + Draws(len(own), own.device)(c.second_piece) * second


def draw_talkers(own: Tensor, speech: Tensor, count: int, c: Scenes) -> Tensor:
    """Sum ``count`` rows of ``speech`` (S, N), other than each item's ``own`` (B, 1) if any is."""
    others = max(1, len(speech) - 1)
    own = own.repeat(count, 1)
    rows = (own + 1 + torch.randint_like(own, others)) % len(speech)
    return replay(speech, rows, c.replay_speed).unflatten(0, (count, -1)).sum(dim=0)


def draw_whistles(like: Tensor, c: Curriculum) -> Tensor:
    """Return tones above the range of voices that come and go, shaped ``like`` (B, N)."""
    draws, size = Draws(len(like), like.device), like.shape[1]
    bend, sounding = (
        frames_to_samples(draws.curve(size // STEP + 1, steps), STEP, size) for steps in (10, 50)
    )
    octaves = draws(c.scenes.whistle_bend_octaves) * bend.abs()
    tones = draw_tones(draws(c.scenes.whistle_hz) * octaves.exp2(), c.tones)
    return tones * (20 * (sounding - draws(c.kinds.rests))).clamp(0, 1)
