"""Noise and volume augmentation (paper, section 2.6). Noise that is not white is our addition."""

from functools import partial

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import interpolate_bins, length_mask, round_length
from slash_espnet.training.additions.synthetic.tones import add_harmonics
from slash_espnet.training.curriculum import Noises, Range
from slash_espnet.training.draws import Draws, replace_chosen
from slash_espnet.training.objective_settings import ObjectiveSettings

# Colours are drawn at this many points, over the octaves from this frequency up.
_COLOUR_KNOTS, _COLOUR_OCTAVES, _COLOUR_HZ = 40, 9, 25
_HUM_HARMONICS = 24


def mix(audio: Tensor, noise: Tensor, snr_db: Tensor, lengths: Tensor) -> Tensor:
    """Add ``noise`` at ``snr_db`` (B, 1), measured within ``lengths``. Silence stays silent."""
    mask = length_mask(lengths, audio.shape[1]).to(audio.dtype)
    return _added(audio * mask, noise * mask, snr_db)


def _added(audio: Tensor, noise: Tensor, snr_db: Tensor) -> Tensor:
    signal, other = (x.norm(dim=1, keepdim=True) for x in (audio, noise))
    # A recording of noise may be digitally silent.
    return torch.addcmul(audio, noise, signal / (other + 1e-12) * 10 ** (-snr_db / 20))


def replay(sounds: Tensor, rows: Tensor, speed: Range) -> Tensor:
    """Play ``rows`` (B, 1) of ``sounds`` (S, N) from anywhere, at another speed and unit power."""
    draws, size = Draws(len(rows), sounds.device), sounds.shape[1]
    steps = torch.arange(size, device=sounds.device) / size
    position = (draws.uniform(0, 1) + draws(speed) * steps).frac_().mul_(size)
    looped = torch.cat([sounds, sounds[:, :1]], dim=1)
    played = interpolate_bins(looped[rows[:, 0]], position)
    return played / (played.square().mean(dim=1, keepdim=True).sqrt() + 1e-9)


def draw_noise(like: Tensor, c: Noises, recorded: Tensor | None, coloured: bool = True) -> Tensor:
    """Return noise shaped ``like`` (B, N): white, or a choice of white, coloured and recorded."""
    draws = Draws(len(like), like.device)
    noise = draws.normal(like.shape[1])
    played = torch.zeros(len(like), 1, dtype=torch.bool)
    if recorded is not None:
        played = draws.choose(c.recorded)
        rows = torch.randint(len(recorded), (len(like),), device=like.device)
        replace_chosen(noise, played, partial(recorded.index_select, 0), rows)
        if c.replayed:
            again = partial(replay, recorded, speed=c.replay_speed)
            replace_chosen(noise, played & draws.choose(c.replayed), again, rows[:, None])
    if coloured:
        tilted, cut = draws.choose(c.tilted), draws.choose(c.cut)
        colours = map(draws.sent, (tilted, cut))
        replace_chosen(noise, (tilted | cut) & ~played, partial(_colour, c), noise, *colours)
    return noise


def _colour(c: Noises, noise: Tensor, tilted: Tensor, cut: Tensor) -> Tensor:
    """Give white noise (B, N) an uneven slope where ``tilted``, and a band limit where ``cut``."""
    draws, size = Draws(len(noise), noise.device), round_length(noise.shape[1])
    hz = torch.fft.rfftfreq(size, 1 / SAMPLE_RATE, device=noise.device)
    knots = torch.linspace(0, _COLOUR_OCTAVES, _COLOUR_KNOTS, device=noise.device)
    log_gain = tilted * (draws(c.tilt) * knots + c.ripple * draws.curve(_COLOUR_KNOTS, 4))
    position = (hz / _COLOUR_HZ + 1).log2() / _COLOUR_OCTAVES * (_COLOUR_KNOTS - 1)
    top_hz = torch.where(draws.chance(c.narrow), draws(c.narrow_hz), draws(c.wide_hz))
    gain = interpolate_bins(log_gain.exp(), position) * (hz < top_hz.where(cut, SAMPLE_RATE))
    return torch.fft.irfft(torch.fft.rfft(noise, n=size) * gain)[:, : noise.shape[1]]


def draw_hum(like: Tensor, c: Noises) -> Tensor:
    """Return mains hum shaped ``like`` (B, N): uneven harmonics of 50 or 60 Hz, over rumble."""
    draws = Draws(len(like), like.device)
    orders = torch.arange(1, _HUM_HARMONICS + 1, device=like.device)
    log_gains = draws(c.hum_unevenness) * draws.normal(_HUM_HARMONICS)
    log_gains -= draws(c.hum_slope) * orders.log() + draws(c.hum_even_loss) * (orders % 2 == 0)
    phases = 2 * torch.pi * torch.rand_like(log_gains)
    hz = torch.where(draws.chance(c.hum_at_50_hz), 50, 60) * draws(c.hum_tuning)
    cycles = torch.arange(like.shape[1], device=like.device) * (hz / SAMPLE_RATE)
    hum = add_harmonics(log_gains.exp(), phases, cycles)
    return _added(hum, draw_noise(like, c, None), draws(c.hum_over_rumble_db))


def augment(
    audio: Tensor,
    lengths: Tensor,
    settings: ObjectiveSettings,
    c: Noises,
    recorded: Tensor | None = None,
) -> Tensor:
    """Return (B, N) with random noise added and the volume changed."""
    draws = Draws(len(audio), audio.device)
    noise = draw_noise(audio, c, recorded, settings.coloured_noise)
    if settings.hum_share:
        replace_chosen(noise, draws.choose(settings.hum_share), partial(draw_hum, c=c))
    noisy = mix(audio, noise, draws.uniform(settings.min_snr_db, settings.max_snr_db), lengths)
    return noisy * 10 ** (draws.uniform(-settings.max_gain_db, settings.max_gain_db) / 20)
