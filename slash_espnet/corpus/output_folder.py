"""Writing the files that cover a whole run or folder, and replacing only our own."""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import chain, count
from pathlib import Path

from slash_espnet.corpus.journal import Journal
from slash_espnet.corpus.sources import digest
from slash_espnet.io.tables.spreadsheet import read_table_text, table_text
from slash_espnet.support.atomic import replacing
from slash_espnet.support.messages import report

FAILURES = "failed.tsv"
NOT_OURS = "was edited, or is not a result of ours, so it is kept"
ADVICE = "--overwrite replaces it"


def content_of(path: Path) -> str | None:
    """Return a file's digest, or None if nothing would be lost by writing there."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return None
    return digest(path) if path.is_file() else "no file"


def put(path: Path, content: bytes) -> None:
    """Write a file, while the folder's journal is locked."""
    with replacing(path, alone=True) as temporary:
        temporary.write_bytes(content)


def is_own_table(path: Path) -> bool:
    """Tell by its name whether a file is a table that we write beside the results."""
    names = r"(.*/failed|.*/dio_utterances|summary/(files|speakers|intervals))(\.\d+)?\.tsv"
    return bool(re.fullmatch(names, f"{path.absolute().parent.name}/{path.name}"))


def claim(journal: Journal, names: Iterable[str], made_from: list[str]) -> None:
    """Raise `ValueError` unless these files are absent, or ours and made from the same inputs."""
    for name in names:
        if content := content_of(path := journal.folder / name):
            if (then := journal.files[name].get(content)) is None:
                raise ValueError(f"{path}: {NOT_OURS}; {ADVICE}")
            if then != made_from:
                raise ValueError(
                    f"{path}: was made from {', '.join(then)}, so it is kept; {ADVICE}"
                )


def write_together(
    journal: Journal, files: Mapping[str, bytes | None], made_from: list[str], overwrite: bool
) -> None:
    """Write all these files or none, and remove those that are None. The last one comes last."""
    with journal.locked():
        new = {name: x and digest(x) for name, x in files.items()}
        changed = [name for name in files if content_of(journal.folder / name) != new[name]]
        claim(journal, [] if overwrite else changed, made_from)
        for name in [*files][-1:] if changed else ():
            (journal.folder / name).unlink(missing_ok=True)
        for name, content in files.items():
            if content is None:
                (journal.folder / name).unlink(missing_ok=True)
            else:
                journal.add_file(name, digest(content), made_from)
                put(journal.folder / name, content)


def put_table(journal: Journal, name: str, text: str, overwrite: bool = False) -> Path:
    """Write a table, or with no text remove it, while the journal is locked. Return its path.

    If ``a.tsv`` has been edited or is somebody else's, the table is ``a.2.tsv``.
    """
    first, content = journal.folder / name, text.encode()
    ours = _own_copies(journal, name)
    free = (
        path
        for path in chain([first], (first.with_suffix(f".{n}{first.suffix}") for n in count(2)))
        if overwrite or path in ours or content_of(path) in (None, digest(content))
    )
    if (path := next(free)) != first and text:
        report(f"{first}: {NOT_OURS}, and the new one is {path.name}; {ADVICE}", "warning")
    if text:
        journal.add_file(name, digest(content), [])
        put(path, content)
    for stale in (x for x in ours if x != path or not text):
        stale.unlink()
    return path


def _own_copies(journal: Journal, name: str) -> list[Path]:
    first = journal.folder / name
    numbered = first.parent.glob(f"{first.stem}.[0-9]*{first.suffix}")
    return [x for x in (first, *sorted(numbered)) if content_of(x) in journal.files[name]]


def record_failures(
    folder: Path, errors: Mapping[str, str], tried: Collection[str] | None = None
) -> Path:
    """List ids and their errors in ``failed.tsv``, or remove an empty list. Return its path.

    With ``tried``, the rows of other ids stay, as another job may have written them.
    """
    if not errors and not any(folder.glob("failed.*")):
        return folder / FAILURES
    journal, again = Journal(folder), set(tried or ())
    with journal.locked():
        earlier = _own_copies(journal, FAILURES)[:1] if tried is not None else []
        rows = [x for path in earlier for x in read_table_text(path.read_bytes().decode())]
        others = [row for row in rows if row[0] not in again]
        return put_table(journal, FAILURES, table_text([*others, *errors.items()]))
