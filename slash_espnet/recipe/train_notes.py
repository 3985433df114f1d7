"""Train the note network from scratch, on tunes for recorded voices and for FluidSynth."""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from scipy.signal import resample_poly

from slash_espnet import NoVoiceWarning, Speech2Pitch
from slash_espnet.cli.command import bounded
from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.evaluation.conditions import read_sounds
from slash_espnet.evaluation.instruments import UNHEARD
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.tables.tracks import npz_bytes
from slash_espnet.support.atomic import replacing
from slash_espnet.support.checks import require
from slash_espnet.training.notes.learning import learn, targets_of
from slash_espnet.training.notes.syllables import find_syllables
from slash_espnet.training.notes.takes import (
    FS,
    HOP,
    Surroundings,
    played_take,
    recorded,
    sung_take,
)
from slash_espnet.training.notes.tunes import Step
from slash_espnet.voice.note_cues import note_cues

# The share of the takes that each tracker hears, so that the network leans on none of them.
TRACKERS = {"default": 0.76, "large": 0.08, "live": 0.1, "paper": 0.06}
PLAYED_SHARE, TAKES_A_RECORDING, SOURCE_SECONDS = 0.2, 2, 5
# General MIDI's pitched programs, counted from 0, and those of them that are basses.
PROGRAMS = sorted({*range(96), *range(104, 112)} - {8, 9, 10, 14, 31, 47, 55, 86, *UNHEARD})
BASSES = (*range(32, 40), 42, 70)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("voices", type=Path, help="unlabelled speech and singing: a folder or a list")
    add("soundfont", type=Path, help="such as TimGM6mb.sf2")
    add("output", type=Path, help="such as notes.npz")
    add("--rooms", type=Path, nargs="+", default=[], help="impulse responses")
    add("--noise", type=Path, nargs="+", default=[])
    add("--takes", type=bounded(int, 1), default=4000, help="of 8 s each")
    add("--steps", type=bounded(int, 10), default=12000)


def run(args: argparse.Namespace) -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    weights = learn(*examples(args), args.steps).weights()
    with replacing(args.output) as temporary:
        temporary.write_bytes(npz_bytes({name: x.astype("f2") for name, x in weights.items()}))


def examples(args: argparse.Namespace) -> tuple[torch.Tensor, torch.Tensor]:
    """Return the cues and the targets of all the takes."""
    warnings.simplefilter("ignore", NoVoiceWarning)
    rng, trackers = np.random.default_rng(0), [Speech2Pitch.from_pretrained(x) for x in TRACKERS]
    rooms, noises = ([_at_our_rate(*x) for x in read_sounds(y)] for y in (args.rooms, args.noise))
    around, cues, targets = Surroundings(rooms, noises, heard := list[np.ndarray]()), [], []
    sung = _sung(rng, args.voices, trackers[0], heard)
    for _ in range(args.takes):
        if rng.random() < PLAYED_SHARE:
            program = int(rng.choice(PROGRAMS))
            centre = int(rng.integers(38, 54) if program in BASSES else rng.integers(50, 77))
            audio, tune = played_take(rng, program, centre, args.soundfont)
        else:
            audio, tune = next(sung)
        audio = recorded(rng, audio, around) if rng.random() < 0.85 else audio.astype("f4")
        pitch = trackers[rng.choice(len(trackers), p=[*TRACKERS.values()])](audio, FS, HOP)
        cues.append(note_cues(audio, FS, pitch).astype("f2"))
        targets.append(targets_of(tune, pitch).astype("f2"))
    return torch.from_numpy(np.stack(cues)), torch.from_numpy(np.stack(targets))


def _sung(
    rng: np.random.Generator, voices: Path, tracker: Speech2Pitch, heard: list[np.ndarray]
) -> Iterator[tuple[np.ndarray, list[Step]]]:
    """Yield takes without end. The last few recordings are kept in ``heard``, as other talkers."""
    recordings, fruitless = list(find_recordings([voices])[0].values()), 0
    while True:
        require(bool(recordings) and fruitless < 100, f"{voices}: no syllables were found in it")
        audio, fs = read_audio(recordings[rng.integers(len(recordings))])
        start = rng.integers(max(1, len(audio) - SOURCE_SECONDS * fs))
        audio = _at_our_rate(audio[start : start + SOURCE_SECONDS * fs], fs)
        syllables = find_syllables(source := tracker.analyze(audio, FS, HOP))
        fruitless, heard[:] = 0 if syllables else fruitless + 1, [*heard[-20:], audio]
        for _ in range(TAKES_A_RECORDING if syllables else 0):
            yield sung_take(rng, source, syllables)


def _at_our_rate(audio: np.ndarray, fs: int) -> np.ndarray:
    return np.asarray(resample_poly(audio, FS, fs))
