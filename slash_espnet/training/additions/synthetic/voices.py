"""Self-synthesis: voices made from training audio, whose pitch is known because we chose it.

Not in the paper. The recordings give envelopes, timing and pitch movement, and no labels.
"""

import math
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import expand_bands
from slash_espnet.dsp.constants import BAND_CENTRES_HZ, BANDS, SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples, interpolate_bins
from slash_espnet.dsp.spectrum import BIN_HZ, SPECTRAL_BINS, bin_frequencies
from slash_espnet.dsp.synthesizer import filter_excitation
from slash_espnet.training.additions.synthetic.backgrounds import draw_whistles
from slash_espnet.training.additions.synthetic.everyday import Sounds, place_in_everyday_scenes
from slash_espnet.training.additions.synthetic.glottis import (
    draw_lead,
    pulse_trains,
    with_subharmonics,
)
from slash_espnet.training.additions.synthetic.melodies import draw_contours
from slash_espnet.training.additions.synthetic.mixture import MILD, Mixture
from slash_espnet.training.additions.synthetic.scenes import place_in_scenes
from slash_espnet.training.additions.synthetic.tones import draw_tones
from slash_espnet.training.draws import Draws, where_chosen

NEPERS_PER_DB = math.log(10) / 20
# The sigma of the average that the true F0 is.
HEARD_SECONDS = 0.006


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


def make_voices(source: Source, hop_length: int, sounds: Sounds, mixture: Mixture = MILD) -> Voices:
    """Make one voice from each item of ``source``, as long as the ``sounds``."""
    samples, everyday = sounds.speech.shape[1], mixture.everyday
    source = _slowed(source) if everyday else source
    draws = Draws(len(source.voiced), source.voiced.device)
    frames = source.voiced.shape[1]
    frame_rate = SAMPLE_RATE / hop_length
    tone = draws.chance(mixture.tones)
    additive = tone & draws.chance(mixture.additive)
    pure = draws.chance(mixture.pure) | (tone & draws.chance(0.45))
    held = draws.curve(frames, round(frame_rate / 2)) > draws.uniform(-3, 0)
    # Recordings open with background alone, before there is any voice to measure it against.
    late = draws.chance(0.25) * draws.uniform(0, 0.6) * source.lengths[:, None] / hop_length
    waiting = torch.arange(frames, device=draws.device) < late.floor()
    absent = draws.chance(mixture.absent)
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
    if everyday:
        breathy = draws.chance(0.2) & ~pure & ~tone
        log_bands = log_bands * torch.where(breathy, draws.uniform(0.25, 0.7), 1.0)[..., None]
    log_noise = expand_bands(log_bands, bin_frequencies(draws.device))
    periodic_power = (1 - (2 * log_noise).exp()).clamp(min=1e-6)
    # The gate acts on the excitation, as the glottis does, and not on whole frames.
    gate = frames_to_samples(voiced.float(), hop_length, samples)
    contour = frames_to_samples(log2_f0, hop_length, samples)
    creaky, split, sounding = None, torch.zeros_like(pure), gate
    if everyday:
        creaky = draws.chance(0.3) & ~pure & ~tone
        split = draws.chance(torch.where(tone, mixture.rough_tones, 0.1))
        gate = where_chosen(split, with_subharmonics, gate, contour, rest=gate)
    lead, undertone = None, torch.zeros_like(gate)
    if mixture.lifelike:
        lead = frames_to_samples(draw_lead(envelope) * ~tone[..., None], hop_length, samples)
        # A harmonic at 0 Hz would have given the partials under F0.
        undertone = (gate - sounding) * draws.uniform(0, 1.5)
    pulses = pulse_trains(contour, ~pure, creaky, lead) * gate
    pulses = pulses + undertone * (contour.exp2() / SAMPLE_RATE).sqrt()
    parts = (
        pulses,
        envelope + 0.5 * periodic_power.log(),
        envelope + log_noise * voiced[..., None],
    )

    def spoken(pulses: Tensor, log_periodic: Tensor, log_aperiodic: Tensor) -> Tensor:
        breath = filter_excitation(torch.randn_like(pulses), log_aperiodic, hop_length)
        return filter_excitation(pulses, log_periodic, hop_length) + breath

    def summed(contour: Tensor, gate: Tensor, undertone: Tensor) -> Tensor:
        tones = draw_tones(contour.exp2(), mixture)
        return tones * gate + undertone * tones.std(dim=1, keepdim=True) / 2

    audio = where_chosen(~additive, spoken, *parts, rest=gate)
    audio = where_chosen(additive, summed, contour, gate, undertone, rest=audio)

    power = (2 * envelope).exp()
    total = power.sum(dim=-1) + 1e-20
    share = (power * periodic_power).sum(dim=-1) / total
    plain = pure & ~additive
    if not everyday:
        audio, has_background = place_in_scenes(
            audio, source.lengths, pure, absent | (late > 0), absent, sounds.noise
        )
    else:
        whistle = absent & draws.chance(mixture.whistles)
        audio = where_chosen(whistle, draw_whistles, audio, rest=audio)
        audio, has_background = place_in_everyday_scenes(
            audio, source.lengths, pure, absent & ~whistle, sounds
        )
        log2_f0, plain = _as_heard(log2_f0, voiced, frame_rate), plain & ~split
    # Until the voice has been heard, a faint voice behind it cannot be told from it.
    heard = total.cummax(dim=1).values > 0.1 * total.amax(dim=1, keepdim=True)
    heard = heard & ~absent if everyday else heard
    known = (heard | ~has_background) & (~voiced | (share > 0.5) | additive)

    at_centres = interpolate_bins(envelope, envelope.new_tensor(BAND_CENTRES_HZ) / BIN_HZ)
    audible = at_centres > envelope.amax(dim=-1, keepdim=True) - 90 * NEPERS_PER_DB
    audible[..., 0] = True
    log_bands = log_bands * (voiced[..., None] & audible)
    return Voices(audio, log2_f0, voiced, known, log_bands, plain.expand_as(voiced))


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


def _slowed(source: Source) -> Source:
    """Draw some items out to as much as five times their length, as singing does with speech."""
    draws, frames = Draws(len(source.voiced), source.voiced.device), source.voiced.shape[1]
    speed = torch.where(draws.chance(0.35), draws.log_uniform(0.2, 0.6), 1.0)
    last = source.voiced.cumsum(dim=1).argmax(dim=1, keepdim=True)
    start = (last - speed * frames).relu() * draws.uniform(0, 1)
    position = start + speed * torch.arange(frames, device=draws.device)
    below, items = position.long(), torch.arange(draws.items, device=draws.device)[:, None]
    early, late = (source.log_envelope[items, (below + x).clamp(max=frames - 1)] for x in (0, 1))
    return Source(
        torch.lerp(early, late, position.frac()[..., None]),
        interpolate_bins(source.log2_f0, position),
        source.voiced[items, position.round().long().clamp(max=frames - 1)],
        source.lengths,
    )


def _as_heard(log2_f0: Tensor, voiced: Tensor, frame_rate: float) -> Tensor:
    """Average a contour over its voiced neighbours: F0 means the rate of a few periods."""
    reach = round(2.5 * HEARD_SECONDS * frame_rate)
    seconds = torch.arange(-reach, reach + 1, device=voiced.device) / frame_rate
    window = torch.exp(-0.5 * (seconds / HEARD_SECONDS).square())[None, None]
    weight = (voiced + 1e-3)[:, None]
    total, mass = (F.conv1d(x, window, padding=reach) for x in (weight * log2_f0[:, None], weight))
    return (total / mass)[:, 0]
