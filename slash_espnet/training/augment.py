"""Noise and volume augmentation (paper, section 2.6). Noise that is not white is our addition."""

import torch
from torch import Tensor
from torchaudio.functional import add_noise

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import interpolate_bins, length_mask
from slash_espnet.training.additions.synthetic.tones import add_harmonics
from slash_espnet.training.draws import Draws, where_chosen
from slash_espnet.training.objective_settings import ObjectiveSettings

_COLOUR_KNOTS = 40
_HUM_HARMONICS = 24


def mix(audio: Tensor, noise: Tensor, snr_db: Tensor, lengths: Tensor) -> Tensor:
    """Add ``noise`` at ``snr_db`` (B, 1), measured within ``lengths``. Silence stays silent."""
    mask = length_mask(lengths, audio.shape[1])
    # The offset keeps the ratio finite where a recording of noise is digitally silent.
    return add_noise(audio * mask, (noise + 1e-9) * mask, snr_db[:, 0])


def draw_noise(like: Tensor, coloured: bool, recorded: Tensor | None) -> Tensor:
    """Return noise shaped ``like`` (B, N): white, or a choice of white, coloured and recorded."""
    draws = Draws(len(like), like.device)
    noise = draws.normal(like.shape[1])
    if coloured:
        tilted, cut = draws.chance(0.55), draws.chance(0.5)
        noise = where_chosen(tilted | cut, _colour, noise, tilted, cut, rest=noise)
    if recorded is not None:
        rows = torch.randint(len(recorded), (len(like),), device=like.device)
        noise = torch.where(draws.chance(0.35), recorded[rows], noise)
    return noise


def _colour(noise: Tensor, tilted: Tensor, cut: Tensor) -> Tensor:
    """Give white noise (B, N) an uneven slope where ``tilted``, and a band limit where ``cut``."""
    draws = Draws(len(noise), noise.device)
    size = 1 << max(noise.shape[1] - 1, 1).bit_length()
    octaves = (torch.fft.rfftfreq(size, 1 / SAMPLE_RATE, device=noise.device) / 25 + 1).log2()
    knots = torch.linspace(0, 9, _COLOUR_KNOTS, device=noise.device)
    log_gain = tilted * (draws.uniform(-1.0, 0.3) * knots + 0.6 * draws.curve(_COLOUR_KNOTS, 4))
    gain = interpolate_bins(log_gain, octaves / 9 * (_COLOUR_KNOTS - 1)).exp()
    top_hz = torch.where(draws.chance(0.25), draws.uniform(3400, 5500), draws.uniform(7000, 10000))
    gain = gain * ~(cut & (octaves > (top_hz / 25).log2()))
    return torch.fft.irfft(torch.fft.rfft(noise, n=size) * gain)[:, : noise.shape[1]]


def draw_hum(like: Tensor) -> Tensor:
    """Return mains hum shaped ``like`` (B, N): uneven harmonics of 50 or 60 Hz, over rumble."""
    draws = Draws(len(like), like.device)
    orders = torch.arange(1, _HUM_HARMONICS + 1, device=like.device)
    log_gains = draws.uniform(0.7, 1.6) * draws.normal(_HUM_HARMONICS)
    log_gains = (
        log_gains - draws.uniform(0.3, 2) * orders.log() - draws.uniform(0, 2) * (orders % 2 == 0)
    )
    phases = 2 * torch.pi * torch.rand_like(log_gains)
    hz = torch.where(draws.chance(0.5), 50, 60) * draws.uniform(0.997, 1.003)
    cycles = torch.arange(like.shape[1], device=like.device) * (hz / SAMPLE_RATE)
    hum = add_harmonics(log_gains.exp(), phases, cycles)
    return add_noise(hum, draw_noise(like, True, None), draws.uniform(-3, 24)[:, 0])


def augment(
    audio: Tensor, lengths: Tensor, settings: ObjectiveSettings, recorded: Tensor | None = None
) -> Tensor:
    """Return (B, N) with random noise added and the volume changed."""
    draws = Draws(len(audio), audio.device)
    noise = draw_noise(audio, settings.coloured_noise, recorded)
    if settings.hum_share:
        noise = where_chosen(draws.chance(settings.hum_share), draw_hum, audio, rest=noise)
    noisy = mix(audio, noise, draws.uniform(settings.min_snr_db, settings.max_snr_db), lengths)
    return noisy * 10 ** (draws.uniform(-settings.max_gain_db, settings.max_gain_db) / 20)
