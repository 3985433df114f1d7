"""Moving notes to a scale."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.results import NOTE_NAMES, Note, Notes, Pitch, midi_number
from slash_espnet.support.series import runs

MODES = {
    "major": (0, 2, 4, 5, 7, 9, 11),
    "minor": (0, 2, 3, 5, 7, 8, 10),
    "harmonic-minor": (0, 2, 3, 5, 7, 8, 11),
    "melodic-minor": (0, 2, 3, 5, 7, 9, 11),
    "dorian": (0, 2, 3, 5, 7, 9, 10),
    "phrygian": (0, 1, 3, 5, 7, 8, 10),
    "lydian": (0, 2, 4, 6, 7, 9, 11),
    "mixolydian": (0, 2, 4, 5, 7, 9, 10),
    "locrian": (0, 1, 3, 5, 6, 8, 10),
    "pentatonic": (0, 2, 4, 7, 9),
    "minor-pentatonic": (0, 3, 5, 7, 10),
    "blues": (0, 3, 5, 6, 7, 10),
}
# As musicians, librosa and mir_eval shorten or rename them.
OTHER_NAMES = {
    **dict.fromkeys(("", "maj", "ion", "ionian"), "major"),
    **dict.fromkeys(("m", "min", "aeo", "aeolian", "natural-minor"), "minor"),
    **{x[:3]: x for x in ("dorian", "phrygian", "lydian", "mixolydian", "locrian")},
    "major-pentatonic": "pentatonic",
}
ACCIDENTALS = {"#": 1, "♯": 1, "sharp": 1, "𝄪": 2, "b": -1, "♭": -1, "!": -1, "flat": -1, "𝄫": -2}
# A pitch that keeps within these semitones for so long, and so far from its note, is another note.
LEVEL_SEMITONES, LEVEL_SECONDS, APART_SEMITONES = 0.35, 0.07, 0.6
# One that rests for so long so near another note of the scale may be two, and is left alone.
TORN_SECONDS, TORN_SEMITONES = 0.15, 0.25
MIDDLE = np.array([0.2, 0.8])
# A note that is this near the scale is in tune.
IN_TUNE_SEMITONES = 0.03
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
    sign = "|".join(ACCIDENTALS)
    found = re.fullmatch(
        rf"([a-g])((?:[- ]?(?:{sign}))*)(?![a-ln-z])[:_ -]*(.*)", name.strip().lower()
    )
    mode = re.sub("[_ ]+", "-", found[3]) if found else "?"
    mode = "major" if name.endswith("M") and mode == "m" else OTHER_NAMES.get(mode, mode)
    if not found or mode not in MODES:
        raise ValueError(
            f"{name!r} is no scale; give chromatic, or a key such as C, F# or Bb, a colon, and "
            f"one of {', '.join(MODES)}"
        )
    key = NOTE_NAMES.index(found[1].upper()) + sum(
        ACCIDENTALS[x] for x in re.findall(sign, found[2])
    )
    return notes[np.isin((notes - key) % 12, MODES[mode])]


def corrections(notes: Notes, scale: np.ndarray, pitch: Pitch, shift: float) -> np.ndarray:
    """Return the semitones for each frame that put each note, after a ``shift``, on the scale.

    A note moves as a whole to its nearest, so it keeps its vibrato and its slides. What lies in no
    note stays as it is.
    """
    points, moves = [-1.0], [0.0]
    for start, end, sung in (part for note in notes for part in _parts(note, pitch)):
        move = _move(pitch, start, end, sung, scale - shift)
        margin = min(GLIDE_SECONDS / 2, (end - start) / 4)
        if start - points[-1] > 3 * GLIDE_SECONDS:
            points += [points[-1] + GLIDE_SECONDS, start - GLIDE_SECONDS]
            moves += [0, 0]
        points += [start + margin, end - margin]
        moves += [move] * 2
    return np.interp(pitch.times, [*points, points[-1] + GLIDE_SECONDS], [*moves, 0])


def _move(pitch: Pitch, start: float, end: float, sung: float, scale: np.ndarray) -> float:
    """An unsteady note has no one pitch. It moves only as far as its middle agrees."""
    middle = pitch.f0[slice(*pitch.times.searchsorted(start + (end - start) * MIDDLE))]
    centres = np.array([sung, midi_number(np.median(middle[middle > 0])) if middle.any() else sung])
    nearest = scale[np.abs(scale - centres.mean()).argmin()]
    move, levels = np.median([*(nearest - centres), 0]), _levels(pitch, start, end, TORN_SECONDS)[1]
    torn = (
        np.abs(np.unique(levels.round(2))[:, None] - scale[scale != nearest]) < TORN_SEMITONES
    ).any()
    return 0.0 if torn or abs(move) < IN_TUNE_SEMITONES else float(move)


def _parts(note: Note, pitch: Pitch) -> Iterator[tuple[float, float, float]]:
    """Yield a note's start, end and semitones; in parts if it rests at another pitch as well.

    That is a note that was missed, which the correction of its neighbour could put out of tune.
    """
    start, own = note.start, midi_number(note.f0)
    times, levels = _levels(pitch, note.start, note.end, LEVEL_SECONDS)
    other = np.abs(levels - own) > APART_SEMITONES
    for first, end in runs(other):
        if (begin := max(start, times[first])) > start:
            yield start, begin, own
        start = times[end - 1] + LEVEL_SECONDS
        yield begin, start, float(np.median(levels[first:end]))
    if note.end > start:
        yield start, note.end, own


def _levels(
    pitch: Pitch, start: float, end: float, seconds: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return times, and the semitones to which the pitch keeps for so long from each, or NaN."""
    frames = slice(*pitch.times.searchsorted([start, end]))
    times, hz = pitch.times[frames], np.where(pitch.voiced[frames], pitch.f0[frames], np.nan)
    if (width := int(times.searchsorted(start + seconds)) + 1) > len(times):
        return times[:0], times[:0]
    windows = sliding_window_view(69 + 12 * np.log2(hz / 440), width)
    return times, np.where(np.ptp(windows, axis=1) < LEVEL_SEMITONES, windows.mean(axis=1), np.nan)
