"""Tracking many recordings with one set of options; on a GPU, in batches."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from slash_espnet.corpus.corrections import Edit, corrected
from slash_espnet.corpus.doubt import Doubt, judged
from slash_espnet.corpus.listener import Listener
from slash_espnet.corpus.sources import digest
from slash_espnet.io.audio import opening
from slash_espnet.io.audio.reader import BLOCK_SECONDS, AudioReader, open_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.results import Pitch
from slash_espnet.support.checks import require
from slash_espnet.support.outcomes import Outcome, attempt
from slash_espnet.support.parallel import map_runs
from slash_espnet.tracking.frame_grid import FrameGrid, Framing
from slash_espnet.tracking.tracker import Hop, NoVoiceWarning, Speech2Pitch, warn_if_unvoiced
from slash_espnet.tracking.waveform import hop_from_ms
from slash_espnet.tracking.zoo.locate import locate_model
from slash_espnet.voice.coding import check_spectra_fit

# One job takes so many neighbours at a time, if they may share a file or be sorted into batches.
LONGEST_RUN, BATCH_SIZE = 64, 16
# Measures what a format needs beside the pitch, from the samples, their rate and the pitch.
Detail = Callable[[np.ndarray, int, Pitch], np.ndarray]


class Tracked(NamedTuple):
    """A recording's pitch and frames, its length and doubt, and any `Detail`."""

    pitch: Pitch
    grid: FrameGrid
    seconds: float
    doubt: Doubt
    detail: np.ndarray

    @property
    def fs(self) -> int:
        """The recording's own sampling rate."""
        return self.grid.fs


class _Clip(NamedTuple):
    """A recording that has been read, and waits for its batch."""

    recording: Recording
    audio: AudioReader
    grid: FrameGrid
    samples: np.ndarray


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
    detail: Detail | None = None
    edits: Mapping[Recording, Sequence[Edit]] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "tracker"}

    @cached_property
    def tracker(self) -> Speech2Pitch:
        return Speech2Pitch.from_pretrained(self.model, **self.tracker_options)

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
        options = {
            "model": "-".join(digest(path)[:6] for path in locate_model(self.model)),
            **{name: x for name, x in self.tracker_options.items() if name != "device"},
            **{x: vars(self)[x] for x in ("hop_length", "framing", "channel", "audio_track")},
            "hop_ms": self.hop_ms or (None if self.hop_length else 5.0),
            "fs": self.target_fs,
        }
        return {f"--{name.replace('_', '-')}": value for name, value in options.items()}

    def track(self, recording: Recording, batching: bool = False) -> Any:
        """Return a recording as `Tracked`. With ``batching``, a short one is only read."""
        with open_audio(replace(recording, track=self.audio_track), self.channel) as audio:
            fs, hop = audio.fs, self.hop(audio.fs)
            grid = FrameGrid.of(fs, hop, **self.grid_options)
            if self.with_spectra:
                check_spectra_fit(grid.count(round(audio.seconds * fs)), fs)
            if batching and not self.detail and 0 < audio.seconds <= BLOCK_SECONDS:
                return _Clip(recording, audio, grid, audio.read())
            listener = Listener(fs, keep=bool(self.detail))
            heard = audio.through(listener.passing)
            pitch = self.tracker.from_file(heard, hop, progress=True, **self.grid_options)
            return self._tracked(recording, audio, grid, listener, pitch)

    def _tracked(
        self,
        recording: Recording,
        audio: AudioReader,
        grid: FrameGrid,
        heard: Listener,
        pitch: Pitch,
    ) -> Tracked:
        pitch = corrected(pitch, self.edits.get(recording, ()))
        doubt = judged(pitch, heard, audio.mix.difference)
        detail = self.detail(heard.samples(), grid.fs, pitch) if self.detail else np.zeros(0)
        return Tracked(pitch, grid, audio.count / grid.fs, doubt, detail)

    def track_all(
        self, recordings: Mapping[str, Recording], jobs: int | None
    ) -> Iterator[Outcome[Tracked]]:
        """Yield each recording's result or error as soon as one of ``jobs`` processes has it."""
        opening.failed.clear()
        shared = not self.on_cpu or any(x.is_segment for x in recordings.values())
        longest = LONGEST_RUN if shared else 1
        return map_runs(self._track_run, recordings, jobs, self.on_cpu, longest)

    def _track_run(self, recordings: Mapping[str, Recording]) -> Iterator[Outcome[Tracked]]:
        waiting: dict[int, list[Any]] = defaultdict(list)
        for key, recording in recordings.items():
            outcome = attempt(key, self.track, recording, not self.on_cpu)
            if isinstance(outcome.result, _Clip):
                waiting[outcome.result.grid.fs].append(outcome)
            else:
                yield outcome
        for outcomes in waiting.values():
            outcomes.sort(key=lambda x: len(x.result.samples))
            for start in range(0, len(outcomes), BATCH_SIZE):
                batch = outcomes[start : start + BATCH_SIZE]
                try:
                    pitches = self._batch([x.result for x in batch])
                except ValueError:  # tracked alone, the clip that was refused is named
                    yield from (attempt(x.key, self.track, recordings[x.key]) for x in batch)
                else:
                    for outcome, pitch in zip(batch, pitches, strict=True):
                        yield outcome.then(self._from_batch, pitch)

    def _batch(self, clips: list[_Clip]) -> list[Pitch]:
        fs, lengths = clips[0].grid.fs, [len(x.samples) for x in clips]
        require(max(lengths) <= BLOCK_SECONDS * fs, "a clip is longer than its header states")
        padded = np.stack([np.pad(x.samples, (0, max(lengths) - len(x.samples))) for x in clips])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NoVoiceWarning)
            return self.tracker.batch(padded, lengths, fs, self.hop(fs), **self.grid_options)

    def _from_batch(self, _: str, clip: _Clip, pitch: Pitch) -> Tracked:
        warn_if_unvoiced(pitch, str(clip.audio.recording))
        (listener := Listener(clip.grid.fs)).push(clip.samples)
        return self._tracked(clip.recording, clip.audio, clip.grid, listener, pitch)
