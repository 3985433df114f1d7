"""Random tunes, and the pitch with which an amateur or a trained singer goes through them."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from slash_espnet.voice.note_cues import FRAME_RATE

# How a note is reached: after a rest, on a new syllable, within a vowel, or by attacking that anew.
JOINS = AFTER_REST, SYLLABLE, SLUR, REATTACK = range(4)
STEPS, STEP_SHARES = (0, 1, 2, 3, 4, 5, 7, 9, 12), (20, 16, 32, 11, 7, 6, 4, 1.5, 2.5)
BEATS, BEAT_SHARES = (1, 2, 3, 4, 6, 8), (34, 36, 9, 12, 5, 4)
SHORTEST_FRAMES = 9


class Step(NamedTuple):
    """A note, in frames and in semitones as MIDI counts them.

    Attributes:
        early: A consonant carries the change of pitch, which so comes this long before the vowel.
    """

    start: int
    end: int
    pitch: float
    join: int
    early: float = 0.0


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def wandering(rng: np.random.Generator, frames: int, width: float) -> np.ndarray:
    """Return noise of unit size that changes over about ``width`` frames."""
    return gaussian_filter1d(rng.normal(size=frames), width) * np.sqrt(3.5 * width)


def draw_tune(rng: np.random.Generator, frames: int, centre: float) -> list[Step]:
    """Walk around a pitch. Each tune has a tempo and a manner of its own."""
    beat, pitch, steps = log_uniform(rng, 11, 55), centre, list[Step]()
    joins = rng.dirichlet([0.35, 1.6, 0.55, 0.3]) + np.array([0.1, 0, 0, 0])
    time, join, run, way = int(rng.integers(0, 70)), AFTER_REST, 0, 1
    while time < frames - 20:
        if not run and rng.random() < 0.04:
            run, way = int(rng.integers(3, 8)), 1 if pitch < centre else -1
            quick = rng.uniform(SHORTEST_FRAMES, 17)
        if run:
            run, length, size = run - 1, quick, rng.choice([1, 2, 2])
        else:
            length = beat * rng.choice(BEATS, p=np.divide(BEAT_SHARES, sum(BEAT_SHARES)))
            size = rng.choice(STEPS, p=np.divide(STEP_SHARES, sum(STEP_SHARES)))
            way = 1 if rng.normal(0, 4) > pitch - centre else -1
        join = REATTACK if join == SLUR and not size else join
        pitch += way * size
        end = min(frames, time + max(SHORTEST_FRAMES, round(length * rng.uniform(0.88, 1.12))))
        room = min(15, (steps[-1].end - steps[-1].start) / 2.5) if steps else 0
        early = rng.normal(0, 0.7) if join == SLUR else rng.triangular(-3, 2, max(3, room))
        steps.append(Step(time, end, pitch, join, early))
        join = int(rng.choice(JOINS, p=joins / joins.sum()))
        join = SLUR if run and joins[SLUR] > 0.15 else join
        time = end + (join == AFTER_REST) * round(log_uniform(rng, 6, 90))
    return steps


def sing(rng: np.random.Generator, tune: list[Step], frames: int) -> tuple[np.ndarray, list[Step]]:
    """Return each frame's pitch in semitones, and the notes as they were sung."""
    looseness, time = rng.uniform(0.1, 1), np.arange(frames)
    tune = [x._replace(pitch=x.pitch + rng.normal(0, 0.25 * looseness)) for x in tune]
    contour = np.full(frames, tune[0].pitch)
    # Most singers have little vibrato, which grows within a note. Some have a wide one throughout.
    wide = rng.random() < 0.14
    vibrato = rng.uniform(0.9, 2) if wide else log_uniform(rng, 0.15, 1) * (rng.random() < 0.4)
    rate = log_uniform(rng, 3.5, 7.2) * (1 + 0.05 * wandering(rng, frames, 15)) / FRAME_RATE
    depth, scoops, slowness = np.zeros(frames), rng.uniform(0, 0.8), log_uniform(rng, 0.7, 5.5)
    for before, note in zip([tune[0], *tune], tune, strict=False):
        since, length = time - note.start, note.end - note.start
        room, leap = min(length, before.end - before.start), note.pitch - before.pitch
        if note.join == AFTER_REST:
            contour += leap * (since >= min(0, (before.end - note.start) // 2))
        else:
            width = min(slowness * log_uniform(rng, 0.6, 1.7), room / 6)
            x = ((since + note.early) / width).clip(-20, 20)
            overshoot = np.sign(leap) * min(abs(leap), 4) * rng.uniform(0, 0.25)
            contour += leap / (1 + np.exp(-1.7 * x)) + overshoot * x * np.exp(-((x / 3) ** 2)) / 2
        if note.join != SLUR and rng.random() < scoops:
            size = log_uniform(rng, 0.4, 4) * rng.choice([-1, 1], p=[0.85, 0.15])
            lasts = min(log_uniform(rng, 2, 12), length / 3.5)
            lead = 25 if note.join == AFTER_REST else rng.uniform(2, min(8, room / 3))
            contour += size * np.exp(-(np.where(since < 0, since / lead, since / lasts) ** 2))
        if rng.random() < 0.35 * looseness + 0.1:  # it falls away, or rises, as it ends
            size = log_uniform(rng, 0.3, 3.5) * rng.choice([-1, 1], p=[0.8, 0.2])
            last = note is tune[-1] or tune[tune.index(note) + 1].join == AFTER_REST
            x = (time - note.end) / min(log_uniform(rng, 3, 12), length / 4)
            contour += size * last * np.exp(-(np.minimum(x, 0) ** 2)) * (time < note.end + 4)
        within = (since >= 0) & (since < length)
        drift = rng.normal(0, 0.35 * looseness) * min(1, length / 40) * (since / length - 0.5)
        contour += gaussian_filter1d(within * drift, 2)
        grown = ((since - rng.uniform(-10, 30) + 45 * wide) / rng.uniform(5, 35)).clip(0, 1)
        depth += (
            within * grown * vibrato * rng.uniform(0.6, 1.1) * np.clip((length - 15) / 30, 0, 1)
        )
    contour += gaussian_filter1d(depth, 3) * np.sin(2 * np.pi * rate.cumsum())
    flutter = 0.16 * wandering(rng, frames, 8) + 0.1 * wandering(rng, frames, 2.5)
    return contour + looseness * flutter + 0.03 * wandering(rng, frames, 0.8), tune
