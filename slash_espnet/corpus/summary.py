"""Summarising a corpus's pitch by speaker and by file, to find the files that need a look."""

import math
import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from slash_espnet.corpus.extractor import Tracked
from slash_espnet.corpus.intervals import intervals_table
from slash_espnet.corpus.journal import Entry, Journal
from slash_espnet.corpus.names import file_name, kaldi_id
from slash_espnet.corpus.output_folder import put_table
from slash_espnet.corpus.speakers import speakers_of
from slash_espnet.io.audio.mixdown import MOST_DIFFERENCE
from slash_espnet.io.kaldi.data_folder import FRAME_SHIFTS
from slash_espnet.io.tables.spreadsheet import table_text
from slash_espnet.io.tables.tracks import SUFFIXES
from slash_espnet.support.messages import report, some_of

TABLES = [f"summary/{x}.tsv" for x in ("speakers", "files", "intervals")]
SPEAKERS, FILES, INTERVALS = TABLES
HEADERS = {
    SPEAKERS: "speaker files seconds voiced log_f0_mean log_f0_std f0_mean f0_std",
    FILES: "id speaker seconds voiced f0_low f0_median f0_high octave_jumps notes",
}
# An octave jump is a change of over `JUMP_OCTAVES` between voiced frames at most this far apart.
JUMP_OCTAVES, JUMP_SECONDS = 0.75, 0.03
# What makes a file suspicious.
LEAST_VOICED = 0.2
MOST_JUMPS_A_VOICED_SECOND = 0.5
FARTHEST_OCTAVES = 0.75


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
        "channel_difference": tracked.channel_difference,
    }


def write_summary(journal: Journal, inputs: Collection[str], overwrite: bool) -> None:
    """Write the tables for all the results in a folder, and say how many files are suspicious."""
    with journal.locked():
        entries = standing_entries(journal, inputs)
        tables, suspicious = summary_tables(entries)
        paths = {name: put_table(journal, name, text, overwrite) for name, text in tables.items()}
    if left_out := [key for key in entries if "voiced" not in entries[key].facts]:
        advice = "to add them, extract them with --resume and --summary"
        report(f"the summary lacks the older results {some_of(left_out)}; {advice}", "warning")
    count = len(entries) - len(left_out)
    report(f"{suspicious} of {count} files look suspicious; see {paths[FILES]}", "note")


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
    """Return each table's text, and the number of suspicious files."""
    entries = {key: x for key, x in entries.items() if "voiced" in x.facts}
    files, speakers = {key: x.facts for key, x in entries.items()}, speakers_of(entries)
    groups = defaultdict(list)
    for key in filter(speakers.get, files):
        groups[speakers[key]].append(files[key])
    medians = {name: [x["range"][1] for x in xs if x["voiced"]] for name, xs in groups.items()}
    usual = {name: float(np.median(values or 0)) for name, values in medians.items()}
    notes = {key: _suspicions(facts, usual.get(speakers[key])) for key, facts in files.items()}
    ranked = sorted(files, key=lambda key: (-len(notes[key]), -_jump_rate(files[key]), key))
    rows = {
        SPEAKERS: [[x, *_speaker_cells(groups[x])] for x in sorted(groups)],
        FILES: [[x, speakers[x], *_file_cells(files[x]), "; ".join(notes[x])] for x in ranked],
    }
    tables = {name: table_text([HEADERS[name].split(), *rows[name]]) for name in rows}
    if aligned := {key: facts for key, facts in files.items() if "intervals" in facts}:
        tables[INTERVALS] = intervals_table(aligned, speakers)
    return tables, sum(map(bool, notes.values()))


def _jump_rate(facts: Mapping[str, Any]) -> float:
    return facts["jumps"] / (facts["voiced"] * facts["shift"]) if facts["voiced"] else math.inf


def _suspicions(facts: Mapping[str, Any], usual_hz: float | None) -> list[str]:
    voiced = facts["voiced"]
    found = {
        "nothing is voiced": not voiced,
        "little is voiced": 0 < voiced < LEAST_VOICED * facts["frames"],
        "many octave jumps": facts["jumps"] > 1 and _jump_rate(facts) > MOST_JUMPS_A_VOICED_SECOND,
        "far from the speaker's usual pitch": (
            voiced and usual_hz and abs(math.log2(facts["range"][1] / usual_hz)) > FARTHEST_OCTAVES
        ),
        "the channels differ": facts["channel_difference"] > MOST_DIFFERENCE,
        "not in utt2spk": usual_hz is None,
    }
    return [note for note, holds in found.items() if holds]


def _extent(group: Sequence[Mapping[str, Any]]) -> list[str]:
    seconds = math.fsum(x["frames"] * x["shift"] for x in group)
    voiced = math.fsum(x["voiced"] * x["shift"] for x in group)
    return [f"{seconds:.2f}", f"{voiced / (seconds or 1):.3f}"]


def _file_cells(facts: Mapping[str, Any]) -> list[str]:
    extremes = [f"{hz:.1f}" for hz in facts["range"]] or [""] * 3
    return [*_extent([facts]), *extremes, str(facts["jumps"])]


def _speaker_cells(group: Sequence[Mapping[str, Any]]) -> list[str]:
    voiced = sum(x["voiced"] for x in group)
    means, squares = np.sum([x["sums"] for x in group], 0).reshape(2, 2).T / max(voiced, 1)
    moments = np.ravel([means, np.sqrt((squares - means**2).clip(min=0))], "F")
    return [str(len(group)), *_extent(group), *(f"{x:.5f}" if voiced else "" for x in moments)]
