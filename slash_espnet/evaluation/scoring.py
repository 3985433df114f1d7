"""Scoring several trackers on labelled clips, under several conditions."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import partial

import numpy as np

from slash_espnet.corpus.extractor import Extractor
from slash_espnet.evaluation.conditions import (
    CONDITIONS,
    MEAN,
    NOT_IN_THE_MEAN,
    Degrade,
    Scene,
    Sound,
)
from slash_espnet.evaluation.labelled_sets import Clip
from slash_espnet.evaluation.metrics import Comparison, Scores, compare, summarise
from slash_espnet.evaluation.peers import Track
from slash_espnet.io.tables.contours import Contour
from slash_espnet.support.parallel import map_items

# By condition, and then by system.
Table = dict[str, dict[str, Scores]]


def track_by(extractor: Extractor, audio: np.ndarray, fs: int) -> Contour:
    """With its first argument given, this is one of our models as a `Track`."""
    pitch = extractor.tracker(audio, fs)
    return Contour(pitch.times, pitch.f0)


@dataclass
class Scorer:
    """The systems by name, and the sounds that a `Scene` may need.

    Attributes:
        on_cpu: No system uses a GPU, so workers may start from this process's loaded state.
    """

    systems: Mapping[str, Track]
    rooms: Sequence[Sound] = ()
    talkers: Sequence[Sound] = ()
    noises: Sequence[Sound] = ()
    jobs: int | None = 1
    on_cpu: bool = True

    def __call__(self, clips: Mapping[str, Clip], conditions: Mapping[str, Degrade]) -> Table:
        """Leave out the conditions for which something is lacking."""
        pooled: dict[str, dict[str, list[Comparison]]] = defaultdict(lambda: defaultdict(list))
        for outcome in map_items(partial(self._compare, conditions), clips, self.jobs, self.on_cpu):
            if outcome.result is None:
                raise ValueError(f"the set cannot be scored whole: {outcome.error}")
            for condition, system, comparison in outcome.result:
                pooled[condition][system].append(comparison)
        return {name: {x: summarise(row[x]) for x in row} for name, row in pooled.items()}

    def _compare(
        self, conditions: Mapping[str, Degrade], key: str, clip: Clip
    ) -> list[tuple[str, str, Comparison]]:
        (voice, accompaniment, fs), reference = clip.sounds(), clip.reference()
        scene = Scene(key, voice, fs, accompaniment, self.rooms, self.talkers, self.noises)
        return [
            (condition, system, compare(track(audio.astype(np.float32), fs), reference))
            for condition, degrade in conditions.items()
            if (audio := degrade(scene)) is not None
            for system, track in self.systems.items()
        ]

    def degraded(self, clips: Mapping[str, Clip], every: int) -> Table:
        """Score one clip in ``every`` under the `CONDITIONS`, and add the row `MEAN`."""
        table = self(dict(list(clips.items())[::every]), CONDITIONS)
        rows = [row for name, row in table.items() if name not in NOT_IN_THE_MEAN]
        means = {x: np.mean([astuple(row[x]) for row in rows], axis=0) for x in self.systems}
        return table | {MEAN: {system: Scores(*mean) for system, mean in means.items()}}
