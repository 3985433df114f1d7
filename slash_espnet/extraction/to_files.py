"""Storing each recording's result in a file of its own."""

import csv
import os
from contextlib import ExitStack
from itertools import takewhile
from pathlib import Path
from typing import TextIO

import numpy as np

from slash_espnet.extraction.alignments import Alignments, Tokens
from slash_espnet.extraction.corpus_run import Record, Store
from slash_espnet.extraction.extractor import Tracked
from slash_espnet.extraction.pitch_form import PitchForm, token_means
from slash_espnet.io.inputs import file_name
from slash_espnet.io.output_folder import JOURNAL, Journal, claim, digest, is_free
from slash_espnet.io.tables.notes_files import write_midi, write_note_table
from slash_espnet.io.tables.tracks import (
    SUFFIXES,
    npy_bytes,
    write_npz,
    write_praat_pitch,
    write_track_text,
)
from slash_espnet.results import Notes
from slash_espnet.singing.notes import find_notes
from slash_espnet.support.atomic import replacing
from slash_espnet.support.checks import require
from slash_espnet.support.messages import spreadsheet_cell
from slash_espnet.support.outcomes import Outcome

_IF_OURS = (
    ". If we did write it, then {} is lost or damaged: delete the old results, or restore "
    "that file by running the command that made them"
)


class FileStore(Store):
    """Writes one of the formats of `SUFFIXES`.

    Args:
        form: That of the F0 in ``npy`` files and in averages.
        alignments: With these, ``npy`` and ``csv`` files hold one value for each phone or word,
            and notes keep to their syllables.
    """

    def __init__(
        self, folder: Path, kind: str, form: PitchForm, alignments: Alignments | None = None
    ) -> None:
        self.folder, self._kind, self._form, self._alignments = folder, kind, form, alignments
        self.settings = {"--continuous": form.continuous, "--log": form.log}
        self.settings |= {"--interpolate": "log"} if form.fill_in_log else {}
        self.settings["averages over"] = alignments and (alignments.tier or "durations")
        # The subfolder of each part of a result.
        self._parts = [""]
        if kind == "npy":
            self._parts += ["vuv"] * form.continuous
            self._parts += ["durations"] * bool(alignments and alignments.tier)
        self._by_folded_name: dict[str, Path] = {}

    def digests(self, key: str) -> list[str]:
        return [digest(path) for path in takewhile(os.path.isfile, self._paths(key))]

    def save(self, tracked: Outcome[Tracked], record: Record, journal: Journal) -> None:
        paths = self._paths(tracked.key)
        namesake = self._by_folded_name.setdefault(paths[0].name.casefold(), paths[0])
        if namesake.name != paths[0].name and namesake.exists() and paths[0].exists():
            same = os.path.samefile(namesake, paths[0])
            require(not same, f"{paths[0]}: this disk takes it for {namesake}")
        try:
            result = tracked.value()
            tokens = self._alignments.tokens(tracked.key, result) if self._alignments else None
        except ValueError:
            # An earlier run's result must neither stand for this one nor be lost.
            for path in [x for x in paths if x.exists() and is_free(x, journal.by_digest)]:
                old = Path(f"{path}.old")
                while not is_free(old, journal.by_digest):
                    old = Path(f"{old}.old")
                path.replace(old)
            raise
        with ExitStack() as renames:
            temporaries = [renames.enter_context(replacing(path)) for path in paths]
            self._write(temporaries, result, tokens)
            digests = [digest(path) for path in temporaries]
            # A file that equals the new result is lost to nobody, whatever the journal has lost.
            changed = [x for x, new in zip(paths, digests, strict=True) if not is_free(x, [new])]
            claim(changed, journal.by_digest, _IF_OURS.format(self.folder / JOURNAL))
            record(digests)

    def _paths(self, key: str) -> list[Path]:
        return [self.folder / x / (file_name(key) + SUFFIXES[self._kind]) for x in self._parts]

    def _write(self, paths: list[Path], tracked: Tracked, tokens: Tokens | None) -> None:
        if self._kind == "midi":
            return write_midi(paths[0], _notes(tracked, tokens))
        if self._kind == "npz":
            return write_npz(paths[0], tracked.pitch)
        if self._kind != "npy" and not (tokens and self._kind == "csv"):
            with paths[0].open("w", encoding="utf-8", newline="\n") as file:
                return write_as_text(file, tracked, self._kind, tokens)
        f0, voiced = self._form.per_frame(tracked.pitch.f0), tracked.pitch.voiced
        arrays = {"": f0.astype(np.float32), "vuv": voiced}
        if tokens is not None:
            durations = np.diff(tokens.edges)
            f0 = token_means(f0, tokens.edges)
            share = np.diff(np.append(0, voiced.cumsum())[tokens.edges]) / durations.clip(min=1)
            if self._kind == "csv":
                return _write_averages(paths[0], tokens, f0, share, self._form.log)
            arrays = {"": f0.astype("f4"), "vuv": share.astype("f4"), "durations": durations}
        for path, part in zip(paths, self._parts, strict=True):
            path.write_bytes(npy_bytes(arrays[part]))


def write_as_text(file: TextIO, tracked: Tracked, kind: str, tokens: Tokens | None = None) -> None:
    """Write one of `TEXT_FORMATS`."""
    if kind == "notes":
        write_note_table(file, _notes(tracked, tokens))
    elif kind == "pitch":
        write_praat_pitch(file, tracked.pitch, float(tracked.grid.hop_seconds), tracked.seconds)
    else:
        write_track_text(file, tracked.pitch, kind)


def _notes(tracked: Tracked, tokens: Tokens | None) -> Notes:
    assert tracked.powers is not None, "the extractor keeps them for these formats"
    syllables = (tokens.seconds.tolist(), tokens.labels) if tokens else None
    return find_notes(tracked.pitch, tracked.powers, syllables)


def _write_averages(
    path: Path, tokens: Tokens, f0: np.ndarray, voiced: np.ndarray, log: bool
) -> None:
    columns = (tokens.seconds, tokens.seconds[1:], tokens.labels, np.diff(tokens.edges), f0, voiced)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["start", "end", "label", "frames", "log_f0" if log else "f0", "voiced"])
        writer.writerows(
            (f"{start:.6f}", f"{end:.6f}", spreadsheet_cell(label), n, f"{x:.5f}", f"{share:.3f}")
            for start, end, label, n, x, share in zip(*columns, strict=False)
        )
