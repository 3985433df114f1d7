"""How far to doubt a recording's pitch, where, and why. No labels are needed.

`judged` looks at one recording, and `ranked` at each beside its speaker's others.
"""

import math
from collections import defaultdict
from collections.abc import Container, Mapping
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from slash_espnet.corpus.listener import Listener
from slash_espnet.io.audio.mixdown import MOST_DIFFERENCE
from slash_espnet.results import Pitch

# From this doubt on, a file gets a note.
DOUBTFUL = 0.5
# Each of these alone makes a file `DOUBTFUL`. The first is a share of unsure frames, times the
# aperiodicity of the loud voiced ones to this power.
DISTURBANCE, APERIODICITY_POWER = 0.09, 0.58
CLIPPED_SHARE, LOUD_AND_UNVOICED_SHARE = 0.003, 0.75
# No file is taken to be surer than this.
LEAST_UNSURE_SHARE = 0.02
STRETCH_SECONDS = 0.5
# From the loudest stretch: what is loud, and how deep the floor is taken to lie at most.
LOUD_DB, DEEPEST_DB = 15, 60
# In a room the level sinks far but slowly: in this time, by these dB less than half of the way.
FALL_SECONDS, FALL_DB = 0.05, 3.5
# A speaker's files are taken to spread by this many octaves, as if so many had shown it.
USUAL_SPREAD, USUAL_FILES = 0.15, 4
FAR_SPREADS = 4


class Doubt(NamedTuple):
    """From 0 to 1; the middle of the worst stretch in seconds; and the likely causes, if any."""

    doubt: float
    at: float
    causes: list[str]


def judged(pitch: Pitch, listener: Listener, channel_difference: float) -> Doubt:
    """Judge a recording by how unsure the model was of it, and by its levels."""
    if not len(pitch.times):
        return Doubt(1.0, 0.0, ["nothing is voiced"])
    hop = pitch.times[1] - pitch.times[0] if len(pitch.times) > 1 else STRETCH_SECONDS
    levels = listener.levels_db(pitch.times)
    width = min(len(levels), math.ceil(STRETCH_SECONDS / hop))
    levels -= 10 * np.log10(_sums(10 ** (levels / 10), width).max() / width + 1e-15)
    loud, floor_db = levels > -LOUD_DB, max(-DEEPEST_DB, np.percentile(levels, 5))
    whispered = (loud & ~pitch.voiced).sum() / (loud.sum() + 1) * (floor_db < -LOUD_DB)
    whisper = (whispered / LOUD_AND_UNVOICED_SHARE) ** 4
    disturbance = "a room" if _rings(levels, hop, floor_db) else "another sound"
    ratios = {
        disturbance: _disturbance(pitch, loud) / DISTURBANCE * (whisper < 1),
        "clipping": (listener.clipped_share() / CLIPPED_SHARE) ** 0.1,
        "a whisper": whisper,
        "the channels differ": 1.2 * (channel_difference > MOST_DIFFERENCE),
    }
    worst = _sums(unsureness(pitch) + 0.01 * (loud & ~pitch.voiced), width).argmax()
    at = round(float(pitch.times[worst] + pitch.times[worst + width - 1]) / 2, 2)
    causes = sorted((x for x in ratios if ratios[x] >= 1), key=lambda x: -ratios[x])
    if not pitch.voiced.any():
        return Doubt(1.0, at, [*causes, "nothing is voiced"])
    return Doubt(_doubt(max(ratios.values())), at, causes)


def unsureness(pitch: Pitch) -> np.ndarray:
    """Return for each frame how near its voicing or its pitch came to a toss of a coin, up to 1."""
    p = pitch.periodicity
    return np.maximum(4 * p * (1 - p), 2 * p * pitch.runner_up_chances.sum(axis=1)).clip(max=1)


def _disturbance(pitch: Pitch, loud: np.ndarray) -> float:
    """A creaky voice leaves the model unsure too, but its loud frames are clean."""
    if not (heard := loud & pitch.voiced).any():
        return 0.0
    torn = pitch.runner_up_chances[pitch.voiced].sum() / pitch.voiced.sum()
    unsure = (np.abs(pitch.periodicity - 0.5) < 0.4).mean() + 2 * torn + LEAST_UNSURE_SHARE
    noise = np.log(pitch.band_aperiodicity[heard, :4].clip(min=1e-3)).mean()
    return float(unsure * np.exp(APERIODICITY_POWER * noise))


def _rings(levels: np.ndarray, hop: float, floor_db: float) -> bool:
    apart = max(1, round(FALL_SECONDS / hop))
    falls = (levels[:-apart] - levels[apart:])[levels[:-apart] > -20]
    return len(falls) > 0 and bool(np.percentile(falls, 97) < -floor_db / 2 - FALL_DB)


def _sums(values: np.ndarray, width: int) -> np.ndarray:
    total = np.append([0], values.cumsum(dtype=np.float64))
    return total[width:] - total[:-width]


def _doubt(ratio: float) -> float:
    """Give `DOUBTFUL` where a sign just reaches its limit."""
    return round(float(ratio**2 / (1 + ratio**2)), 4)


def trusted(keys: list[str], doubtful: Container[str]) -> list[str]:
    """Return the files that a speaker's statistics come from: all, if all are doubtful."""
    return [x for x in keys if x not in doubtful] or keys


def ranked(
    files: Mapping[str, tuple[Any, float | None]], speakers: Mapping[str, str]
) -> dict[str, Doubt]:
    """Order files by doubt. Each comes with the fields of its own `Doubt` and its median F0."""
    groups = defaultdict(list)
    for key, ((doubt, _, _), hz) in files.items():
        if hz and speakers[key] and doubt < DOUBTFUL:
            groups[speakers[key]].append(math.log2(hz))
    usual = {name: _usual(octaves) for name, octaves in groups.items()}
    doubts = {}
    for key, ((doubt, at, causes), hz) in files.items():
        centre, reach = usual.get(speakers[key], (0, math.inf))
        if hz and (ratio := abs(math.log2(hz) - centre) / reach) >= 1:
            doubt, causes = max(doubt, _doubt(ratio)), [*causes, "another speaker"]
        doubts[key] = Doubt(doubt, at, causes)
    return {key: doubts[key] for key in sorted(sorted(doubts), key=lambda x: -doubts[x].doubt)}


def _usual(octaves: list[float]) -> tuple[float, float]:
    """Return a speaker's middle pitch, and how far from it a file of theirs may lie."""
    centre, count = median(octaves), len(octaves)
    spread = 1.48 * median([abs(x - centre) for x in octaves])
    pooled = (count * spread**2 + USUAL_FILES * USUAL_SPREAD**2) / (count + USUAL_FILES)
    return centre, FAR_SPREADS * max(math.sqrt(pooled), USUAL_SPREAD)
