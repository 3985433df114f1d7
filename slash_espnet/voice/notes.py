"""Cutting a contour into notes.

Each stretch of voice is fitted with level pieces, at a price for each cut that an onset lowers. A
running median first takes vibrato out. Frames count for less where the pitch moves or the voice is
soft, so scoops, slides and consonants make no notes of their own. Lengths are in frames of 10 ms.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from slash_espnet.results import Note, Notes, Pitch, midi_number
from slash_espnet.support.checks import require
from slash_espnet.voice.onsets import FRAME_RATE, around, onset_evidence, shifted

# The median reaches this far each way, and so spans a cycle of vibrato.
MEDIAN_REACH = 8
# A frame counts half if its pitch moves by this many semitones.
STEADY_SEMITONES = 0.07
# The price of a cut with no onset, in frames that are a semitone off.
PRICE = 4.0
# The shortest note, and the steady frames that a piece needs in order to be one.
SHORTEST, LEAST_STEADY = 8, 1.0
LONGEST_DROPOUT = 3
# The pitch settles up to this long after an attack, so a note starts at a trace of one.
SETTLING, TRACE = 3, 0.2
# A piece spans at most this many possible cuts, which keeps the time linear.
MOST_CUTS = 300
RESTS = {"", "sil", "sp", "ap", "pau", "br", "<sp>", "<ap>"}
# The boundaries of syllables in seconds, and a label for each.
Syllables = tuple[Sequence[float], Sequence[str]]


def find_notes(pitch: Pitch, powers: np.ndarray, syllables: Syllables | None = None) -> Notes:
    """Take a contour every 10 ms, and the same frames of `BandLevels`.

    With ``syllables``, the notes of each fill it, and what has no note is a rest.
    """
    if syllables:
        seconds, labels = syllables
        fit = len(seconds) == len(labels) + 1 and (np.diff(seconds, prepend=-1e-9) > 0).all()
        require(bool(fit), "syllables need rising boundaries from 0 s on, and one label fewer")
    contour = _Contour(pitch, powers)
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
    def __init__(self, pitch: Pitch, powers: np.ndarray) -> None:
        self._voiced, self._evidence = pitch.voiced, onset_evidence(powers, pitch)
        self._semitones = 12 * np.log2(pitch.continuous_f0)
        power = powers[: len(pitch.f0)].sum(axis=1, dtype=np.float64) + 1e-30
        self._loudness = np.sqrt(power / around(power, 10, 10).max(axis=1)).clip(min=0.01)

    def notes(self) -> Iterator[Note]:
        pieces = [x for run in self._runs() for x in self._pieces(*run, True)]
        starts = [-SHORTEST]
        for start, _, _ in pieces:
            early = max(start - SETTLING, starts[-1] + SHORTEST, 0)
            if early < start and (before := self._evidence[early : start + 2]).max() > TRACE:
                start = early + int(before.argmax())
            starts.append(start)
        followers = [*starts[2:], len(self._voiced) - 1]
        for (_, end, f0), start, following in zip(pieces, starts[1:], followers, strict=False):
            end = following if following - end < 2 else end
            yield Note(start / FRAME_RATE, end / FRAME_RATE, f0, 0)

    def in_syllables(self, seconds: Sequence[float], labels: Sequence[str]) -> Iterator[Note]:
        for (start, end), label in zip(pairwise(map(float, seconds)), labels, strict=True):
            first, last = round(start * FRAME_RATE), round(end * FRAME_RATE)
            heard = first + np.flatnonzero(self._voiced[first:last])
            if label.strip().lower() in RESTS or not len(heard):
                yield Note(start, end, 0.0, 0, label)
                continue
            pieces = list(self._pieces(int(heard[0]), int(heard[-1]) + 1, False))
            edges = [start, *(x[0] / FRAME_RATE for x in pieces[1:]), end]
            for span, (_, _, f0) in zip(pairwise(edges), pieces, strict=True):
                yield Note(*span, f0, 0, label)

    def _runs(self) -> list[tuple[int, int]]:
        edges = np.flatnonzero(np.diff(self._voiced, prepend=0, append=0))
        runs: list[tuple[int, int]] = []
        for start, stop in edges.reshape(-1, 2).tolist():
            goes_on = runs and start - runs[-1][1] <= LONGEST_DROPOUT
            runs.append((runs.pop()[0] if goes_on else start, stop))
        return [(start, stop) for start, stop in runs if stop - start >= SHORTEST]

    def _pieces(self, first: int, end: int, repeats: bool) -> Iterator[tuple[int, int, float]]:
        """Yield each note's first frame, its end and its Hz. ``repeats`` may split one pitch."""
        semitones, evidence = self._semitones[first:end], self._evidence[first:end] * repeats
        windows = around(np.pad(semitones, MEDIAN_REACH, "reflect"), MEDIAN_REACH, MEDIAN_REACH)
        level = np.sort(windows[MEDIAN_REACH:-MEDIAN_REACH])[:, MEDIAN_REACH]
        slope = np.abs(shifted(level, 1) - shifted(level, -1)) / 2
        heard = self._loudness[first:end] * (0.01 + self._voiced[first:end])
        weights = heard / (1 + (slope / STEADY_SEMITONES) ** 2)
        possible = _peaks(slope, STEADY_SEMITONES / 2) | _peaks(evidence, 1)
        inner = SHORTEST + np.flatnonzero(possible[SHORTEST : 1 - SHORTEST])
        cuts = np.concatenate([[0], inner, [len(level)]])
        prices = PRICE * (1 - np.append(evidence, [0])[cuts].clip(max=5))
        for start, stop in pairwise(_cheapest(level - level.mean(), weights, cuts, prices)):
            order = start + np.argsort(semitones[start:stop])
            share = heard[order].cumsum()
            # The mean of the middle half, which neither a scoop nor vibrato moves.
            middle = order[np.searchsorted(share, share[-1] * np.linspace(0.25, 0.75, 9))]
            yield first + start, first + stop, float(2 ** (semitones[middle].mean() / 12))


def _peaks(values: np.ndarray, least: float) -> np.ndarray:
    return (values > shifted(values, -1)) & (values >= shifted(values, 1)) & (values > least)


def _cheapest(
    values: np.ndarray, weights: np.ndarray, cuts: np.ndarray, prices: np.ndarray
) -> list[int]:
    """Choose the cuts with the least squared error and price, by dynamic programming."""
    sums = np.zeros((3, len(values) + 1))
    np.cumsum([weights, weights * values, weights * values**2], axis=1, out=sums[:, 1:])
    sums, best, before = sums[:, cuts], np.zeros(len(cuts)), np.zeros(len(cuts), int)
    for index in range(1, len(cuts)):
        first = max(0, index - MOST_CUTS)
        mass, total, squares = sums[:, index, None] - sums[:, first:index]
        slight = (cuts[index] - cuts[first:index] < SHORTEST) | (mass < LEAST_STEADY)
        cost = best[first:index] + squares - total**2 / (mass + 1e-12) + 1e6 * slight
        before[index] = first + cost.argmin()
        best[index] = cost[before[index] - first] + prices[index]
    chosen = [len(cuts) - 1]
    while chosen[-1]:
        chosen.append(int(before[chosen[-1]]))
    return [int(cuts[index]) for index in reversed(chosen)]
