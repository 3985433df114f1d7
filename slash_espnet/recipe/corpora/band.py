"""Play random accompaniments and solo melodies with FluidSynth, into <folder>/{music,solos}."""

import argparse
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import soundfile

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.evaluation.instruments import rendered
from slash_espnet.io.tables.notes_files import TICKS_A_BEAT
from slash_espnet.support.atomic import replacing
from slash_espnet.support.parallel import usable_cores

PIECE_SECONDS, SOLO_SECONDS = 16, 8
MAJOR = np.array([0, 2, 4, 5, 7, 9, 11])
# General MIDI programs, counted from 0. Choirs, synthetic voices and effects are left out.
KEYS, GUITARS, BASSES = [*range(8), *range(16, 22)], [*range(24, 31), 46], [*range(32, 40)]
PADS, MALLETS = [44, 48, 49, 50, 51, 61, 62, 88, 89, 90], [8, 10, 11, 12, 45]
MELODIC = [22, *range(40, 43), *range(56, 61), *range(64, 82), 104, 105, 107]
DRUM_CHANNEL, KICK, SNARE, HI_HAT, OTHER_DRUMS = 9, 36, 38, 42, [37, 39, 45, 46, 49, 51, 54, 63]


class Key(NamedTuple):
    """A MIDI note, with its start and length in beats."""

    start: float
    length: float
    midi: int


class Part(NamedTuple):
    """What one instrument plays, and how loudly. The drums have no ``program``."""

    program: int | None
    volume: int
    keys: list[Key]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("soundfont", type=Path, help="such as TimGM6mb.sf2")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--pieces", type=int, default=240, help=f"of {PIECE_SECONDS} s")
    parser.add_argument("--solos", type=int, default=120, help=f"of {SOLO_SECONDS} s")


def run(args: argparse.Namespace) -> None:
    with ThreadPoolExecutor(usable_cores()) as pool:
        for kind, count in (("music", args.pieces), ("solos", args.solos)):
            list(pool.map(partial(_play, args.soundfont, args.folder, kind), range(count)))


def _play(soundfont: Path, folder: Path, kind: str, number: int) -> None:
    if (path := folder / kind / f"played_{kind}_{number:04}.flac").exists():
        return
    seconds, compose = (PIECE_SECONDS, accompaniment) if kind == "music" else (SOLO_SECONDS, solo)
    rng = np.random.default_rng([seconds, number])
    beat = 60 / rng.uniform(60, 150)
    score = _score(compose(rng, int(seconds / beat) + 1), beat, rng)
    audio = rendered(score.save, soundfont, seconds, effects=kind == "music")
    audio *= 0.5 / np.abs(audio).max()
    with replacing(path) as temporary:
        soundfile.write(temporary, audio, SAMPLE_RATE, format="FLAC")


def accompaniment(rng: np.random.Generator, beats: int) -> list[Part]:
    """Return a band that plays a chord in each bar. One instrument at least never rests."""
    tonic, bar = int(rng.integers(48, 60)), int(rng.choice([2, 3, 4, 4]))
    roots = rng.choice([0, 1, 2, 3, 4, 5], beats // bar + 1, p=[0.25, 0.1, 0.1, 0.2, 0.2, 0.15])

    def figure(degrees: list[list[int]], step: float, octave: int, held: float) -> list[Key]:
        starts = np.arange(0, beats, step)
        return [
            Key(start, held * step, _midi(tonic + 12 * octave, roots[int(start // bar)] + degree))
            for index, start in enumerate(starts)
            for degree in degrees[index % len(degrees)]
        ]

    chord = [int(x + 7 * rng.integers(2)) for x in (0, 2, 4, 6)[: rng.integers(3, 5)]]
    broken = [[int(x)] for x in rng.choice([0, 2, 4, 7, 9, 11], 2 * bar)]
    bass = [[int(x)] for x in (0, *rng.choice([0, 0, 4, 7], 3))]
    pace, held = rng.choice([0.5, 1, 2], 2), rng.uniform(0.6, 1, 2)
    harmony = [
        (KEYS + GUITARS, figure([chord], pace[0], int(rng.integers(-1, 1)), held[0])),
        (KEYS + GUITARS + MALLETS, figure(broken, rng.choice([0.25, 0.5, 0.5, 1]), 0, 1.9)),
        (PADS, figure([chord], bar, int(rng.integers(2)), 1)),
    ]
    lead = MELODIC + KEYS + GUITARS + MALLETS
    line = list(_melody(rng, tonic + 12 * int(rng.integers(3)), beats))
    chosen = [harmony.pop(rng.integers(3))] + [x for x in harmony if rng.random() < 0.5]
    chosen += [(BASSES, figure(bass, pace[1], -2, held[1]))] * (rng.random() < 0.8)
    chosen += [(lead, line)] * (rng.random() < 0.6)
    parts = [Part(int(rng.choice(x)), int(rng.integers(65, 115)), keys) for x, keys in chosen]
    return parts + [Part(None, int(rng.integers(60, 120)), _drums(rng, beats))] * (
        rng.random() < 0.6
    )


def solo(rng: np.random.Generator, beats: int) -> list[Part]:
    """Return one instrument that plays one note at a time."""
    families = ((MELODIC, 55, 80), (GUITARS[:5], 45, 66), (KEYS[:6], 48, 72), (BASSES, 38, 48))
    programs, low, high = families[rng.choice(len(families), p=[0.5, 0.3, 0.1, 0.1])]
    keys = list(_melody(rng, int(rng.integers(low, high)), beats))
    return [Part(int(rng.choice(programs)), 100, keys)]


def _midi(tonic: int, degree: int) -> int:
    return int(tonic + 12 * (degree // 7) + MAJOR[degree % 7])


def _melody(rng: np.random.Generator, tonic: int, beats: int) -> Iterator[Key]:
    start, degree, held = 0.0, 0, rng.uniform(0.75, 0.98)
    while start < beats:
        degree = int(np.clip(degree + round(rng.laplace(0, 1.5)), -5, 7))
        length = rng.choice([0.5, 1, 1.5, 2, 3], p=[0.4, 0.3, 0.1, 0.15, 0.05])
        yield Key(start, held * length, _midi(tonic, degree))
        start += length + (rng.random() < 0.12)


def _drums(rng: np.random.Generator, beats: int) -> list[Key]:
    chances = {KICK: [1, 0.1, 0.1, 0.4], SNARE: [0, 0.05, 0.9, 0.1], HI_HAT: [0.9, 0.7] * 2}
    chances[int(rng.choice(OTHER_DRUMS))] = [0.2] * 4
    struck = {drum: rng.random(8) < np.tile(x, 2) for drum, x in chances.items()}
    return [
        Key(x / 2, 0.25, drum) for x in range(2 * beats) for drum in struck if struck[drum][x % 8]
    ]


def _score(parts: list[Part], beat_seconds: float, rng: np.random.Generator) -> mido.MidiFile:
    """Give each part a track, with a player's unevenness."""
    tempo = mido.MetaMessage("set_tempo", tempo=round(1e6 * beat_seconds))
    score = mido.MidiFile(ticks_per_beat=TICKS_A_BEAT, tracks=[mido.MidiTrack([tempo])])
    for number, part in enumerate(parts):
        channel = DRUM_CHANNEL if part.program is None else number
        track = [mido.Message("program_change", channel=channel, program=part.program or 0)]
        # Volume, reverberation and chorus.
        for control, value in ((7, part.volume), (91, rng.integers(110)), (93, rng.integers(60))):
            track += [mido.Message("control_change", channel=channel, control=control, value=value)]
        events = []
        for key in part.keys:
            start = TICKS_A_BEAT * (key.start + rng.uniform(0, 0.02))
            end = TICKS_A_BEAT * (key.start + key.length)
            events += [(int(start), int(rng.integers(70, 110)), key.midi), (int(end), 0, key.midi)]
        now = 0
        for tick, velocity, note in sorted(events):
            played = {"note": note, "velocity": velocity, "time": tick - now}
            track, now = [*track, mido.Message("note_on", channel=channel, **played)], tick
        score.tracks.append(mido.MidiTrack(track))
    return score
