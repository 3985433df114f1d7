"""Turning what a user names (files, folders, lists) into recordings with distinct ids."""

import math
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording
from slash_espnet.io.kaldi.data_folder import is_column_name, read_data_folder, read_wav_scp
from slash_espnet.io.names import distinct_names
from slash_espnet.io.sources import Source
from slash_espnet.io.tables.rows import filled_lines
from slash_espnet.io.text import is_text

# What a corpus keeps beside its audio, other than text.
_NOT_AUDIO = re.compile(
    r"\.(png|jpe?g|gif|bmp|webp|pdf|docx?|xlsx?|od[st]|np[yz]|pth?|pkl|h5|mat|ark|parquet|midi?"
    r"|mxl|zip|gz|tgz|tar|bz2|xz|7z|rar|db|pyc|old|onnx)"
)


class Inputs(NamedTuple):
    """What the user's inputs hold.

    Attributes:
        recordings: By id. A list brings its own ids, and files get `distinct_names`.
        origins: The input in which each id was found.
        errors: Of each input that could not be listed.
    """

    recordings: dict[str, Recording]
    origins: dict[str, Path]
    errors: dict[str, Exception]


def read_inputs(
    inputs: Iterable[Path], allow_commands: bool = True, earlier: Mapping[str, Source] | None = None
) -> Inputs:
    """List files, folders and lists. A file keeps the name that it has among the ``earlier``."""
    found = Inputs({}, {}, {})
    files: dict[str, tuple[Path, Path]] = {}
    for path in dict.fromkeys(inputs):
        try:
            listed = _list(path, allow_commands)
            if not listed:
                raise ValueError(f"{path}: no audio found in it")
            if isinstance(listed, list):
                files |= {os.path.abspath(file): (file, path) for file in listed}
            elif repeated := listed.keys() & found.recordings.keys():
                raise ValueError(f"{path}: the id {min(repeated)!r} is in an earlier list too")
            else:
                found.recordings.update(listed)
                found.origins.update(dict.fromkeys(listed, path))
        except (OSError, ValueError) as error:
            found.errors[str(path)] = error
    names = distinct_names([file for file, _ in files.values()], found.recordings, earlier)
    for name, (file, origin) in zip(names, files.values(), strict=True):
        found.recordings[name], found.origins[name] = Recording(str(file)), origin
    return found


def find_recordings(
    inputs: Iterable[Path], allow_commands: bool = True
) -> tuple[dict[str, Recording], dict[str, Exception]]:
    """Return the recordings and the errors of `read_inputs`."""
    found = read_inputs(inputs, allow_commands)
    return found.recordings, found.errors


def files_under(folder: Path, suffixes: Collection[str] | None = None) -> Iterator[Path]:
    """Yield the files with these suffixes in any letter case, in order, except hidden ones."""
    visited = set()
    for root, folders, names in os.walk(folder, onerror=_raise, followlinks=True):
        if (real := os.path.realpath(root)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            wanted = suffixes is None or os.path.splitext(name)[1].lower() in suffixes
            if wanted and not name.startswith("."):
                yield Path(root, name)


def _list(path: Path, allow_commands: bool) -> dict[str, Recording] | list[Path]:
    if (path / "wav.scp").is_file():
        return read_data_folder(path, allow_commands)
    if path.is_dir():
        return _audio_under(path)
    if path.suffix.lower() not in AUDIO_SUFFIXES and is_text(path) and (files := _paths_in(path)):
        return [x for file in files for x in (_audio_under(file) if file.is_dir() else [file])]
    if path.suffix.lower() != ".scp":
        return [path]
    if path.name == "wav.scp" and path.with_name("segments").exists():
        note = f"{path}: the segments beside it are not used; to use them, give the folder"
        warnings.warn(note, stacklevel=2)
    return read_wav_scp(path, allow_commands)


def _paths_in(listing: Path) -> list[Path]:
    """Read a plain list of paths, which start from the current folder or else from the list's.

    Return nothing for other text, and for a table of ids and values.
    """
    try:
        lines = [(n, x.strip(" \t,;")) for n, x in filled_lines(listing)]
    except ValueError:
        return []
    cells = {n: re.sub(r"""^(["'])(.*)\1$""", r"\2", x) for n, x in lines}
    cells = {n: x for n, x in cells.items() if x[:1] != "#" or os.path.exists(x)}
    if listing.suffix.lower() == ".scp":  # as HTK has it, or else Kaldi's table
        opening = [*cells.values()][:3]
        if not any(os.path.isfile(listing.parent / x) or os.path.isfile(x) for x in opening):
            return []
    starts = (Path(), listing.parent)
    there = [{n for n, x in cells.items() if os.path.exists(start / x)} for start in starts]
    start, found = max(zip(starts, there, strict=True), key=lambda x: len(x[1]))
    rows = found | {n for n, x in cells.items() if Path(x).suffix.lower() in AUDIO_SUFFIXES}
    if rows and not found:
        raise ValueError(
            f"{listing}, line {min(rows)}: there is no file {cells[min(rows)][:200]!r}, nor any "
            "other of this list; give one path in each row, or ids and paths in a .scp file"
        )
    for number in (n for n in cells if rows and n < min(rows) and not is_column_name(cells[n])):
        note = f"{listing}, line {number}: {cells[number][:80]!r} is taken for a title"
        warnings.warn(note, stacklevel=2)
    first = min(rows, default=math.inf)
    return [start / x for number, x in cells.items() if number >= first]


def _audio_under(folder: Path) -> list[Path]:
    """Find audio by its suffix, and warn of other files that may be audio."""
    audio, others = [], defaultdict(list)
    for path in files_under(folder):
        if (suffix := path.suffix.lower()) in AUDIO_SUFFIXES:
            audio.append(path)
        elif not _NOT_AUDIO.fullmatch(suffix):
            others[suffix].append(path)
    doubtful = [paths for paths in others.values() if not is_text(paths[0])]
    if doubtful:
        examples = ", ".join(paths[0].name for paths in doubtful[:3])
        warnings.warn(
            f"{folder}: skipped {sum(map(len, doubtful))} of its files for an unknown suffix, "
            f"such as {examples}; if they are audio, name them or list them in a wav.scp",
            stacklevel=2,
        )
    return audio


def _raise(error: OSError) -> None:
    raise error
