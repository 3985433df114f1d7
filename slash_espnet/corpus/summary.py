"""Summarising a corpus's pitch by speaker and by file, to find the files that need a look."""

import math
import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from slash_espnet.corpus.doubt import DOUBTFUL, Doubt, ranked, trusted
from slash_espnet.corpus.extractor import Tracked
from slash_espnet.corpus.intervals import intervals_table
from slash_espnet.corpus.journal import Entry, Journal
from slash_espnet.corpus.names import file_name, kaldi_id
from slash_espnet.corpus.output_folder import put_table
from slash_espnet.corpus.speakers import speakers_of
from slash_espnet.io.kaldi.data_folder import FRAME_SHIFTS
from slash_espnet.io.tables.spreadsheet import table_text
from slash_espnet.io.tables.tracks import SUFFIXES
from slash_espnet.support.messages import report, some_of

TABLES = [f"summary/{x}.tsv" for x in ("speakers", "files", "intervals")]
SPEAKERS, FILES, INTERVALS = TABLES
HEADERS = {
    SPEAKERS: "speaker files seconds voiced log_f0_mean log_f0_std f0_mean f0_std doubtful",
    FILES: "id speaker seconds voiced f0_low f0_median f0_high octave_jumps notes "
    "doubt doubt_at path",
}
# An octave jump is a change of over `JUMP_OCTAVES` between voiced frames at most this far apart.
JUMP_OCTAVES, JUMP_SECONDS = 0.75, 0.03


def describe(tracked: Tracked) -> dict[str, Any]:
    """Return what the summary needs to know of one recording."""
    pitch, shift = tracked.pitch, float(tracked.grid.hop_seconds)
    f0, times = pitch.f0[pitch.voiced].astype(np.float64), pitch.times[pitch.voiced]
    near = np.diff(times) < max(JUMP_SECONDS, shift) + 1e-6
    return {
        "frames": len(pitch.f0),
        "voiced": len(f0),
        "sums": [float(x.sum()) for x in (np.log(f0), np.log(f0) ** 2, f0, f0**2)],
        "range": np.percentile(f0, (1, 50, 99)).tolist() if len(f0) else [],
        "jumps": int((near & (np.abs(np.diff(np.log2(f0))) > JUMP_OCTAVES)).sum()),
        "doubt": list(tracked.doubt),
    }


def write_summary(journal: Journal, inputs: Collection[str], overwrite: bool) -> None:
    """Write the tables for all the results in a folder, and say how many files are doubtful."""
    with journal.locked():
        entries = standing_entries(journal, inputs)
        tables, doubtful = summary_tables(entries)
        paths = {name: put_table(journal, name, text, overwrite) for name, text in tables.items()}
    if left_out := [key for key in entries if "voiced" not in entries[key].facts]:
        advice = "to add them, extract them with --resume and --summary"
        report(f"the summary lacks the older results {some_of(left_out)}; {advice}", "warning")
    count = len(entries) - len(left_out)
    report(f"{doubtful} of {count} files are doubtful; see {paths[FILES]}", "note")


def in_input_order(keys: Collection[str], inputs: Iterable[str]) -> list[str]:
    """Order ids as the inputs are. If other runs have added some, sort them."""
    present = set(keys)
    ordered = [key for key in inputs if key in present]
    return ordered if len(ordered) == len(present) else sorted(present)


def standing_entries(journal: Journal, inputs: Iterable[str]) -> dict[str, Entry]:
    """Return the last entry of each id that has a result, with all that is known of its audio."""
    names, table = set(os.listdir(journal.folder)), journal.folder / FRAME_SHIFTS
    rows = table.read_text("utf-8", "replace").splitlines() if FRAME_SHIFTS in names else []
    in_arks, entries = {row.partition(" ")[0] for row in rows}, {}
    for key, (*earlier, last) in journal.entries.items():
        if kaldi_id(key) in in_arks or any(file_name(key) + x in names for x in SUFFIXES.values()):
            facts = [x.facts for x in earlier if x.source.audio == last.source.audio]
            merged = {name: value for x in (*facts, last.facts) for name, value in x.items()}
            entries[key] = last._replace(facts=merged)
    return {key: entries[key] for key in in_input_order(entries, inputs)}


def summary_tables(entries: Mapping[str, Entry]) -> tuple[dict[str, str], int]:
    """Return each table's text, and the number of doubtful files."""
    entries = {key: x for key, x in entries.items() if "voiced" in x.facts}
    files, speakers = {key: x.facts for key, x in entries.items()}, speakers_of(entries)
    # What a reviewer has found good is not doubted again.
    judged = {key: x for key, x in files.items() if "doubt" in x}
    doubts = ranked(
        {key: (x["doubt"], median_hz(x)) for key, x in judged.items() if not x.get("good")},
        speakers,
    )
    doubts |= {key: Doubt(0, x["doubt"][1], []) for key, x in judged.items() if x.get("good")}
    doubtful = {key for key, x in doubts.items() if x.doubt >= DOUBTFUL}
    groups = defaultdict(list)
    for key in filter(speakers.get, files):
        groups[speakers[key]].append(key)
    rows: dict[str, list[Any]] = {SPEAKERS: [], FILES: []}
    for name in sorted(groups):
        group = [files[x] for x in groups[name]]
        moments = _moments(files[x] for x in trusted(groups[name], doubtful))
        count = len(doubtful.intersection(groups[name]))
        rows[SPEAKERS].append([name, len(group), *_extent(group), *moments, count])
    for key in {**doubts, **files}:
        found, path = doubts.get(key), entries[key].source.recording
        notes = (found.causes if found else []) + ["not in utt2spk"] * (not speakers[key])
        doubt = [f"{found.doubt:.3f}", f"{found.at:.2f}"] if found else ["", ""]
        rows[FILES].append(
            [key, speakers[key], *_file_cells(files[key]), "; ".join(notes), *doubt, path]
        )
    tables = {name: table_text([HEADERS[name].split(), *rows[name]]) for name in rows}
    if aligned := {key: facts for key, facts in files.items() if "intervals" in facts}:
        tables[INTERVALS] = intervals_table(aligned, speakers, doubtful)
    return tables, len(doubtful)


def median_hz(facts: Mapping[str, Any]) -> float | None:
    """Return the median F0 of what `describe` gave, if it has one."""
    return facts["range"][1] if facts["range"] else None


def _extent(group: Sequence[Mapping[str, Any]]) -> list[str]:
    seconds = math.fsum(x["frames"] * x["shift"] for x in group)
    voiced = math.fsum(x["voiced"] * x["shift"] for x in group)
    return [f"{seconds:.2f}", f"{voiced / (seconds or 1):.3f}"]


def _file_cells(facts: Mapping[str, Any]) -> list[str]:
    extremes = [f"{hz:.1f}" for hz in facts["range"]] or [""] * 3
    return [*_extent([facts]), *extremes, str(facts["jumps"])]


def _moments(files: Iterable[Mapping[str, Any]]) -> list[str]:
    voiced, *sums = np.sum([[x["voiced"], *x["sums"]] for x in files], 0)
    means, squares = np.reshape(sums, (2, 2)).T / max(voiced, 1)
    moments = np.ravel([means, np.sqrt((squares - means**2).clip(min=0))], "F")
    return [f"{x:.5f}" if voiced else "" for x in moments]
