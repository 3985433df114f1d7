"""Synthetic voices made from training audio, whose pitch is known because we chose it.

The recordings give envelopes, timing and pitch movement, and no labels. Making the truth by
resynthesis follows Salamon et al. (2017); doing so with the network's own analysis is ours.
"""

from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import expand_bands
from slash_espnet.dsp.constants import BAND_CENTRES_HZ, SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples, interpolate_bins
from slash_espnet.dsp.spectrum import BIN_HZ, bin_frequencies
from slash_espnet.dsp.synthesizer import filter_excitation
from slash_espnet.training.additions.synthetic import curriculum as c
from slash_espnet.training.additions.synthetic.glottis import pulse_trains, roughened
from slash_espnet.training.additions.synthetic.melodies import draw_melody
from slash_espnet.training.additions.synthetic.scenes import Sounds, place_in_scenes
from slash_espnet.training.additions.synthetic.spectra import (
    NEPERS_PER_DB,
    draw_aperiodicity,
    draw_envelopes,
)
from slash_espnet.training.additions.synthetic.tones import draw_tones
from slash_espnet.training.draws import Draws, where_chosen

# A note is taught as voiced inside the first range, and as unvoiced outside the second.
IN_RANGE_HZ, NEAR_RANGE_HZ = (45.5, 1800.0), (43.0, 1880.0)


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


def make_voices(source: Source, hop_length: int, sounds: Sounds) -> Voices:
    """Make one voice from each item of ``source``, as long as the ``sounds``, in a scene."""
    source, frame_rate = _drawn_out(source), SAMPLE_RATE / hop_length
    draws, frames = Draws(len(source.voiced), source.voiced.device), source.voiced.shape[1]
    tone, absent = draws.chance(c.TONE), draws.chance(c.ABSENT)
    additive = tone & draws.chance(c.ADDITIVE)
    dry = (draws.chance(c.DRY) | (tone & draws.chance(c.DRY_TONE))) & ~absent
    rough = draws.chance(torch.where(tone, c.ROUGH_TONE, c.ROUGH))

    silent = tone & (draws.curve(frames, round(frame_rate / 2)) < draws.uniform(-3, 0))
    start = draws(c.LATE_START) * source.lengths[:, None] / hop_length
    silent = silent | (torch.arange(frames, device=draws.device) < start.floor())
    sounding = (tone | _widened(source.voiced, frame_rate)) & ~absent & ~silent
    melody = draw_melody(source.log2_f0, sounding, tone, hop_length, sounds.speech.shape[1])
    envelope = draw_envelopes(source.log_envelope, melody.truth, tone, silent)
    log_bands = draw_aperiodicity(tone, dry, frames, frame_rate)
    noise = expand_bands(log_bands, bin_frequencies(draws.device)).exp()
    periodic_power = (1 - noise.square()).clamp(min=1e-6)
    mixture = torch.stack([periodic_power.sqrt(), noise.maximum(~sounding[..., None])], dim=1)

    kinds = _Kinds(tone, additive, dry, rough)
    audio = _render(melody.contour, sounding, envelope, mixture, kinds, hop_length)
    audio, has_talker = place_in_scenes(audio, source.lengths, dry, absent, sounds)

    inside, near = (_within(melody.truth, *hz) for hz in (IN_RANGE_HZ, NEAR_RANGE_HZ))
    voiced, power = sounding & inside, (2 * envelope).exp()
    total = power.sum(dim=-1) + 1e-20
    mostly_periodic = additive | ((power * periodic_power).sum(dim=-1) > total / 2)
    # Until the voice has been heard, a talker behind it cannot be told from it.
    heard = (total.cummax(dim=1).values > 0.1 * total.amax(dim=1, keepdim=True)) & ~absent
    known = (heard | ~has_talker) & (~sounding | ~near | (inside & mostly_periodic))
    log_bands = log_bands * (voiced[..., None] & _audible_bands(envelope))
    plain = dry & ~additive & ~rough & (inside | ~sounding)
    return Voices(audio, melody.truth, voiced, known, log_bands, plain)


class _Kinds(NamedTuple):
    """Booleans (B, 1)."""

    tone: Tensor
    additive: Tensor
    dry: Tensor
    rough: Tensor


def _render(
    contour: Tensor, sounding: Tensor, envelope: Tensor, mixture: Tensor, kinds: _Kinds, hop: int
) -> Tensor:
    """Return the voices alone. ``mixture`` (B, 2, T, K) holds the gains of pulses and of noise."""
    draws, samples = Draws(len(contour), contour.device), contour.shape[1]
    # The gate acts on the excitation, as the glottis does, and not on whole frames.
    gate = frames_to_samples(sounding.float(), hop, samples)

    def filtered(contour: Tensor, gate: Tensor, *rest: Tensor) -> Tensor:
        envelope, mixture, tone, dry = rest
        pulses = pulse_trains(contour, ~dry, ~dry & ~tone) * gate
        sources = torch.stack([pulses, torch.randn_like(pulses)])
        return filter_excitation(sources, envelope, hop, mixture.transpose(0, 1))

    spectral = envelope, mixture, kinds.tone, kinds.dry
    audio = where_chosen(kinds.additive, draw_tones, contour.exp2(), rest=gate) * gate
    audio = where_chosen(~kinds.additive, filtered, contour, gate, *spectral, rest=audio)
    audio = where_chosen(kinds.rough, roughened, audio, contour, rest=audio)
    swell = draws.curve(sounding.shape[1], max(1, round(0.12 * SAMPLE_RATE / hop)))
    swell = kinds.tone * draws(c.SWELL_DB) * NEPERS_PER_DB * swell
    return audio * frames_to_samples(swell.exp(), hop, samples)


def _drawn_out(source: Source) -> Source:
    draws, frames = Draws(len(source.voiced), source.voiced.device), source.voiced.shape[1]
    speed = torch.where(draws.chance(c.SUNG), draws(c.SUNG_SPEED), 1.0)
    last = source.voiced.cumsum(dim=1).argmax(dim=1, keepdim=True)
    start = (last - speed * frames).relu() * draws.uniform(0, 1)
    position = start + speed * torch.arange(frames, device=draws.device)
    below, items = position.long(), torch.arange(draws.items, device=draws.device)[:, None]
    early, late = ((items, (below + x).clamp(max=frames - 1)) for x in (0, 1))
    return Source(
        source.log_envelope[early].lerp(source.log_envelope[late], position.frac()[..., None]),
        source.log2_f0[early].lerp(source.log2_f0[late], position.frac()),
        source.voiced[items, position.round().long().clamp(max=frames - 1)],
        source.lengths,
    )


def _widened(voiced: Tensor, frame_rate: float) -> Tensor:
    """Let voicing (B, T) start earlier and stop later, where the recording is weak or noisy."""
    draws, reach = Draws(len(voiced), voiced.device), round(c.WEAK_EDGE_SECONDS.high * frame_rate)
    seconds = torch.arange(-reach, reach + 1, device=voiced.device) / frame_rate
    taken = (seconds >= -draws(c.WEAK_EDGE_SECONDS)) & (seconds <= draws(c.WEAK_EDGE_SECONDS))
    return (F.pad(voiced, (reach, reach)).unfold(1, len(seconds), 1) & taken[:, None]).any(dim=-1)


def _within(log2_f0: Tensor, low_hz: float, high_hz: float) -> Tensor:
    return (log2_f0.exp2() > low_hz) & (log2_f0.exp2() < high_hz)


def _audible_bands(envelope: Tensor) -> Tensor:
    at_centres = interpolate_bins(envelope, envelope.new_tensor(BAND_CENTRES_HZ) / BIN_HZ)
    audible = at_centres > envelope.amax(dim=-1, keepdim=True) - 90 * NEPERS_PER_DB
    audible[..., 0] = True
    return audible
