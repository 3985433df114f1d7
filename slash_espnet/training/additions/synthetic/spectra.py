"""Spectral envelopes and aperiodicity for the synthetic voices, as log amplitudes."""

import math

import torch
from torch import Tensor

from slash_espnet.dsp.constants import BANDS
from slash_espnet.dsp.grid import interpolate_bins
from slash_espnet.dsp.spectrum import BIN_HZ, SPECTRAL_BINS, bin_frequencies
from slash_espnet.training.additions.synthetic import curriculum as c
from slash_espnet.training.draws import Draws, where_chosen

NEPERS_PER_DB = math.log(10) / 20


def draw_envelopes(recorded: Tensor, log2_f0: Tensor, tone: Tensor, silent: Tensor) -> Tensor:
    """Vary ``recorded`` envelopes (B, T, K), and turn them down in the ``silent`` frames (B, T)."""
    draws = Draws(len(tone), tone.device)
    envelope = _warped(recorded, draws)
    envelope = where_chosen(tone, _held, envelope, log2_f0, rest=envelope)
    envelope += _microphone(draws, tone)[:, None]
    envelope -= 90 * NEPERS_PER_DB * silent[..., None]
    peaks = envelope.amax(dim=-1, keepdim=True)
    return envelope.maximum(peaks - 110 * NEPERS_PER_DB).sub_(peaks.amax(dim=1, keepdim=True))


def draw_aperiodicity(tone: Tensor, dry: Tensor, frames: int, frame_rate: float) -> Tensor:
    """Return (B, T, 8) in WORLD's convention: rising with frequency as in speech, or anything."""
    draws = Draws(len(tone), tone.device)
    rise = torch.linspace(0, 1, BANDS, device=draws.device) ** draws.log_uniform(0.5, 2)
    speech_db, any_db = (
        torch.lerp(draws(low), draws(high), rise)
        for low, high in (c.SPEECH_NOISE_DB, c.ANY_NOISE_DB)
    )
    db = torch.where((tone | dry) & draws.chance(c.ANY_NOISE), any_db, speech_db)
    db = db + draws(c.NOISE_SPREAD_DB) * draws.normal(BANDS)
    drift_db = draws(c.NOISE_SPREAD_DB) * draws.curve(frames, round(frame_rate / 8))
    db = (db[:, None] + drift_db[..., None]).clamp(-60, 0) - (tone * draws(c.SPOTLESS_DB))[
        ..., None
    ]
    return db * NEPERS_PER_DB * (1 - ~(tone | dry) * draws(c.BREATHINESS))[..., None]


def _warped(log_envelope: Tensor, draws: Draws) -> Tensor:
    """Move the formants, and fill the top with a mirror image of what lies under it."""
    hz = bin_frequencies(draws.device) * draws(c.FORMANT_SCALE)
    beyond = (hz - 7200).relu() * draws.chance(c.FILLED_TOP)
    folded = hz - beyond - (beyond - 2 * (beyond - 3500).relu())
    warped = interpolate_bins(log_envelope, folded[:, None] / BIN_HZ)
    return warped - (beyond * draws.uniform(0, 5e-4))[:, None]


def _held(speech: Tensor, log2_f0: Tensor) -> Tensor:
    """Return the envelopes of held sounds: a frozen vowel, a buzz or a sinusoid."""
    draws = Draws(len(speech), speech.device)
    octaves = (bin_frequencies(draws.device) + 1).log2() - log2_f0[..., None]
    steep = draws.chance(c.STEEP_TONE)
    slope_db = torch.where(steep, draws(c.STEEP_DB_AN_OCTAVE), draws(c.TONE_DB_AN_OCTAVE))
    plain = -NEPERS_PER_DB * slope_db[..., None] * octaves.relu()
    loudest = speech.amax(dim=-1).argmax(dim=1)
    vowel = speech.take_along_dim(loudest[:, None, None], dim=1)
    return torch.where(draws.chance(c.FROZEN_VOWEL)[..., None], vowel, plain)


def _microphone(draws: Draws, tone: Tensor) -> Tensor:
    """Return log gains (B, K): tilt, ripple and band limits."""
    hz = bin_frequencies(draws.device) + 5
    tilt = draws(c.TILT) * (hz / 500 + 0.3).log2()
    fine, broad = (draws(c.RIPPLE) * draws.curve(SPECTRAL_BINS, bins) for bins in (8, 50))
    low_cut = draws.chance(c.LOW_CUT) * -0.5 * (draws(c.LOW_CUT_HZ) / hz).pow(4).log1p()
    bass = draws(c.BASS) / (1 + (hz / draws(c.BASS_HZ)) ** 4)
    high_cut = draws.chance(c.HIGH_CUT) * -12 * ((hz - draws(c.HIGH_CUT_HZ)) / 500).clamp(0, 1)
    return (tilt + low_cut + bass) * ~tone + fine + broad + high_cut
