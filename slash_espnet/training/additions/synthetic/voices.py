"""Self-synthesis: voices made from training audio, whose pitch is known because we chose it.

Not in the paper. The recordings give envelopes, timing and pitch movement, and no labels.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import BAND_CENTRES_HZ, BANDS, expand_bands
from slash_espnet.dsp.grid import SAMPLE_RATE, frames_to_samples, interpolate_bins
from slash_espnet.dsp.spectrum import BIN_HZ, SPECTRAL_BINS, bin_frequencies
from slash_espnet.dsp.synthesizer import cycle_phase, filter_excitation, harmonic_excitation
from slash_espnet.training.additions.synthetic.melodies import draw_contours
from slash_espnet.training.additions.synthetic.scenes import place_in_scenes
from slash_espnet.training.additions.synthetic.tones import draw_tones
from slash_espnet.training.draws import Draws, where_chosen

NEPERS_PER_DB = math.log(10) / 20


class Source(NamedTuple):
    """What recordings lend: log envelopes (B, T, K), log2 F0 and voicing (B, T), lengths (B,)."""

    log_envelope: Tensor
    log2_f0: Tensor
    voiced: Tensor
    lengths: Tensor


class Voices(NamedTuple):
    """Synthetic audio (B, N) and the truth about each frame.

    Attributes:
        log2_f0: (B, T), meaningful where ``voiced``.
        voicing_known: (B, T), false where a listener could say either.
        log_aperiodicity: (B, T, 8) in WORLD's convention.
        aperiodicity_known: (B, T), false for additive tones, and where something was added.
    """

    audio: Tensor
    log2_f0: Tensor
    voiced: Tensor
    voicing_known: Tensor
    log_aperiodicity: Tensor
    aperiodicity_known: Tensor


def make_voices(
    source: Source, samples: int, hop_length: int, recorded_noise: Tensor | None
) -> Voices:
    """Make one voice of ``samples`` samples from each item of ``source``."""
    draws = Draws(len(source.voiced), source.voiced.device)
    frames = source.voiced.shape[1]
    frame_rate = SAMPLE_RATE / hop_length
    tone = draws.chance(0.2)
    additive = tone & draws.chance(0.5)
    pure = draws.chance(0.25) | (tone & draws.chance(0.45))
    held = draws.curve(frames, round(frame_rate / 2)) > draws.uniform(-3, 0)
    # Recordings open with background alone, before there is any voice to measure it against.
    late = draws.chance(0.25) * draws.uniform(0, 0.6) * source.lengths[:, None] / hop_length
    waiting = torch.arange(frames, device=draws.device) < late.floor()
    absent = draws.chance(0.05)
    voiced = torch.where(tone, held, source.voiced) & ~absent & ~waiting
    log2_f0 = draw_contours(source.log2_f0, voiced, tone, frame_rate)
    envelope = _warp(source.log_envelope, draws)
    envelope = where_chosen(tone, _held_envelope, envelope, log2_f0, held, rest=envelope)
    envelope = envelope + _channel(draws, tone)[:, None] - 100 * NEPERS_PER_DB * waiting[..., None]
    envelope = envelope - envelope.amax(dim=(1, 2), keepdim=True)
    envelope = envelope.maximum(envelope.amax(dim=-1, keepdim=True) - 110 * NEPERS_PER_DB)

    log_bands = _draw_aperiodicity(draws, frames, frame_rate, pure | tone)
    spotless = tone & draws.chance(0.3)
    log_bands = log_bands - (spotless * draws.uniform(30, 90) * NEPERS_PER_DB)[..., None]
    log_noise = expand_bands(log_bands, bin_frequencies(draws.device))
    periodic_power = (1 - (2 * log_noise).exp()).clamp(min=1e-6)
    # The gate acts on the excitation, as the glottis does, and not on whole frames.
    gate = frames_to_samples(voiced.float(), hop_length, samples)
    pulses = _glottis(log2_f0, draws, ~pure, hop_length, samples) * gate
    parts = (
        pulses,
        envelope + 0.5 * periodic_power.log(),
        envelope + log_noise * voiced[..., None],
    )

    def spoken(pulses: Tensor, log_periodic: Tensor, log_aperiodic: Tensor) -> Tensor:
        breath = filter_excitation(torch.randn_like(pulses), log_aperiodic, hop_length)
        return filter_excitation(pulses, log_periodic, hop_length) + breath

    def summed(log2_f0: Tensor, gate: Tensor) -> Tensor:
        return draw_tones(frames_to_samples(log2_f0, hop_length, samples).exp2()) * gate

    audio = where_chosen(~additive, spoken, *parts, rest=gate)
    audio = where_chosen(additive, summed, log2_f0, gate, rest=audio)

    power = (2 * envelope).exp()
    total = power.sum(dim=-1) + 1e-20
    share = (power * periodic_power).sum(dim=-1) / total
    audio, has_background = place_in_scenes(
        audio, source.lengths, pure, absent | (late > 0), absent, recorded_noise
    )
    # Until the voice has been heard, a faint voice behind it cannot be told from it.
    heard = total.cummax(dim=1).values > 0.1 * total.amax(dim=1, keepdim=True)
    known = (heard | ~has_background) & (~voiced | (share > 0.5) | additive)

    at_centres = interpolate_bins(envelope, envelope.new_tensor(BAND_CENTRES_HZ) / BIN_HZ)
    audible = at_centres > envelope.amax(dim=-1, keepdim=True) - 90 * NEPERS_PER_DB
    audible[..., 0] = True
    log_bands = log_bands * (voiced[..., None] & audible)
    return Voices(audio, log2_f0, voiced, known, log_bands, (pure & ~additive).expand_as(voiced))


def _warp(log_envelope: Tensor, draws: Draws) -> Tensor:
    """Move the formants, and fill the top of most items, which most corpora leave empty."""
    hz = bin_frequencies(draws.device) * draws.log_uniform(0.8, 1.2)
    beyond = (hz - 7200).relu() * draws.chance(0.65)
    folded = hz - beyond - (beyond - 2 * (beyond - 3500).relu())
    warped = interpolate_bins(log_envelope, folded[:, None] / BIN_HZ)
    return warped - (beyond * draws.uniform(0, 5e-4))[:, None]


def _held_envelope(speech: Tensor, log2_f0: Tensor, held: Tensor) -> Tensor:
    """Return envelopes of held sounds (a frozen vowel, a buzz, a sinusoid) with silent gaps."""
    draws = Draws(len(held), held.device)
    octaves = (bin_frequencies(draws.device) + 1).log2() - log2_f0[..., None]
    slope_db = torch.where(draws.chance(0.45), draws.uniform(20, 110), draws.uniform(0, 14))
    plain = -NEPERS_PER_DB * slope_db[..., None] * octaves.relu()
    loudest = speech.amax(dim=-1).argmax(dim=1)
    vowel = speech.take_along_dim(loudest[:, None, None], dim=1)
    gaps = 80 * NEPERS_PER_DB * ~held[..., None]
    return torch.where(draws.chance(0.3)[..., None], vowel, plain) - gaps


def _channel(draws: Draws, tone: Tensor) -> Tensor:
    """Return the log gains (B, K) of microphones and lines: tilt, ripple and band limits."""
    hz = bin_frequencies(draws.device) + 5
    tilt = draws.uniform(-0.35, 0.3) * (hz / 500 + 0.3).log2()
    ripple = draws.uniform(0, 0.7) * draws.curve(SPECTRAL_BINS, 8)
    ripple = (ripple + draws.uniform(0, 0.8) * draws.curve(SPECTRAL_BINS, 50)) * draws.chance(0.7)
    low_cut = draws.chance(0.25) * -0.5 * (draws.log_uniform(60, 400) / hz).pow(4).log1p()
    bass = draws.chance(0.3) * draws.uniform(0, 2) / (1 + (hz / draws.uniform(150, 400)) ** 4)
    edge = torch.where(draws.chance(0.3), draws.uniform(3400, 4000), draws.uniform(7200, 8000))
    high_cut = draws.chance(0.25) * -12 * ((hz - edge) / 500).clamp(0, 1)
    return (tilt + low_cut + bass) * ~tone + ripple + high_cut


def _draw_aperiodicity(draws: Draws, frames: int, frame_rate: float, wide: Tensor) -> Tensor:
    """Return log band aperiodicity (B, T, 8): rising as in speech, or anything where ``wide``."""
    rise = torch.linspace(0, 1, BANDS, device=draws.device) ** draws.log_uniform(0.5, 2)
    speech_db = torch.lerp(draws.uniform(-45, -12), draws.uniform(-12, 6), rise)
    any_db = torch.lerp(draws.uniform(-55, -3), draws.uniform(-45, 0), rise)
    db = torch.where(wide & draws.chance(0.7), any_db, speech_db)
    db = db + draws.uniform(0, 6) * draws.normal(BANDS)
    drift_db = draws.uniform(0, 6) * draws.curve(frames, round(frame_rate / 8))
    return (db[:, None] + drift_db[..., None]).clamp(-60, 0) * NEPERS_PER_DB


def _glottis(log2_f0: Tensor, draws: Draws, rough: Tensor, hop_length: int, samples: int) -> Tensor:
    """Return pulse trains; where ``rough``, with jitter, shimmer and alternating periods."""
    jitter = rough * draws.chance(0.5) * draws.uniform(0, 0.025) * draws.curve(samples // 24 + 1, 4)
    log2_f0 = frames_to_samples(log2_f0, hop_length, samples)
    f0_hz = (log2_f0 + frames_to_samples(jitter, 24, samples)).exp2()
    cycles = cycle_phase(f0_hz, SAMPLE_RATE) + draws.uniform(0, 1)
    shimmer = rough * draws.chance(0.5) * draws.uniform(0, 0.2) * draws.curve(jitter.shape[1], 6)
    depth = rough * draws.chance(0.25) * (0.2 * draws.curve(jitter.shape[1], 120)).clamp(0, 0.4)
    alternation = frames_to_samples(depth, 24, samples) * (math.pi * (cycles % 2).float()).cos()
    gain = 1 + frames_to_samples(shimmer, 24, samples) + alternation
    return gain * harmonic_excitation(f0_hz, SAMPLE_RATE, cycles)
