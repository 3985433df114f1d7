"""Reading an output folder of release 0.1.0. Nothing else knows what that wrote."""

from collections.abc import Collection, Mapping
from typing import TYPE_CHECKING, Any

from slash_espnet.corpus.sources import digest

if TYPE_CHECKING:
    from slash_espnet.corpus.journal import Journal

NOTES = (
    b"nothing is voiced|little is voiced|many octave jumps|far from the speaker's usual pitch|"
    b"the channels differ|"
).split(b"|")


def upgraded(line: list[Any]) -> list[Any]:
    """Return a line of a journal in today's form."""
    if len(line) == 2 and line[1].get("--continuous"):  # it had one scale of interpolation
        line[1].setdefault("--interpolate", "hz")
    if len(line) == 5 and not isinstance((source := line[3])[1], bool):
        # It stored the command, the cut, and each file's path, size and time in a row.
        command, files = source[0], [source[i : i + 3] for i in range(5, len(source), 3)]
        audio, others = ([], files) if command else (files[:1], files[1:])
        line[3] = [command or audio[0][0], bool(command), source[1:5], audio, others]
    return line


def adopt_tables(journal: "Journal", tried: Collection[str], speakers: Mapping[str, Any]) -> None:
    """Enter the tables that it wrote without a record, where nothing in them can be lost.

    That is a summary that its results give again, and failures that this run tries again.
    """
    from slash_espnet.corpus.output_folder import FAILURES
    from slash_espnet.corpus.summary import TABLES, standing_entries, summary_tables

    paths = {name: journal.folder / name for name in (FAILURES, *TABLES)}
    found = {x: paths[x].read_bytes() for x in paths if paths[x].is_file() and not journal.files[x]}
    if not found:
        return
    with journal.locked():
        entries = standing_entries(journal, speakers).items()
        known = {k: x._replace(facts=x.facts | speakers[k]) for k, x in entries if k in speakers}
        ours = {name: text.encode() for name, text in summary_tables(known)[0].items()}
        failures = found.get(FAILURES, b"")
        rows = [x.split("\t") for x in failures.decode(errors="replace").splitlines()]
        if all(len(x) == 2 and x[0].removeprefix("'") in tried and ": " in x[1] for x in rows):
            ours[FAILURES] = failures
        for name in (x for x in found if x in ours and _says_no_more(found[x], ours[x])):
            journal.add_file(name, digest(found[name]), [])


def _says_no_more(old: bytes, new: bytes) -> bool:
    """Its summary had only the first columns of today's, another order, and notes of its own."""
    then, now = ([x.split(b"\t") for x in text.splitlines()] for text in (old, new))
    if not then or then[0][-1] not in (b"notes", b"f0_std"):
        return old == new
    notes = {note for row in then[1:] for cell in row[8:] for note in cell.split(b"; ")}
    return sorted(x[:8] for x in then) == sorted(x[:8] for x in now) and notes <= {*NOTES}
