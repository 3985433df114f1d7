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
from slash_espnet.io.kaldi.data_folder import read_durations
from slash_espnet.io.tables.praat import read_tier
from slash_espnet.support.checks import require

# Aligners and mel extractors round a recording's length in their own ways.
SLACK_FRAMES = 2
SLACK_SECONDS = 0.1
# Stands for the first of these tiers that a TextGrid has.
_SUNG_TIERS = ("syllables", "syllable", "words", "phones")
SYLLABLES = " or ".join(_SUNG_TIERS)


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
        # By their stem, and then by the name of each folder above them.
        self._files: dict[str, dict[str, list[Path]]] = defaultdict(lambda: defaultdict(list))
        self._table = {}
        if tier is None and not path.is_dir():
            self._table = read_durations(path, recordings)
            return
        suffix = ".npy" if tier is None else ".TextGrid"
        for file in [path] if path.is_file() else files_under(path, [suffix.lower()]):
            for name in _folders(file):
                self._files[file.stem][name].append(file)
        require(bool(self._files), f"{path}: holds no {suffix} files")

    def file_of(self, key: str) -> Path:
        """Find the file named after an id, or else the one whose path is most like the audio's."""
        if key in self._table:
            return self.path
        audio = Path(os.path.abspath((recording := self._recordings[key]).location))
        whole = recording == Recording(recording.location)
        found = self._files.get(key) or (whole and self._files.get(audio.stem)) or {}
        names = sorted(_folders(audio) & found.keys(), key=lambda name: len(found[name]))
        shared: dict[Path, int] = {}
        # The rarest folder comes first, and a file that is in none so far can share only the rest.
        while names and max(shared.values(), default=0) <= len(names):
            shared |= {x: len(_folders(x) & _folders(audio)) for x in found[names.pop(0)]}
        most = max(shared.values(), default=0)
        best = [file for file, count in shared.items() if count == most]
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
        seconds, labels = read_tier(path, *(_SUNG_TIERS if self.tier == SYLLABLES else [self.tier]))
        require(
            abs(seconds[-1] - frames * hop) <= SLACK_SECONDS + hop,
            f"{path}: ends at {seconds[-1]:g} s, but the audio lasts {frames * hop:.2f} s",
        )
        inner = np.searchsorted(tracked.pitch.times, seconds[1:-1] - 1e-9)
        return Tokens(seconds, np.array([0, *inner, frames]), labels)


def _folders(file: Path) -> set[str]:
    return {"", *file.absolute().parent.parts}


def _stored(path: Path) -> np.ndarray:
    try:
        counts = np.lib.format.open_memmap(path, "r").reshape(-1)
        require(bool(len(counts) and ((counts >= 0) & (counts % 1 == 0)).all()), "")
    except (ValueError, TypeError):
        raise ValueError(f"{path}: is not an array of whole numbers of frames") from None
    return np.array(counts, np.int64)
