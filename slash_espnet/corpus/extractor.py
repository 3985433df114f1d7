"""Tracking many recordings with one set of options: read ahead, and on a GPU in batches."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from slash_espnet.corpus.sources import digest
from slash_espnet.io.audio.opening import forget_failures
from slash_espnet.io.audio.reader import Opening, read_ahead
from slash_espnet.io.audio.recording import Recording
from slash_espnet.results import Pitch
from slash_espnet.support.outcomes import Outcome, attempt, reported
from slash_espnet.support.parallel import in_order, map_runs
from slash_espnet.tracking.frame_grid import FrameGrid, Framing
from slash_espnet.tracking.tracker import Hop, NoVoiceWarning, Speech2Pitch, warn_if_unvoiced
from slash_espnet.tracking.waveform import hop_from_ms
from slash_espnet.tracking.zoo.locate import locate_model
from slash_espnet.voice.coding import check_spectra_fit
from slash_espnet.voice.onsets import BandLevels

READ_AHEAD = 2
# A GPU sorts this many recordings by length at a time, and takes them in batches.
SORTED_AT_ONCE = 64
BATCH_SIZE = 16

Result = TypeVar("Result")


class Tracked(NamedTuple):
    """A recording's pitch and frames, what its reader found, and what notes need."""

    pitch: Pitch
    grid: FrameGrid
    channel_difference: float
    seconds: float
    powers: np.ndarray | None

    @property
    def fs(self) -> int:
        """The recording's own sampling rate."""
        return self.grid.fs


# Gives one recording's result, or raises its error.
Tracking = Callable[[], Tracked]


@dataclass
class Extractor:
    """Tracks recordings with one set of options. A worker process loads the model only once."""

    model: str | None = None
    tracker_options: dict[str, Any] = field(default_factory=dict)
    hop_length: int | None = None
    hop_ms: float | None = None
    channel: int | None = None
    target_fs: int | None = None
    framing: Framing = "centered"
    audio_track: int | None = None
    with_spectra: bool = False  # so a recording whose spectra would not fit is refused at once
    with_powers: bool = False
    _tracker: Speech2Pitch | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_tracker": None}

    @property
    def tracker(self) -> Speech2Pitch:
        if self._tracker is None:
            self._tracker = Speech2Pitch.from_pretrained(self.model, **self.tracker_options)
        return self._tracker

    @property
    def on_cpu(self) -> bool:
        return str(self.tracker_options.get("device", "cpu")) == "cpu"

    def hop(self, fs: int) -> Hop:
        """Return the ``hop_length`` for a recording at ``fs`` Hz."""
        rate = self.target_fs or fs
        return self.hop_length if self.hop_ms is None else hop_from_ms(self.hop_ms, rate)

    @property
    def grid_options(self) -> dict[str, Any]:
        """The keywords that go with `hop` to the tracker's methods."""
        return {"target_fs": self.target_fs, "framing": self.framing}

    def settings(self) -> dict[str, Any]:
        """Return all that decides the results, with the model known by its files' content."""
        options: dict[str, Any] = {
            "model": "-".join(digest(path)[:6] for path in locate_model(self.model))
        }
        options |= {name: x for name, x in self.tracker_options.items() if name != "device"}
        options |= {
            x: getattr(self, x) for x in ("hop_length", "framing", "channel", "audio_track")
        }
        options |= {
            "hop_ms": self.hop_ms or (None if self.hop_length else 5.0),
            "fs": self.target_fs,
        }
        return {f"--{name.replace('_', '-')}": value for name, value in options.items()}

    def track(self, recording: Recording) -> Tracked:
        """Track one recording."""
        return self._finish(Opening(replace(recording, track=self.audio_track), self.channel), None)

    def track_all(
        self, recordings: Mapping[str, Recording], jobs: int
    ) -> Iterator[Outcome[Tracked]]:
        """Yield each recording's pitch or error, in order, from ``jobs`` processes."""
        return in_order(self.track_unordered(recordings, jobs), recordings)

    def track_unordered(
        self, recordings: Mapping[str, Recording], jobs: int
    ) -> Iterator[Outcome[Tracked]]:
        """Do as `track_all` does, but yield each outcome as soon as it is made."""
        forget_failures()
        return map_runs(self._track_run, recordings, jobs, fork=self.on_cpu)

    def map(
        self, work: Callable[[str, Tracking], Result], items: Mapping[str, Recording], jobs: int
    ) -> Iterator[Outcome[Result]]:
        """Do ``work(id, tracking)`` with each outcome of `track_all`, and report how it went."""
        outcomes = (x.then(work, x.key, x.value) for x in self.track_all(items, jobs))
        return reported(outcomes, len(items))

    def _track_run(self, recordings: Mapping[str, Recording]) -> Iterator[Outcome[Tracked]]:
        size, keys = 1 if self.on_cpu else SORTED_AT_ONCE, iter(recordings)
        chosen = (replace(x, track=self.audio_track) for x in recordings.values())
        openings = read_ahead(chosen, self.channel, max(READ_AHEAD, size))
        while window := list(islice(openings, size)):
            batched = {} if self.on_cpu else self._in_batches(window)
            for index, opening in enumerate(window):
                yield attempt(next(keys), self._finish, opening, batched.get(index))

    def _in_batches(self, window: list[Opening]) -> dict[int, Pitch]:
        """Track the recordings that fit in one block, each with others of its rate and length."""
        by_rate: dict[int, dict[int, np.ndarray]] = defaultdict(dict)
        for index, opening in enumerate(window):
            if (audio := opening.peek()) and audio.whole is not None:
                by_rate[audio.fs][index] = audio.whole
        results: dict[int, Pitch] = {}
        for fs, clips in by_rate.items():
            order = iter(sorted(clips, key=lambda index: len(clips[index])))
            while batch := list(islice(order, BATCH_SIZE)):
                results.update(zip(batch, self._batch([clips[x] for x in batch], fs), strict=False))
        return results

    def _batch(self, clips: list[np.ndarray], fs: int) -> list[Pitch]:
        """Return nothing if a clip is refused: tracked alone, it will be named."""
        padded = np.stack([np.pad(x, (0, len(clips[-1]) - len(x))) for x in clips])
        try:
            with warnings.catch_warnings(action="ignore", category=NoVoiceWarning):
                return self.tracker.batch(
                    padded, map(len, clips), fs, self.hop(fs), **self.grid_options
                )
        except ValueError:
            return []

    def _finish(self, opening: Opening, pitch: Pitch | None) -> Tracked:
        with opening.claim() as audio:
            grid = FrameGrid.of(audio.fs, self.hop(audio.fs), **self.grid_options)
            if self.with_spectra:
                check_spectra_fit(grid.count(max(0, round(audio.seconds * audio.fs))), audio.fs)
            levels = BandLevels(audio.fs) if self.with_powers else None
            audio.listener = levels.push if levels else audio.listener
            if pitch is None:
                pitch = self.tracker.from_file(
                    audio, self.hop(audio.fs), progress=True, **self.grid_options
                )
            else:
                list(audio.blocks())
                warn_if_unvoiced(pitch, str(audio.recording))
            powers = levels.finish() if levels else None
            return Tracked(pitch, grid, audio.channel_difference, audio.seconds_read, powers)
