"""Spectral envelopes and aperiodicity for the synthetic voices, as log amplitudes."""

from functools import partial

import torch
from torch import Tensor

from slash_espnet.dsp.constants import BANDS, NEPERS_PER_DB
from slash_espnet.dsp.grid import interpolate_bins
from slash_espnet.dsp.spectrum import BIN_HZ, SPECTRAL_BINS, bin_frequencies
from slash_espnet.training.curriculum import Aperiodicity, Envelopes
from slash_espnet.training.draws import Draws, replace_chosen


def draw_envelopes(
    recorded: Tensor, log2_f0: Tensor, tone: Tensor, silent: Tensor, c: Envelopes
) -> Tensor:
    """Vary ``recorded`` envelopes (B, T, K), and turn them down in the ``silent`` frames (B, T).

    ``tone`` (B, 1) is on the host.
    """
    draws = Draws(len(tone), recorded.device)
    envelope = _warped(recorded, draws, c)
    replace_chosen(envelope, tone, partial(_held, c=c), envelope, log2_f0)
    envelope += _microphone(draws, draws.sent(tone), c)[:, None]
    envelope -= 90 * NEPERS_PER_DB * silent[..., None]
    peaks = envelope.amax(dim=-1, keepdim=True)
    return envelope.clamp_(min=peaks - 110 * NEPERS_PER_DB).sub_(peaks.amax(dim=1, keepdim=True))


def draw_aperiodicity(
    tone: Tensor, dry: Tensor, frames: int, frame_rate: float, c: Aperiodicity
) -> Tensor:
    """Return (B, T, 8) in WORLD's convention: rising with frequency as in speech, or anything."""
    draws = Draws(len(tone), tone.device)
    rise = torch.linspace(0, 1, BANDS, device=draws.device) ** draws(c.bend)
    speech_db = torch.lerp(draws(c.speech_bottom_db), draws(c.speech_top_db), rise)
    any_db = torch.lerp(draws(c.any_bottom_db), draws(c.any_top_db), rise)
    db = torch.where((tone | dry) & draws.chance(c.any_shape), any_db, speech_db)
    db = db + draws(c.spread_db) * draws.normal(BANDS)
    drift_db = draws(c.spread_db) * draws.curve(frames, round(frame_rate / 8))
    db = (db[:, None] + drift_db[..., None]).clamp(-60, 0)
    db = db - (tone * draws(c.spotless_db))[..., None]
    return db * NEPERS_PER_DB * (1 - ~(tone | dry) * draws(c.breathiness))[..., None]


def _warped(log_envelope: Tensor, draws: Draws, c: Envelopes) -> Tensor:
    """Move the formants, and fill the top with a mirror image of what lies under it."""
    hz = bin_frequencies(draws.device) * draws(c.formant_scale)
    beyond = (hz - 7200).relu() * draws.chance(c.filled_top)
    folded = hz - beyond - (beyond - 2 * (beyond - 3500).relu())
    warped = interpolate_bins(log_envelope, folded[:, None] / BIN_HZ)
    return warped.sub_((beyond * draws(c.top_fall))[:, None])


def _held(speech: Tensor, log2_f0: Tensor, c: Envelopes) -> Tensor:
    """Return the envelopes of held sounds: a frozen vowel, a buzz or a sinusoid."""
    draws = Draws(len(speech), speech.device)
    octaves = (bin_frequencies(draws.device) + 1).log2() - log2_f0[..., None]
    steep = draws.chance(c.steep_tone)
    slope_db = torch.where(steep, draws(c.steep_db_an_octave), draws(c.tone_db_an_octave))
    plain = -NEPERS_PER_DB * slope_db[..., None] * octaves.relu()
    loudest = speech.amax(dim=-1).argmax(dim=1)
    vowel = speech.take_along_dim(loudest[:, None, None], dim=1)
    return torch.where(draws.chance(c.frozen_vowel)[..., None], vowel, plain)


def _microphone(draws: Draws, tone: Tensor, c: Envelopes) -> Tensor:
    """Return log gains (B, K): tilt, ripple and band limits."""
    hz = bin_frequencies(draws.device) + 5
    tilt = draws(c.tilt) * (hz / 500 + 0.3).log2()
    fine, broad = (draws(c.ripple) * draws.curve(SPECTRAL_BINS, bins) for bins in (8, 50))
    low_cut = draws.chance(c.low_cut) * -0.5 * (draws(c.low_cut_hz) / hz).pow(4).log1p()
    bass = draws(c.bass) / (1 + (hz / draws(c.bass_hz)) ** 4)
    high_cut = draws.chance(c.high_cut) * -12 * ((hz - draws(c.high_cut_hz)) / 500).clamp(0, 1)
    return (tilt + low_cut + bass) * ~tone + fine + broad + high_cut
