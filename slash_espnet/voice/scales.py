"""Moving notes to a scale."""

import re

import numpy as np

from slash_espnet.results import NOTE_NAMES, Notes, midi_number

MODES = {
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "harmonic-minor": (0, 2, 3, 5, 7, 8, 11),
    "melodic-minor": (0, 2, 3, 5, 7, 9, 11),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "phrygian": (0, 1, 3, 5, 7, 8, 10),
    "lydian": (0, 2, 4, 6, 7, 9, 11),
    "mixolydian": (0, 2, 4, 5, 7, 9, 10),
    "pentatonic": (0, 2, 4, 7, 9),
    "minor-pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
}
# From one note's correction to the next one's.
GLIDE_SECONDS = 0.04


def scale_of(name: str) -> np.ndarray:
    """Return the MIDI notes of ``chromatic``, or of a key and a mode.

    Example:
        >>> scale_of("Bb:pentatonic")[:5].tolist()
        [0, 2, 5, 7, 10]
    """
    notes = np.arange(144)
    if name.lower() == "chromatic":
        return notes
    found = re.fullmatch(r"([a-g])([#♯b♭]?)[: ](.+)", name.lower())
    if not found or found[3] not in MODES:
        raise ValueError(
            f"{name!r} is no scale; give chromatic, or a key such as C, F# or Bb, a colon, and "
            f"one of {', '.join(MODES)}"
        )
    key = NOTE_NAMES.index(found[1].upper()) + (found[2] in ("#", "♯")) - (found[2] in ("b", "♭"))
    return notes[np.isin((notes - key) % 12, MODES[found[3]])]


def corrections(notes: Notes, scale: np.ndarray, times: np.ndarray, shift: float) -> np.ndarray:
    """Return the semitones at ``times`` that put each note, after a ``shift``, on the scale.

    A note moves as a whole, so it keeps its vibrato and its slides. The take's own tuning says
    which note was meant.
    """
    points, moves = [], []
    for note in notes:
        sung = midi_number(note.f0) + shift
        meant = scale[np.abs(scale - sung + notes.tuning / 100).argmin()]
        margin = min(GLIDE_SECONDS / 2, (note.end - note.start) / 4)
        points += [note.start + margin, note.end - margin]
        moves += [meant - sung] * 2
    return np.interp(times, points, moves) if notes else np.zeros(len(times))
