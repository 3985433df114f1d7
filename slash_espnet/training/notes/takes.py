"""Takes whose notes are known: a real voice's syllables on a tune, or an instrument."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import mido
import numpy as np
from scipy import signal
from scipy.ndimage import gaussian_filter1d, median_filter

from slash_espnet.evaluation.conditions import mix
from slash_espnet.evaluation.instruments import FS as PLAYED_FS
from slash_espnet.evaluation.instruments import rendered
from slash_espnet.results import VocoderFeatures, midi_number
from slash_espnet.support.series import runs
from slash_espnet.training.notes.syllables import Syllable
from slash_espnet.training.notes.tunes import (
    AFTER_REST,
    REATTACK,
    SLUR,
    SYLLABLE,
    Step,
    draw_tune,
    log_uniform,
    sing,
    wandering,
)
from slash_espnet.voice.analysis import aperiodicities
from slash_espnet.voice.note_cues import FRAME_RATE
from slash_espnet.voice.synthesis import render

FS, FRAMES = 16000, 800
HOP = FS // FRAME_RATE

Item = TypeVar("Item")


class Surroundings(NamedTuple):
    """Sounds at `FS`. A room's direct sound comes first."""

    rooms: Sequence[np.ndarray]
    noises: Sequence[np.ndarray]
    voices: Sequence[np.ndarray]


def sung_take(
    rng: np.random.Generator, source: VocoderFeatures, syllables: Sequence[Syllable]
) -> tuple[np.ndarray, list[Step]]:
    """Sing a tune on these syllables of a recording. A note starts on its vowel."""
    centre = midi_number(np.median(source.f0[source.voiced])) + rng.uniform(-2, 9)
    contour, tune = sing(rng, draw_tune(rng, FRAMES, np.clip(centre, 42, 78)), FRAMES)
    # What is hardest to hear is a note whose consonant is voiced.
    legato = [x for x in syllables if source.voiced[x.start + 2 : x.vowel].all()]
    syllables = [*syllables, *legato * rng.integers(4)]
    if rng.random() < 0.25:  # la la la
        syllables = [_one_of(rng, syllables)]
    place, gain_db, sounding = _arranged(rng, tune, syllables, source)
    gain_db += _dynamics(rng, tune, contour)
    below, share = np.divmod(place.clip(0, len(source.f0) - 1.001), 1)
    below, nearest = below.astype(int), np.rint(below + share).astype(int)

    lower, upper = (np.log(source.spectral_envelope[x], dtype="f4") for x in (below, below + 1))
    envelope = lower + share[:, None].astype("f4") * (upper - lower)
    envelope += _colours(rng, tune, syllables, source, envelope)
    envelope += (np.where(sounding, gain_db, -90) * np.log(10) / 10).astype("f4")[:, None]
    # Syllables from different places must meet smoothly.
    envelope = np.exp(gaussian_filter1d(envelope, rng.uniform(0.3, 1), axis=0))

    own = 12 * np.log2(source.continuous_f0)
    bends = (own - median_filter(own, 13)).clip(-3, 3)[nearest] * rng.uniform(0, 1)
    bends *= np.abs(np.gradient(place)).clip(max=1)
    f0 = 440 * 2 ** ((contour + gaussian_filter1d(bends, 1) - 69) / 12)
    bands = source.band_aperiodicity[nearest] ** rng.uniform(0.8, 1.6)
    noise = aperiodicities(bands, f0, FS, 2 * (envelope.shape[1] - 1))
    times, f0 = np.arange(FRAMES) / FRAME_RATE, f0 * (source.voiced[nearest] & sounding)
    audio = render(
        times, f0, envelope.__getitem__, noise, FS, FRAMES * HOP, int(rng.integers(2**31))
    )
    return audio + _breaths(rng, sounding) * audio.std(), tune


def _arranged(
    rng: np.random.Generator,
    tune: list[Step],
    syllables: Sequence[Syllable],
    source: VocoderFeatures,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return for each frame its place in the source, a gain in dB, and whether it sounds."""
    place, gain_db, sounding = np.zeros(FRAMES), np.zeros(FRAMES), np.zeros(FRAMES, bool)
    level_db = 10 * np.log10(source.spectral_envelope.sum(axis=1))
    firsts = [n for n, x in enumerate(tune) if x.join in (AFTER_REST, SYLLABLE)]
    drawl, softness = rng.uniform(0.7, 1.7), rng.uniform(0, 0.6)
    # From the last to the first, as a consonant takes its time from the note before it.
    taken = FRAMES
    for first, after in reversed([*zip(firsts, [*firsts[1:], len(tune)], strict=True)]):
        x, start = _one_of(rng, syllables), tune[first].start
        end, before = (
            min(tune[after - 1].end, taken),
            tune[first - 1] if first else Step(0, 0, 0, 0),
        )
        room = start - before.end + 0.45 * (before.end - before.start)
        lead = max((x.vowel - x.start) * drawl * log_uniform(rng, 0.7, 1.4), tune[first].early)
        lead = min(lead, room)
        attack = min((x.held - x.vowel) * log_uniform(rng, 0.7, 1.8), (end - start) / 3)
        resting = after == len(tune) or tune[after].join == AFTER_REST
        released = x.end if resting or rng.random() < 0.3 else min(x.end, x.released + 2)
        tail = min((released - x.released) * rng.uniform(1, 1 + resting), (end - start) / 3)
        knots = [start - lead - 1e-3, start, start + attack, end - tail, end]
        taken = max(0, int(np.ceil(knots[0])))
        frames = np.arange(taken, end)
        place[frames] = np.interp(frames, knots, [x.start, x.vowel, x.held, x.released, released])
        # A singer's vowels are about equally loud, and legato keeps the consonants up too.
        peak_db, own_db = (
            level_db[x.held : x.released + 1].max(),
            level_db[place[frames].astype(int)],
        )
        lift_db = softness * (peak_db - own_db).clip(0, 12) * (frames < start)
        gain_db[frames], sounding[frames] = lift_db * (tune[first].join == SYLLABLE) - peak_db, True
        if resting:
            fade = log_uniform(rng, 3, max(4, min(40, (end - start) / 2)))
            gain_db[frames] -= rng.uniform(5, 25) * (1 - (end - frames) / fade).clip(min=0) ** 1.5
        if tune[first].join == AFTER_REST:
            gain_db[frames] -= 15 * (1 - (frames - taken) / 4).clip(min=0)
    return place, gain_db, sounding


def _colours(
    rng: np.random.Generator,
    tune: list[Step],
    syllables: Sequence[Syllable],
    source: VocoderFeatures,
    envelope: np.ndarray,
) -> np.ndarray:
    """Return changes to a log envelope that begin no note: a vowel opens, drifts or turns."""
    time, place = np.arange(FRAMES), np.linspace(0, 1, envelope.shape[1]) ** 0.5
    shapes = np.cos(np.pi * np.arange(1, 13)[:, None] * place) / np.arange(1, 13)[:, None] ** 0.3
    moves = np.stack([wandering(rng, FRAMES, log_uniform(rng, 2, 15)) for _ in shapes], axis=1)
    changes = (log_uniform(rng, 0.05, 0.6) * moves @ shapes).astype("f4")
    opening, turning = rng.uniform(0, 0.8, 2)
    for note in tune:
        frames, length = slice(note.start, note.end), note.end - note.start
        since = (time[frames] - note.start)[:, None]
        if note.join != SLUR and rng.random() < opening:
            closed = 1 / (1 + np.exp((since - rng.uniform(0, length / 2)) / log_uniform(rng, 2, 9)))
            changes[frames] -= closed * rng.uniform(1, 4) * (3 * place - 0.5).clip(0, 1)
        if note.join == REATTACK and rng.random() < 0.7:  # by the tongue, as in "la"
            until = np.arange(-min(note.start, round(rng.uniform(5, 16))), 2)
            shut = np.minimum((until - until[0] + 1) / rng.uniform(2, 8), 0.5 - until / 2.5)
            above = (rng.uniform(4, 12) * (place - rng.uniform(0.17, 0.3))).clip(0, 1)
            changes[note.start + until] -= rng.uniform(1.5, 4.5) * shut.clip(0, 1)[:, None] * above
        if length > 22 and rng.random() < turning:
            other = np.log(source.spectral_envelope[_one_of(rng, syllables).released])
            own = envelope[note.start + length // 2]
            other += np.log(np.exp(own).sum() / np.exp(other).sum()) - rng.uniform(0, 1.5)
            x = (since - rng.uniform(0.3, 0.95) * length) / log_uniform(rng, 1.5, 8)
            changes[frames] += (other - own) / (1 + np.exp(-x.clip(-20, 20)))
    return changes


def _dynamics(rng: np.random.Generator, tune: list[Step], contour: np.ndarray) -> np.ndarray:
    """Return dB for accents, swells, the dips of new attacks, and the tremolo of vibrato."""
    time, accents, dips = np.arange(FRAMES), np.zeros(FRAMES), np.zeros(FRAMES)
    spread, slope = rng.uniform(1, 4), rng.normal(-1, 3)
    for note in tune:
        swell = rng.normal(slope, spread) * ((time - note.start) / 60).clip(0, 2)
        accents[max(0, note.start - 4) :] = (rng.normal(0, spread) + swell)[
            max(0, note.start - 4) :
        ]
        if note.join in (SLUR, REATTACK):
            depth = log_uniform(rng, 3, 28) if note.join == REATTACK else rng.exponential(1.5)
            width = log_uniform(rng, 1.5, 4.5)
            dips -= depth * np.exp(-(((time - note.start + 0.8 * width) / width) ** 2))
    tremolo = rng.normal(0, 1.8) * (contour - gaussian_filter1d(contour, 8)).clip(-1.5, 1.5)
    wobble = sum(rng.uniform(0, size) * wandering(rng, FRAMES, x) for size, x in ((2, 9), (1, 2)))
    softer = (
        rng.uniform(-30, 30)
        * (rng.random() < 0.15)
        * (time > rng.choice([x.start for x in tune]) - 6)
    )
    return gaussian_filter1d(accents + softer, 2) + dips + tremolo + wobble


def _breaths(rng: np.random.Generator, sounding: np.ndarray) -> np.ndarray:
    gains = np.zeros(FRAMES)
    for start, end in runs(~sounding):
        if (length := min(end - start, rng.integers(15, 50))) > 10 and rng.random() < 0.6:
            gains[end - length : end] = np.hanning(length) * 10 ** (rng.uniform(-32, -10) / 20)
    band = signal.butter(1, np.sort(rng.uniform(500, 4000, 2)) * [1, 1.3], "band", fs=FS)
    noise = signal.lfilter(*band, rng.normal(size=FRAMES * HOP))
    return noise / noise.std() * gains.repeat(HOP)


def played_take(
    rng: np.random.Generator, program: int, centre: int, soundfont: Path
) -> tuple[np.ndarray, list[Step]]:
    """Have FluidSynth play a tune, detached or legato, on a General MIDI ``program``."""
    tune, held, events = draw_tune(rng, FRAMES, centre), rng.uniform(0.7, 1.15), []
    for note, following in zip(tune, [*tune[1:], None], strict=True):
        key, length = int(np.clip(note.pitch, 30, 96)), note.end - note.start
        share = min(held, 0.99 if following and following.pitch == note.pitch else 1 + 2 / length)
        events.append((10 * note.start, "note_on", key, int(rng.integers(65, 115))))
        events.append((round(10 * (note.start + share * length)), "note_off", key, 0))
    track, now = mido.MidiTrack([mido.Message("program_change", program=program)]), 0
    track.append(mido.Message("control_change", control=1, value=int(rng.choice([0, 0, 40, 100]))))
    for time, kind, key, velocity in sorted(events):
        track.append(mido.Message(kind, note=key, velocity=velocity, time=time - now))
        now = time
    score = mido.MidiFile(ticks_per_beat=500, tracks=[track])  # a tick is a millisecond
    audio = rendered(score.save, soundfont, FRAMES / FRAME_RATE, effects=rng.random() < 0.25)
    audio = signal.resample_poly(audio, FS, PLAYED_FS)
    return np.pad(audio, (0, FRAMES * HOP - len(audio))), tune


def recorded(rng: np.random.Generator, audio: np.ndarray, around: Surroundings) -> np.ndarray:
    """Put a take in a room, among faint sounds, and through a phone's microphone."""

    def any_of(sounds: Sequence[np.ndarray]) -> np.ndarray:
        sound = _one_of(rng, sounds)
        return sound.take(rng.integers(len(sound)) + np.arange(len(audio)), mode="wrap")

    if around.rooms and rng.random() < 0.55:
        echoes = _one_of(rng, around.rooms)[HOP // 4 : FS]
        echoes = echoes * np.exp(-np.arange(len(echoes)) / FS / log_uniform(rng, 0.03, 0.5))
        wet = signal.oaconvolve(audio, np.pad(echoes, (HOP // 4, 0)))[: len(audio)]
        audio = mix(audio, wet, rng.uniform(-2, 16))
    if around.voices and rng.random() < 0.15:
        audio = mix(audio, any_of(around.voices), rng.uniform(20, 38))
    if around.noises and rng.random() < 0.6:
        audio = mix(audio, any_of(around.noises), rng.uniform(12, 45))
    if rng.random() < 0.25:  # a metronome, or a tapping hand
        taps = np.arange(len(audio)) % rng.integers(FS // 3, 2 * FS) / log_uniform(rng, 30, 400)
        ring = signal.iirpeak(log_uniform(rng, 200, 4000), log_uniform(rng, 0.7, 10), FS)
        clicks = signal.lfilter(*ring, rng.normal(size=len(audio)) * np.exp(-taps.clip(max=30)))
        audio = mix(audio, np.roll(clicks, rng.integers(FS)), rng.uniform(8, 35))
    audio = mix(audio, rng.normal(size=len(audio)), rng.uniform(25, 80))
    if rng.random() < 0.3:
        audio = _denoised(rng, audio)
    edges = [log_uniform(rng, 25, 300), min(7900, log_uniform(rng, 3000, 20000))]
    audio = signal.sosfilt(
        signal.butter(rng.integers(1, 4), edges, "band", fs=FS, output="sos"), audio
    )
    if rng.random() < 0.3:  # its gain control
        power = gaussian_filter1d(
            (audio.reshape(-1, HOP) ** 2).mean(axis=1), log_uniform(rng, 3, 30)
        )
        gains = (power / power.mean() + 0.02) ** -rng.uniform(0.1, 0.35)
        audio = audio * np.interp(np.arange(len(audio)) / HOP - 0.5, np.arange(len(gains)), gains)
    return (0.5 * audio / np.abs(audio).max()).astype(np.float32)


def _denoised(rng: np.random.Generator, audio: np.ndarray) -> np.ndarray:
    """Take out what is soft, as a phone does, so that harmonics come and go."""
    spectra = signal.stft(audio.astype("f4"), nperseg=512)[2]
    power = np.abs(spectra) ** 2
    floor = power.mean() * 10 ** (rng.uniform(-25, -3) / 10)
    return np.asarray(signal.istft(spectra * (0.05 + power / (power + floor)))[1][: len(audio)])


def _one_of(rng: np.random.Generator, items: Sequence[Item]) -> Item:
    return items[int(rng.integers(len(items)))]
