"""Cutting a contour into notes, where the note network hears them begin and end.

Lengths are in frames of 10 ms.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from slash_espnet.results import Note, Notes, Pitch, midi_number
from slash_espnet.support.checks import require
from slash_espnet.voice.note_cues import FRAME_RATE
from slash_espnet.voice.note_network import ONSET, SETTLED, SOUNDING

# The chance of an onset at which a note begins, and the frames between two.
LEAST_ONSET, SHORTEST = 0.3, 6
# At that distance from a likelier onset it takes this chance, which falls to none so far from it.
CROWDED_ONSET, CROWDED = 0.7, 40
# A note needs this many frames' worth of settled pitch.
LEAST_SETTLED = 3.0
# A syllable's consonant may last this long before its first note begins.
LONGEST_CONSONANT = 20
LONGEST_DROPOUT = 10
SAME_NOTE_SEMITONES = 0.5
_MIDDLE_HALF = np.linspace(0.25, 0.75, 9)
# An onset of unsure time is spread over frames. This gathers it, and leaves a sure one at 1.
_GATHERED = np.hanning(11)[1:-1] / 3.05
# Aligners' labels for a rest. The second ones are also syllables, as in "sil-ver ap-ple".
RESTS, RESTS_UNLESS_SUNG = {"", "sp", "br", "<sp>", "<ap>", "<sil>", "<eps>"}, {"sil", "ap", "pau"}
# The boundaries of syllables in seconds, and a label for each.
Syllables = tuple[Sequence[float], Sequence[str]]


def find_notes(pitch: Pitch, evidence: np.ndarray, syllables: Syllables | None = None) -> Notes:
    """Take a contour every 10 ms, and its `note_evidence`.

    With ``syllables``, the notes of each fill it, and what has no note is a rest.
    """
    if syllables:
        seconds, labels = syllables
        fit = len(seconds) == len(labels) + 1 and (np.diff(seconds, prepend=-1e-9) > 0).all()
        require(bool(fit), "syllables need rising boundaries from 0 s on, and one label fewer")
    contour = _Contour(pitch, evidence)
    found = list(contour.in_syllables(*syllables) if syllables else contour.notes())
    sung = [x for x in found if x.f0]
    turns = np.exp(2j * np.pi * np.array([midi_number(x.f0) for x in sung]))
    # Where the notes agree on no tuning, the small constant keeps it near the standard one.
    lengths = np.sqrt([x.end - x.start for x in sung])
    tuning = float(np.angle(lengths @ (turns + 0.05))) / (2 * np.pi)
    notes = Notes(replace(x, midi=round(midi_number(x.f0) - tuning)) if x.f0 else x for x in found)
    notes.tuning = 100 * tuning
    return notes


class _Contour:
    def __init__(self, pitch: Pitch, evidence: np.ndarray) -> None:
        self._voiced, self._semitones = pitch.voiced, 12 * np.log2(pitch.continuous_f0)
        self._sounding = evidence[:, SOUNDING] > 0.5
        self._weights = pitch.voiced * (evidence[:, SETTLED] + 1e-3)
        self._onsets = _peaks(np.convolve(evidence[:, ONSET], _GATHERED)[4:-4])

    def notes(self) -> list[Note]:
        sung, notes = np.flatnonzero(self._sounding & self._voiced), list[Note]()
        # A sound with no onset is still a note, as where a recording begins in the middle of one.
        entries = sung[np.diff(sung, prepend=-np.inf) > LONGEST_DROPOUT]
        following = np.append(self._onsets, np.inf)[self._onsets.searchsorted(entries - SHORTEST)]
        starts = np.union1d(self._onsets, entries[following - entries > LONGEST_CONSONANT])
        for start, limit in pairwise([*starts.tolist(), len(self._voiced) - 1]):
            own = sung[slice(*sung.searchsorted([start, limit]))]
            own = own[: 1 + np.append(np.diff(own) > LONGEST_DROPOUT, True).argmax()]
            if not len(own):
                continue
            end = limit if limit - own[-1] < 3 else int(own[-1]) + 1
            if self._weights[start : own[-1] + 1].sum() > LEAST_SETTLED:
                notes.append(Note(start / FRAME_RATE, end / FRAME_RATE, self._hz(start, end), 0))
            elif notes and notes[-1].end == start / FRAME_RATE and end < limit:
                notes[-1] = replace(notes[-1], end=end / FRAME_RATE)  # it falls away into a rest
        return notes

    def in_syllables(self, seconds: Sequence[float], labels: Sequence[str]) -> Iterator[Note]:
        for (start, end), label in zip(pairwise(map(float, seconds)), labels, strict=True):
            first, last, name = round(start * FRAME_RATE), round(end * FRAME_RATE), label.lower()
            voiced = self._voiced[first:last]
            sung = 2 * (voiced & self._sounding[first:last]).sum() > len(voiced)
            rest = name.strip() in RESTS or (name.strip() in RESTS_UNLESS_SUNG and not sung)
            if rest or not voiced.any():
                yield Note(start, end, 0.0, 0, label)
                continue
            cuts = self._cuts(first + int(voiced.argmax()), last)
            edges = [start, *(x / FRAME_RATE for x in cuts[1:-1]), end]
            for index, span in enumerate(pairwise(edges)):
                yield Note(*span, self._hz(*cuts[index : index + 2]), 0, label, index > 0)

    def _cuts(self, first: int, last: int) -> list[int]:
        """Return where each note of a syllable begins to count, and its end. No two are alike."""
        near = slice(*self._onsets.searchsorted([first - SHORTEST, last - SHORTEST]))
        onsets = self._onsets[near].clip(min=first).tolist()
        if not onsets or onsets[0] > first + LONGEST_CONSONANT:
            onsets.insert(0, first)
        cuts: list[int] = []
        for start, end in pairwise([*onsets, last]):
            if self._weights[start:end].sum() > LEAST_SETTLED:
                step = self._hz(start, end) / self._hz(cuts[-1], start) if cuts else 2
                if abs(12 * np.log2(step)) > SAME_NOTE_SEMITONES:
                    cuts.append(start)
        return [*(cuts or [first]), last]

    def _hz(self, start: int, end: int) -> float:
        """Return the mean of the middle half, which neither a scoop nor vibrato moves."""
        order = start + self._semitones[start:end].argsort()
        share = self._weights[order].cumsum()
        middle = order[share.searchsorted(share[-1] * _MIDDLE_HALF)]
        return float(2 ** (self._semitones[middle].sum() / len(middle) / 12))


def _peaks(chances: np.ndarray) -> np.ndarray:
    """Return the frames that are likely enough. Near a likelier one, that takes more."""
    padded, apart = np.pad(chances, CROWDED), np.abs(np.arange(-CROWDED, CROWDED + 1))
    rising, falling = (
        chances > padded[CROWDED - 1 : -CROWDED - 1],
        chances >= padded[CROWDED + 1 : 1 - CROWDED],
    )
    frames = np.flatnonzero((chances > LEAST_ONSET) & rising & falling)
    own, around = chances[frames, None], padded[frames[:, None] + np.arange(len(apart))]
    needed = np.where(
        apart < SHORTEST, 1, np.interp(apart, [SHORTEST, CROWDED], [CROWDED_ONSET, 0])
    )
    return frames[((around <= own) | (own > needed)).all(axis=1)]
