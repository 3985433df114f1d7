"""Scores and labels as ESPnet's singing recipes read them: each note with its own phones."""

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from slash_espnet.corpus.journal import Journal
from slash_espnet.corpus.names import file_name, kaldi_id
from slash_espnet.corpus.output_folder import put_table
from slash_espnet.io.tables.textgrid import read_tier
from slash_espnet.io.tables.tracks import SUFFIXES
from slash_espnet.results import Note
from slash_espnet.support.checks import require

# The subfolder and the suffix of each recording's row of ``label``.
PHONES, PHONES_SUFFIX = "labels", ".lab"
SLUR, REST = "\N{EM DASH}", "SP"
# ESPnet shares a note out among this many phones at most.
MOST_PHONES = 4
# A phone goes on into the next note of its syllable if it reaches this far into it.
LEAST_SECONDS = 0.03

Phone = tuple[float, float, str]


def score_parts(notes: Sequence[Note], textgrid: Path, tempo: float) -> list[bytes]:
    """Return the score and the label, for notes that fill the syllables of this TextGrid."""
    seconds, labels = read_tier(textgrid, "phones", "phone", "phonemes")
    labels = [x.strip() or REST for x in labels]
    if odd := [x for x in labels if re.search(r"[\s_]", x)]:
        raise ValueError(f"{textgrid}: ESPnet takes no phone with a space or a _, as {odd[0]!r}")
    rows, timed = [], []
    for note, following in zip(notes, [*notes[1:], None], strict=True):
        phones = list(_phones_of(note, bool(following and following.slur), seconds, labels))
        lyric = SLUR if note.slur else note.label.strip()
        # A pause is a rest for each of its phones, and a long syllable goes on as a slur.
        size = MOST_PHONES if lyric else 1
        for first in range(0, len(phones), size):
            starts, ends, names = zip(*phones[first : first + size], strict=True)
            own = (SLUR if first else lyric) if lyric else names[0]
            rows.append([starts[0], ends[-1], own, note.midi, "_".join(names)])
        sung = not note.f0 or any(name != REST for *_, name in phones)
        require(sung, f"{textgrid}: {note.label!r} at {note.start:.2f} s has no phones")
        timed += phones
    score = {"tempo": round(tempo), "item_list": ["st", "et", "lyric", "midi", "phn"], "note": rows}
    label = " ".join(f"{start:.4f} {end:.4f} {name}" for start, end, name in timed)
    return [f"{json.dumps(score)}\n".encode(), f"{label}\n".encode()]


def _phones_of(note: Note, held: bool, seconds: np.ndarray, labels: list[str]) -> Iterator[Phone]:
    """Yield phones that fill a note. One that is ``held`` into a slur is in both notes."""
    first = min(max(0, int(seconds.searchsorted(note.start, "right")) - 1), len(labels) - 1)
    edges = seconds[first : max(first + 2, int(seconds.searchsorted(note.end)) + 1)]
    shares, middles = np.diff(edges.clip(note.start, note.end)), (edges[1:] + edges[:-1]) / 2
    shared = ((middles < note.start) & note.slur) | ((middles >= note.end) & held)
    own = np.where(shared, shares >= LEAST_SECONDS, (middles >= note.start) & (middles < note.end))
    chosen = np.flatnonzero(own) if own.any() else np.array([shares.argmax()])
    cuts = np.round([note.start, *edges[chosen[1:]], note.end], 4).tolist()
    return zip(cuts, cuts[1:], (labels[first + x] for x in chosen), strict=False)


def write_score_tables(journal: Journal, overwrite: bool) -> None:
    """Write ``score.scp``, ``label`` and ``text`` for all the scores in a folder."""
    folder, tables = (
        journal.folder.absolute(),
        {x: list[str]() for x in ("score.scp", "label", "text")},
    )
    with journal.locked():
        for name, stem in sorted((kaldi_id(x), file_name(x)) for x in journal.entries):
            score, label = (
                folder / f"{stem}{SUFFIXES['score']}",
                folder / PHONES / f"{stem}{PHONES_SUFFIX}",
            )
            if score.exists() and label.exists():
                cells = label.read_text("utf-8").split()
                for table, row in zip(tables, ([str(score)], cells, cells[2::3]), strict=True):
                    tables[table].append(f"{name} {' '.join(row)}\n")
        for table, rows in tables.items():
            put_table(journal, table, "".join(rows), overwrite)
