"""Finding the frames of each phone or word, from Praat TextGrids or from durations."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slash_espnet.corpus.extractor import Tracked
from slash_espnet.corpus.inputs import files_under
from slash_espnet.corpus.lists import read_durations
from slash_espnet.corpus.matching import Matches, match, name_under, places_of
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.tables.textgrid import read_tier
from slash_espnet.support.checks import require

# Aligners and mel extractors round a recording's length in their own ways.
SLACK_FRAMES = 2
SLACK_SECONDS = 0.1
# For the formats that want syllables: the first of these tiers that a TextGrid has.
TIERS = dict.fromkeys(("notes", "midi"), "syllables or syllable or words or phones")
TIERS["score"] = "syllables or syllable or words"


class Tokens(NamedTuple):
    """N phones or words: their N + 1 boundaries in seconds and in frames, and their labels.

    Attributes:
        path: The file that they come from.
    """

    seconds: np.ndarray
    edges: np.ndarray
    labels: list[str]
    path: Path


class Alignments:
    """The alignments of a corpus.

    Args:
        path: A folder of TextGrids or of ``.npy`` durations, or a Kaldi table of durations.
        tier: The name of the tier to read in TextGrids; None for durations.
    """

    def __init__(self, path: Path, tier: str | None, recordings: Mapping[str, Recording]) -> None:
        self.path, self.tier, self._table = path, tier, {}
        if tier is None and not path.is_dir():
            self._table = read_durations(path, recordings)
            self._matches = Matches(dict.fromkeys(self._table, path), {})
            return
        suffix = ".npy" if tier is None else ".TextGrid"
        files: dict[Path, tuple[str, ...]] = {path: (path.stem,)}
        if not path.is_file():
            files = {x: name_under(path, x) for x in files_under(path, [suffix.lower()])}
        require(bool(files), f"{path}: holds no {suffix} files")
        self._matches = match(places_of(recordings), files)

    def files_of(self, key: str) -> list[Path]:
        """Return the file that holds an id's alignment, if there is one."""
        return [self._matches.partners[key]] if key in self._matches.partners else []

    def tokens(self, key: str, tracked: Tracked) -> Tokens:
        """Share out all the frames. A frame belongs to the interval in which its centre lies."""
        if not self.files_of(key):
            raise ValueError(
                f"{self.path}: has no alignments for {key}{self._matches.why_not(key)}"
            )
        path, frames = self._matches.partners[key], len(tracked.pitch.times)
        hop = float(tracked.grid.hop_seconds)
        if self.tier is None:
            edges = np.append(0, np.cumsum(self._table[key] if self._table else _stored(path)))
            require(
                abs(edges[-1] - frames) <= SLACK_FRAMES,
                f"{path}: the durations cover {edges[-1]} frames, but the audio has {frames}; "
                "check --fs and --hop-length",
            )
            return Tokens(edges * hop, edges.clip(max=frames), [""] * (len(edges) - 1), path)
        names = self.tier.split(" or ") if self.tier in TIERS.values() else [self.tier]
        seconds, labels = read_tier(path, *names)
        require(
            abs(seconds[-1] - frames * hop) <= SLACK_SECONDS + hop,
            f"{path}: ends at {seconds[-1]:g} s, but the audio lasts {frames * hop:.2f} s",
        )
        inner = np.searchsorted(tracked.pitch.times, seconds[1:-1] - 1e-9)
        return Tokens(seconds, np.array([0, *inner, frames]), labels, path)


def _stored(path: Path) -> np.ndarray:
    try:
        counts = np.lib.format.open_memmap(path, "r").reshape(-1)
        require(bool(len(counts) and ((counts >= 0) & (counts % 1 == 0)).all()), "")
    except (ValueError, TypeError):
        raise ValueError(f"{path}: is not an array of whole numbers of frames") from None
    return np.array(counts, np.int64)
