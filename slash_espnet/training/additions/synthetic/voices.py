"""Synthetic voices made from training audio, whose pitch is known because we chose it.

The recordings give envelopes, timing and pitch movement, and no labels. Making the truth by
resynthesis follows Salamon et al. (2017); doing so from unlabelled speech, at any pitch, is ours.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.band_aperiodicity import expand_bands
from slash_espnet.dsp.constants import BAND_CENTRES_HZ, HIGHEST_HZ, NEPERS_PER_DB, SAMPLE_RATE
from slash_espnet.dsp.grid import frames_to_samples, interpolate_bins, sent_to
from slash_espnet.dsp.spectrum import BIN_HZ, bin_frequencies
from slash_espnet.dsp.synthesizer import filter_excitation
from slash_espnet.training.additions.synthetic.glottis import pulse_trains, roughened
from slash_espnet.training.additions.synthetic.melodies import draw_melody
from slash_espnet.training.additions.synthetic.scenes import Sounds, place_in_scenes
from slash_espnet.training.additions.synthetic.spectra import (
    draw_aperiodicity,
    draw_envelopes,
)
from slash_espnet.training.additions.synthetic.tones import draw_tones
from slash_espnet.training.augment import mix
from slash_espnet.training.curriculum import Curriculum, Kinds
from slash_espnet.training.draws import Draws, replace_chosen

# A note is taught as voiced from the first of these up to the network's highest pitch. It is taught
# as unvoiced under the second, and from the third above the highest.
LOWEST_HZ, TOO_LOW_HZ, TOO_HIGH_BY_HZ = 45.5, 43.0, 80.0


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
    source: Source,
    hop_length: int,
    sounds: Sounds,
    c: Curriculum,
    place: Callable[..., tuple[Tensor, Tensor]] = place_in_scenes,
    highest_hz: float = HIGHEST_HZ,
) -> Voices:
    """Make one voice from each item of ``source``, as long as the ``sounds``, in a scene."""
    source, frame_rate = _drawn_out(source, c.kinds), SAMPLE_RATE / hop_length
    draws, frames = Draws(len(source.voiced), source.voiced.device), source.voiced.shape[1]
    chosen = _choose(draws, c.kinds)
    tone, additive, dry, rough, absent = map(draws.sent, chosen)

    silent = tone & (draws.curve(frames, round(frame_rate / 2)) < draws(c.kinds.rests))
    start = draws(c.kinds.late_start) * source.lengths[:, None] / hop_length
    silent = silent | (torch.arange(frames, device=draws.device) < start.floor())
    sounding = (tone | _widened(source.voiced, frame_rate, c.kinds)) & ~absent & ~silent
    samples = sounds.speech.shape[1]
    melody = draw_melody(source.log2_f0, sounding, tone, hop_length, samples, c.melodies)
    envelope = draw_envelopes(source.log_envelope, melody.truth, chosen.tone, silent, c.envelopes)
    # A whisper's formants may be as sharp as harmonics.
    envelope = envelope * (1 + absent * draws(c.envelopes.whisper_contrast))[..., None]
    log_bands = draw_aperiodicity(tone, dry, frames, frame_rate, c.aperiodicity)
    noise = expand_bands(log_bands, bin_frequencies(draws.device)).exp_()
    periodic_power = (1 - noise.square()).clamp_(min=1e-6)
    mixture = periodic_power.sqrt(), noise.clamp_(min=(~sounding[..., None]).float())

    audio = _render(melody.contour, sounding, envelope, mixture, chosen, hop_length, c)
    # With nothing else to hear, a soft note is a note, however far it lies from the others.
    audio *= (melody.leapt * dry * -draws(c.kinds.soft_leap_db) * NEPERS_PER_DB).exp()
    if c.harmonies.share:
        backed = draws.choose(c.harmonies.share) & ~chosen.dry
        back = partial(_in_harmony, _Chosen(*(x[backed[:, 0]] for x in chosen)), hop_length, c)
        parts = source.lengths, melody.contour, sounding, envelope, *mixture
        replace_chosen(audio, backed, back, audio, *parts)
    audio, has_talker = place(audio, source.lengths, chosen.dry, chosen.absent, sounds, c)

    inside = _within(melody.truth, LOWEST_HZ, highest_hz)
    near = _within(melody.truth, TOO_LOW_HZ, highest_hz + TOO_HIGH_BY_HZ)
    voiced, power = sounding & inside, (2 * envelope).exp_()
    total = power.sum(dim=-1) + 1e-20
    mostly_periodic = additive | ((power * periodic_power).sum(dim=-1) > total / 2)
    # Until the voice has been heard, a talker behind it cannot be told from it.
    heard = (total.cummax(dim=1).values > 0.1 * total.amax(dim=1, keepdim=True)) & ~absent
    known = (heard | ~draws.sent(has_talker)) & (~sounding | ~near | (inside & mostly_periodic))
    log_bands = log_bands * (voiced[..., None] & _audible_bands(envelope))
    plain = dry & ~additive & ~rough & (inside | ~sounding)
    return Voices(audio, melody.truth, voiced, known, log_bands, plain)


class _Chosen(NamedTuple):
    """Booleans (B, 1) on the host."""

    tone: Tensor
    additive: Tensor
    dry: Tensor
    rough: Tensor
    absent: Tensor


def _choose(draws: Draws, c: Kinds) -> _Chosen:
    tone, absent = draws.choose(c.tone), draws.choose(c.absent)
    dry = (draws.choose(c.dry) | (tone & draws.choose(c.dry_tone))) & ~absent
    if c.dry_whisper:
        tone, dry = tone & ~absent, dry | (absent & draws.choose(c.dry_whisper))
    rough = draws.choose(torch.where(tone, c.rough_tone, c.rough))
    return _Chosen(tone, tone & draws.choose(c.additive), dry, rough, absent)


def _render(
    contour: Tensor,
    sounding: Tensor,
    envelope: Tensor,
    mixture: tuple[Tensor, Tensor],
    chosen: _Chosen,
    hop: int,
    c: Curriculum,
) -> Tensor:
    """Return the voices alone. ``mixture`` holds the gains (B, T, K) of pulses and of noise."""
    draws, samples = Draws(len(contour), contour.device), contour.shape[1]
    tone, dry = draws.sent(chosen.tone), draws.sent(chosen.dry)

    def added(gate: Tensor, contour: Tensor) -> Tensor:
        return draw_tones(contour.exp2(), c.tones) * gate

    def filtered(gate: Tensor, contour: Tensor, envelope: Tensor, *rest: Tensor) -> Tensor:
        tone, dry, *mixture = rest
        pulses = pulse_trains(contour, ~dry, ~dry & ~tone, c.glottis) * gate
        sources = torch.stack([pulses, torch.randn_like(pulses)])
        return filter_excitation(sources, envelope, hop, torch.stack(mixture))

    # The gate acts on the excitation, as the glottis does, and not on whole frames.
    gate = frames_to_samples(sounding.float(), hop, samples)
    audio = torch.empty_like(contour)
    replace_chosen(audio, chosen.additive, added, gate, contour)
    replace_chosen(audio, ~chosen.additive, filtered, gate, contour, envelope, tone, dry, *mixture)
    replace_chosen(audio, chosen.rough, partial(roughened, c=c.glottis), audio, contour)
    swell = draws.curve(sounding.shape[1], max(1, round(0.12 * SAMPLE_RATE / hop)))
    swell = tone * draws(c.kinds.swell_db) * NEPERS_PER_DB * swell
    return audio.mul_(frames_to_samples(swell.exp(), hop, samples))


def _in_harmony(chosen: _Chosen, hop: int, c: Curriculum, lead: Tensor, *parts: Tensor) -> Tensor:
    """Add to each ``lead`` (B, N) a softer voice, made of the same ``parts`` at another pitch."""
    lengths, contour, sounding, envelope, periodic, noise = parts
    draws, samples = Draws(len(lead), lead.device), lead.shape[1]
    way = torch.where(draws.chance(0.5), 1, -1)
    detuning = draws.curve(sounding.shape[1], max(1, round(0.2 * SAMPLE_RATE / hop)))
    apart = way * draws(c.harmonies.semitones).round() / 12
    apart = frames_to_samples(apart + draws(c.harmonies.detuning_octaves) * detuning, hop, samples)
    backing = _render(contour + apart, sounding, envelope, (periodic, noise), chosen, hop, c)
    late = round(float(torch.rand(())) * c.harmonies.latest_seconds * SAMPLE_RATE)
    return mix(lead, F.pad(backing, (late, 0))[:, :samples], draws(c.harmonies.under_db), lengths)


def _drawn_out(source: Source, c: Kinds) -> Source:
    draws, frames = Draws(len(source.voiced), source.voiced.device), source.voiced.shape[1]
    speed = torch.where(draws.chance(c.sung), draws(c.sung_speed), 1.0)
    last = source.voiced.cumsum(dim=1).argmax(dim=1, keepdim=True)
    start = (last - speed * frames).relu() * draws.uniform(0, 1)
    position = start + speed * torch.arange(frames, device=draws.device)
    first = frames * torch.arange(draws.items, device=draws.device)[:, None]

    def at(values: Tensor, frame: Tensor) -> Tensor:
        rows = (first + frame.long().clamp(max=frames - 1)).flatten()
        return values.flatten(0, 1).index_select(0, rows).view_as(values)

    def between(values: Tensor, share: Tensor) -> Tensor:
        return at(values, position).lerp_(at(values, position + 1), share)

    return Source(
        between(source.log_envelope, position.frac()[..., None]),
        between(source.log2_f0, position.frac()),
        at(source.voiced, position.round()),
        source.lengths,
    )


def _widened(voiced: Tensor, frame_rate: float, c: Kinds) -> Tensor:
    """Let voicing (B, T) start earlier and stop later, where the recording is weak or noisy."""
    draws, reach = Draws(len(voiced), voiced.device), round(c.weak_edge_seconds.high * frame_rate)
    seconds = torch.arange(-reach, reach + 1, device=voiced.device) / frame_rate
    taken = (seconds >= -draws(c.weak_edge_seconds)) & (seconds <= draws(c.weak_edge_seconds))
    return (F.pad(voiced, (reach, reach)).unfold(1, len(seconds), 1) & taken[:, None]).any(dim=-1)


def _within(log2_f0: Tensor, low_hz: float, high_hz: float) -> Tensor:
    return (log2_f0.exp2() > low_hz) & (log2_f0.exp2() < high_hz)


def _audible_bands(envelope: Tensor) -> Tensor:
    centres = sent_to(envelope.device, torch.tensor(BAND_CENTRES_HZ) / BIN_HZ)
    at_centres = interpolate_bins(envelope, centres)
    audible = at_centres > envelope.amax(dim=-1, keepdim=True) - 90 * NEPERS_PER_DB
    audible[..., 0].fill_(True)
    return audible
