"""A contour that a user gives for a recording: what it asks for, and what in it is an edit."""

import warnings
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np

from slash_espnet.io.tables.contours import Points
from slash_espnet.results import Pitch, fill_gaps
from slash_espnet.support.series import nearest_index, runs

# A smaller change is no edit.
SAME_CENTS = 2.0
# Rows that are no further apart than this are frames, and say nothing of what lies between them.
LONGEST_HOP_SECONDS = 0.03
# Nor is a change of voicing for so few frames of 5 ms, beside its edge.
EDGE_FRAMES = 3
# A tracker made a contour if it gives this share of the rows so exactly, in a stretch this long.
AUTHORED_SHARE, EXACT_CENTS, EXCERPT_SECONDS = 0.25, 0.03, 25

Tracker = TypeVar("Tracker", bound=Callable[[np.ndarray, int], Pitch])


def following(pitch: Pitch, contour: Points) -> np.ndarray:
    """A contour with unvoiced rows sets the voicing too. Any other is a line through points."""
    times, (rows, f0, _) = pitch.times, contour
    if f0.all():
        return np.interp(times, rows, f0) * pitch.voiced
    voiced = f0[nearest_index(rows, times)] > 0
    edited = fill_gaps(rows, f0, times) * voiced if f0.any() else np.zeros(len(times))
    margin = np.median(np.diff(rows)) if len(rows) > 1 else 0.0
    return np.where((times < rows[0] - margin) | (times > rows[-1] + margin), pitch.f0, edited)


def is_edited(pitch: Pitch, contour: Points, f0: np.ndarray) -> np.ndarray:
    """Mark the frames whose row is not what the tracker gives there, whatever the rows' hop."""
    rows, tolerance = contour.times, 2 ** (SAME_CENTS / 1200)
    sides = [
        np.searchsorted(pitch.times, rows + x).clip(1, len(f0)) - 1 for x in (1e-6, 0.005 - 1e-6)
    ]
    own = pitch.f0[sides]
    lowest = np.where(own > 0, own / tolerance, np.inf).min(axis=0)
    fits = (contour.f0 >= lowest) & (contour.f0 <= own.max(axis=0) * tolerance)
    # Between a voiced frame and an unvoiced one, anything may stand.
    fits |= (own == 0).any(axis=0) & ((contour.f0 == 0) | own.any(axis=0))
    nearest = nearest_index(rows, pitch.times)
    far = np.abs(rows[nearest] - pitch.times) > LONGEST_HOP_SECONDS / 2
    differs = (f0 > pitch.f0 * tolerance) | (f0 < pitch.f0 / tolerance)
    edited = np.where(far, differs, ~fits[nearest])
    # Trackers disagree on just where a voice begins and ends.
    flipped = runs(pitch.voiced != (f0 > 0))
    for start, end in flipped[np.diff(flipped)[:, 0] <= EDGE_FRAMES]:
        edited[start:end] &= not np.diff(pitch.voiced[max(0, start - 1) : end + 1]).any()
    return _lasting(edited)


def author_of(contour: Points, audio: np.ndarray, fs: int, trackers: Iterable[Tracker]) -> Tracker:
    """Return the tracker that made a contour, as against another one every row would be an edit.

    That is the first that gives a good part of its rows, or else the first of all.
    """
    start = max(0, int(contour.times[(contour.f0 > 0).argmax()]) - 5)
    own = (contour.f0 > 0) & (contour.times >= start) & (contour.times < start + EXCERPT_SECONDS)
    excerpt, tried = audio[start * fs : (start + EXCERPT_SECONDS + 5) * fs], []
    for tracker in trackers:
        if not (own.any() and len(excerpt)):
            return tracker
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            pitch = tracker(excerpt, fs)
        found = np.interp(contour.times[own] - start, pitch.times, pitch.continuous_f0)
        if (np.abs(1200 * np.log2(found / contour.f0[own])) < EXACT_CENTS).mean() > AUTHORED_SHARE:
            return tracker
        tried.append(tracker)
    return tried[0]


def _lasting(edited: np.ndarray) -> np.ndarray:
    """An edit goes on through the few frames in which it happens to cross the voice's own pitch."""
    marked = np.flatnonzero(edited)
    for start, end in zip(
        marked[:-1][(gaps := np.diff(marked)) > 1], marked[1:][gaps > 1], strict=True
    ):
        edited[start:end] |= end - start <= 10
    return edited
