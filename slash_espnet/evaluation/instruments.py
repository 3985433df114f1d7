"""Melodies whose notes are known, played by FluidSynth."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile

from slash_espnet.io.tables.notes_files import midi_bytes
from slash_espnet.results import Note
from slash_espnet.support.checks import require

FS = 24000
SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
# General MIDI programs, counted from 0, with the middle of their melodies. The first guided the
# design of the note network, which never hears the second.
GUIDING = {
    **{0: 60, 4: 60, 11: 67, 16: 60, 19: 60, 22: 67, 24: 55, 26: 55, 28: 55, 32: 40},
    **{34: 40, 40: 69, 42: 50, 46: 62, 48: 62, 52: 60, 56: 66, 57: 52, 60: 57, 65: 62},
    **{66: 55, 68: 69, 70: 48, 71: 62, 73: 74, 75: 72, 80: 62, 105: 60},
}
UNHEARD = {
    **{1: 60, 6: 60, 12: 65, 20: 60, 25: 55, 27: 55, 33: 40, 41: 60, 43: 40, 53: 60},
    **{58: 43, 59: 66, 64: 69, 67: 48, 69: 62, 72: 79, 74: 72, 79: 72, 81: 62, 107: 62},
}


def melody(rng: np.random.Generator, centre: int, count: int = 24) -> list[Note]:
    """Walk on a major scale near a MIDI note, with repeated notes, leaps and rests."""
    notes, time, degree, beat = [], 0.3, 0, rng.uniform(0.12, 0.3)
    for _ in range(count):
        step = rng.choice([0, 1, 2, 3, 4, 7], p=[0.22, 0.45, 0.18, 0.07, 0.05, 0.03])
        degree += int(step * (rng.choice([-1, 1]) if abs(degree) < 4 else -np.sign(degree)))
        midi = int(centre + 12 * (degree // 7) + SCALE[degree % 7])
        length = beat * rng.choice([1, 2, 3, 4, 6], p=[0.3, 0.38, 0.12, 0.12, 0.08])
        notes.append(Note(time, time + length, 440 * 2 ** ((midi - 69) / 12), midi))
        time += length + (rng.random() < 0.15) * rng.uniform(0.1, 0.5)
    return notes


def played(notes: list[Note], program: int, soundfont: Path, held: float) -> np.ndarray:
    """Render a General MIDI ``program``, with each key down for the share ``held`` of its note."""
    keyed = [Note(x.start, x.start + held * (x.end - x.start), x.f0, x.midi) for x in notes]
    score = midi_bytes(keyed, program)
    return rendered(lambda path: path.write_bytes(score), soundfont, notes[-1].end + 0.5)


def rendered(
    write: Callable[[Path], object], soundfont: Path, seconds: float, effects: bool = False
) -> np.ndarray:
    """Play the MIDI file that ``write`` makes; with ``effects``, in reverberation and chorus."""
    soundfont.stat()
    require(bool(shutil.which("fluidsynth")), "this needs the program fluidsynth; install it")
    with tempfile.TemporaryDirectory() as folder:
        score, sound, on = Path(folder, "a.mid"), Path(folder, "a.wav"), int(effects)
        write(score)
        # Without the last, a file that is no soundfont is passed over for the system's own.
        options = f"-niq -R {on} -C {on} -g 1 -O float -r {FS} -o synth.default-soundfont=".split()
        files = ["-F", str(sound), str(soundfont.absolute()), str(score)]
        subprocess.run(["fluidsynth", *options, *files], capture_output=True)
        audio = soundfile.read(sound, round(seconds * FS))[0] if sound.exists() else np.zeros(0)
    require(np.abs(audio).max(initial=0) > 1e-4, f"{soundfont}: FluidSynth made no sound with it")
    return np.asarray(audio.mean(axis=1))
