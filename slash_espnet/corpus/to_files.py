"""Storing each recording's result in a file of its own."""

import io
import os
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

import numpy as np

from slash_espnet.corpus.alignments import Tokens
from slash_espnet.corpus.corpus_run import CorpusRun, Store
from slash_espnet.corpus.extractor import Detail, Tracked
from slash_espnet.corpus.names import file_name
from slash_espnet.corpus.output_folder import content_of, put
from slash_espnet.corpus.pitch_form import PitchForm, token_means
from slash_espnet.corpus.svs_scores import PHONES, PHONES_SUFFIX, score_parts
from slash_espnet.io.tables.notes_files import USUAL_TEMPO, midi_bytes, write_note_table
from slash_espnet.io.tables.spreadsheet import table_text
from slash_espnet.io.tables.tracks import (
    SUFFIXES,
    npy_bytes,
    npz_bytes,
    write_praat_pitch,
    write_track_text,
)
from slash_espnet.io.text import composed
from slash_espnet.results import CONTOURS, Notes
from slash_espnet.support.checks import require
from slash_espnet.voice.candidates import praat_frames
from slash_espnet.voice.note_network import note_evidence
from slash_espnet.voice.notes import find_notes

# The subfolders in which an ``npy`` result may have further parts.
FURTHER_PARTS = ("vuv", "durations")
NOTE_FORMATS = ("notes", "midi", "score")
# What the extractor has to measure for each format.
DETAILS: dict[str, Detail] = {"pitch": praat_frames, **dict.fromkeys(NOTE_FORMATS, note_evidence)}


class FileStore(Store):
    """Writes one of the formats of `SUFFIXES`.

    With alignments, ``npy`` and ``csv`` files hold one value for each phone or word, and notes keep
    to their syllables.

    Args:
        scale: On which the gaps are filled in ``npy`` files and in averages: ``"log"`` as in
            ``continuous_f0``, ``"hz"`` as by Dio, or None for zeros.
        log: Whether those hold the logarithm.
        tempo: Of ``midi`` and ``score``, if one is given.
    """

    def __init__(
        self, run: CorpusRun, kind: str, scale: str | None, log: bool, tempo: float | None
    ) -> None:
        tier = run.alignments and run.alignments.tier
        settings = {"--continuous": bool(scale), "--log": log} | (
            {"--tempo": tempo} if tempo else {}
        )
        self._tempo = tempo or USUAL_TEMPO
        over = {"averages over": run.alignments and (tier or "durations")}
        super().__init__(run, kind, settings | ({"--interpolate": scale} if scale else {}) | over)
        self._scale, self._form = scale, PitchForm(continuous=bool(scale), log=log)
        further = ["vuv"] * bool(scale) + ["durations"] * bool(tier)
        self._parts = ["", *further] if kind == "npy" else ["", *[PHONES] * (kind == "score")]
        self._by_folded_name: dict[str, Path] = {}

    def digests(self, key: str) -> list[str | None]:
        return [content_of(self._path(key, x)) for x in self._parts]

    def place(self, key: str, part: int) -> str:
        return str(self._path(key, self._parts[part]))

    def render(self, tracked: Tracked, tokens: Tokens | None) -> list[bytes]:
        pitch = tracked.pitch
        if self.kind == "score" and tokens:
            return score_parts(_notes(tracked, tokens), tokens.path, self._tempo)
        if self.kind != "npy" and not (tokens and self.kind == "csv"):
            return [rendered(tracked, self.kind, tokens, self._tempo)]
        f0 = self._form.per_frame(pitch.continuous_f0 if self._scale == "log" else pitch.f0)
        parts = {"": f0.astype(np.float32), "vuv": pitch.voiced}
        if tokens is not None:
            durations, f0 = np.diff(tokens.edges), token_means(f0, tokens.edges)
            voiced = np.diff(np.append(0, pitch.voiced.cumsum())[tokens.edges])
            share = voiced / durations.clip(min=1)
            if self.kind == "csv":
                return [_averages(tokens, f0, share, self._form.log).encode()]
            parts = {"": f0.astype("f4"), "vuv": share.astype("f4"), "durations": durations}
        return [npy_bytes(parts[x]) for x in self._parts]

    def put(self, key: str, parts: Sequence[bytes]) -> None:
        main = self._path(key, "")
        namesake = self._by_folded_name.setdefault(composed(main.name).casefold(), main)
        if namesake != main and namesake.exists() and main.exists():
            same = os.path.samefile(namesake, main)
            require(not same, f"{main}: this disk takes it for {namesake}")
        for stale in (self._path(key, x) for x in FURTHER_PARTS if x not in self._parts):
            if self.kind == "npy" and stale.exists() and content_of(stale) in self.ours(key):
                stale.unlink()
        for folder, content in reversed([*zip(self._parts, parts, strict=True)]):
            put(self._path(key, folder), content)

    def withdraw(self, key: str) -> None:
        for path in filter(content_of, (self._path(key, x) for x in self._parts)):
            old = Path(f"{path}.old")
            while content_of(old) not in self.ours(key):
                old = Path(f"{old}.old")
            path.replace(old)

    def _path(self, key: str, folder: str) -> Path:
        suffix = PHONES_SUFFIX if folder == PHONES else SUFFIXES[self.kind]
        return self.journal.folder / folder / (file_name(key) + suffix)


def rendered(
    tracked: Tracked, kind: str, tokens: Tokens | None = None, tempo: float = USUAL_TEMPO
) -> bytes:
    """Return the content of a result that is one file."""
    if kind == "midi":
        return midi_bytes(_notes(tracked, tokens), tempo=tempo)
    if kind == "npz":
        return npz_bytes({name: getattr(tracked.pitch, name) for name in CONTOURS})
    write_as_text(text := io.StringIO(), tracked, kind, tokens)
    return text.getvalue().encode()


def write_as_text(file: TextIO, tracked: Tracked, kind: str, tokens: Tokens | None = None) -> None:
    """Write one of `TEXT_FORMATS`."""
    if kind == "notes":
        write_note_table(file, _notes(tracked, tokens))
    elif kind == "pitch":
        hop = float(tracked.grid.hop_seconds)
        write_praat_pitch(file, tracked.pitch, tracked.detail, hop, tracked.seconds)
    else:
        write_track_text(file, tracked.pitch, kind)


def _notes(tracked: Tracked, tokens: Tokens | None) -> Notes:
    syllables = (tokens.seconds.tolist(), tokens.labels) if tokens else None
    return find_notes(tracked.pitch, tracked.detail, syllables)


def _averages(tokens: Tokens, f0: np.ndarray, voiced: np.ndarray, log: bool) -> str:
    columns = (tokens.seconds, tokens.seconds[1:], tokens.labels, np.diff(tokens.edges), f0, voiced)
    rows = [
        (f"{start:.6f}", f"{end:.6f}", label, n, f"{x:.5f}", f"{share:.3f}")
        for start, end, label, n, x, share in zip(*columns, strict=False)
    ]
    header = ("start", "end", "label", "frames", "log_f0" if log else "f0", "voiced")
    return table_text([header, *rows], ",")
