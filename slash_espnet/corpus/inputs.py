"""Turning what a user names (files, folders, lists) into recordings with distinct ids."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from slash_espnet.corpus.lists import read_path_list
from slash_espnet.corpus.names import distinct_names
from slash_espnet.corpus.sources import Source
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording
from slash_espnet.io.kaldi.data_folder import read_data_folder, read_wav_scp
from slash_espnet.io.text import composed, is_text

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


def shard_of(recordings: Mapping[str, Recording], index: int, count: int) -> dict[str, Recording]:
    """Return one of ``count`` even parts, from 1 on. Only the ids decide, and not their order."""
    keys = sorted(recordings, key=composed)
    own = set(keys[(index - 1) * len(keys) // count : index * len(keys) // count])
    return {key: x for key, x in recordings.items() if key in own}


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
    may_be_list = path.suffix.lower() not in AUDIO_SUFFIXES and is_text(path)
    if may_be_list and (files := read_path_list(path)):
        return [x for file in files for x in (_audio_under(file) if file.is_dir() else [file])]
    if path.suffix.lower() != ".scp":
        return [path]
    if path.name == "wav.scp" and path.with_name("segments").exists():
        note = f"{path}: the segments beside it are not used; to use them, give the folder"
        warnings.warn(note, stacklevel=2)
    return read_wav_scp(path, allow_commands)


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
