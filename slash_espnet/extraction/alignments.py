"""Finding the frames of each phone or word, from Praat TextGrids or from durations."""

import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slash_espnet.extraction.extractor import Tracked
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.inputs import files_under
from slash_espnet.io.kaldi.data_folder import has_numbers, table_rows
from slash_espnet.io.text import read_text
from slash_espnet.support.checks import require

# Aligners and mel extractors round a recording's length in their own ways.
SLACK_FRAMES = 2
SLACK_SECONDS = 0.1


class Tokens(NamedTuple):
    """N phones or words: their N + 1 boundaries in seconds and in frames, and their labels."""

    seconds: np.ndarray
    edges: np.ndarray
    labels: list[str]


class Alignments:
    """The alignments of a corpus.

    Args:
        path: A folder of TextGrids or of ``.npy`` durations, or a Kaldi table of durations.
        tier: The name of the tier to read in TextGrids; None for durations.
    """

    def __init__(self, path: Path, tier: str | None, recordings: Mapping[str, Recording]) -> None:
        self.path, self.tier, self._recordings = path, tier, recordings
        self._files, self._table = defaultdict(list), {}
        if tier is None and not path.is_dir():
            self._table = read_durations(path)
            return
        suffix = ".npy" if tier is None else ".TextGrid"
        for file in [path] if path.is_file() else files_under(path, [suffix.lower()]):
            self._files[file.stem].append(file)
        require(bool(self._files), f"{path}: holds no {suffix} files")

    def file_of(self, key: str) -> Path:
        """Find the file named after an id, or else the one whose path is most like the audio's."""
        if key in self._table:
            return self.path
        audio = Path(os.path.abspath((recording := self._recordings[key]).location))
        whole = recording == Recording(recording.location)
        found = self._files.get(key) or (whole and self._files.get(audio.stem)) or []
        shared = [len(set(x.absolute().parent.parts) & set(audio.parent.parts)) for x in found]
        best = [x for x, count in zip(found, shared, strict=True) if count == max(shared)]
        if len(best) != 1:
            raise ValueError(f"{self.path}: has {len(best) or 'no'} alignments for {key}")
        return best[0]

    def tokens(self, key: str, tracked: Tracked) -> Tokens:
        """Share out all the frames. A frame belongs to the interval in which its centre lies."""
        path, frames = self.file_of(key), len(tracked.pitch.times)
        hop = float(tracked.grid.hop_seconds)
        if self.tier is None:
            edges = np.append(0, np.cumsum(self._table[key] if self._table else _stored(path)))
            require(
                abs(edges[-1] - frames) <= SLACK_FRAMES,
                f"{path}: the durations cover {edges[-1]} frames, but the audio has {frames}; "
                "check --fs and --hop-length",
            )
            return Tokens(edges * hop, edges.clip(max=frames), [""] * (len(edges) - 1))
        seconds, labels = _read_tier(path, self.tier)
        require(
            abs(seconds[-1] - frames * hop) <= SLACK_SECONDS + hop,
            f"{path}: ends at {seconds[-1]:g} s, but the audio lasts {frames * hop:.2f} s",
        )
        inner = np.searchsorted(tracked.pitch.times, seconds[1:-1] - 1e-9)
        return Tokens(seconds, np.array([0, *inner, frames]), labels)


def read_durations(path: Path) -> dict[str, np.ndarray]:
    """Read ESPnet's table of ids and durations in frames."""
    durations = {}
    for place, key, value in table_rows(path, lambda x: x[:1].isdecimal() or has_numbers(x)):
        whole = all(x.isdecimal() and len(x) < 10 for x in value.split())
        require(whole, f"{place}: the durations of {key} must be whole numbers of frames")
        durations[key] = np.array(value.split(), dtype=np.int64)
    return durations


def _stored(path: Path) -> np.ndarray:
    try:
        counts = np.lib.format.open_memmap(path, "r").reshape(-1)
        require(bool(len(counts) and ((counts >= 0) & (counts % 1 == 0)).all()), "")
    except (ValueError, TypeError):
        raise ValueError(f"{path}: is not an array of whole numbers of frames") from None
    return np.array(counts, np.int64)


def _read_tier(path: Path, name: str) -> tuple[np.ndarray, list[str]]:
    """Return the boundaries from 0 s on, and the label of each interval, silent ones included."""
    from praatio.utilities.textgrid_io import parseTextgridStr

    text = "\n".join(read_text(path).splitlines()) + "\n"
    try:
        tiers = {
            tier["name"]: [(float(a), float(b), label) for a, b, label in tier["entries"]]
            for tier in parseTextgridStr(text, includeEmptyIntervals=True)["tiers"]
            if tier["class"] == "IntervalTier" and tier["entries"]
        }
    except Exception:  # praatio fails in many ways on other text
        raise ValueError(f"{path}: is not a TextGrid in one of Praat's text formats") from None
    # In a recording with named speakers, the Montreal Forced Aligner writes "amy - phones".
    named = [name] if name in tiers else [x for x in tiers if x.endswith(f" - {name}")]
    require(len(named) == 1, f"{path}: has the tiers {list(tiers)}; choose one with --tier")
    starts, ends, labels = zip(*tiers[named[0]], strict=True)
    rising = (np.diff(np.ravel([starts, ends], "F"), prepend=0) >= 0).all() and ends[-1] > 0
    require(bool(rising), f"{path}: the intervals of {named[0]!r} overlap or go backwards")
    seconds, by_start = np.unique([0, *starts, *ends]), dict(zip(starts, labels, strict=True))
    return seconds, [by_start.get(start, "") for start in seconds[:-1]]
