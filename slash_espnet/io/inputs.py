"""Turning what a user names (files, folders, lists) into recordings with distinct ids."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from slash_espnet.io.audio.reader import Recording
from slash_espnet.io.kaldi.data_folder import read_data_folder, read_wav_scp

AUDIO_SUFFIXES = frozenset(
    {".wav", ".wave", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc", ".sph"}
    | {".nist", ".au", ".caf", ".w64", ".rf64", ".m4a", ".aac", ".mp4", ".webm", ".mkv", ".mov"}
)


def find_recordings(
    inputs: Iterable[Path], allow_commands: bool = True
) -> tuple[dict[str, Recording], dict[str, Exception]]:
    """Return recordings by id, and the error of each input that could not be listed.

    A list brings its own ids. A file's id is its stem, with as much of its path as tells it
    from the others.
    """
    listed: dict[str, Recording] = {}
    files: list[Path] = []
    errors: dict[str, Exception] = {}
    for path in dict.fromkeys(inputs):
        try:
            found = _list(path, allow_commands)
            if not found:
                raise ValueError(f"{path}: no audio found in it")
            if isinstance(found, list):
                files += found
            elif repeated := found.keys() & listed.keys():
                raise ValueError(f"{path}: the id {min(repeated)!r} is in an earlier list too")
            else:
                listed |= found
        except (OSError, ValueError) as error:
            errors[str(path)] = error
    files = list({os.path.abspath(path): path for path in files}.values())
    names = distinct_names(files, listed)
    return listed | {n: Recording(str(p)) for n, p in zip(names, files, strict=True)}, errors


def files_under(folder: Path, suffixes: Collection[str]) -> Iterator[Path]:
    """Yield the files with these suffixes in any letter case, in order, except hidden ones."""
    visited = set()
    for root, folders, names in os.walk(folder, onerror=_raise, followlinks=True):
        if (real := os.path.realpath(root)) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if not name.startswith(".") and os.path.splitext(name)[1].lower() in suffixes:
                yield Path(root, name)


def distinct_names(files: Sequence[Path], taken: Iterable[str] = ()) -> list[str]:
    """Name files so that no two clash, even in another letter case or as Kaldi ids."""
    parts = [Path(os.path.abspath(path)).parts[1:] for path in files]
    names = [path.stem for path in files]
    reserved = Counter(map(_folded, taken))
    siblings = Counter(_folded(os.path.splitext(os.path.abspath(path))[0]) for path in files)
    for index, path in enumerate(files):
        if siblings[_folded(os.path.splitext(os.path.abspath(path))[0])] > 1:
            names[index] += path.suffix.replace(".", "_")
    for depth in range(2, max(map(len, parts), default=0) + 1):
        counts = reserved + Counter(map(_folded, names))
        for index, name in enumerate(names):
            if counts[_folded(name)] > 1 and depth <= len(parts[index]):
                names[index] = f"{parts[index][-depth]}_{name}"
    for index, name in enumerate(names):
        while reserved[_folded(names[index])]:
            reserved[_folded(name)] += 1
            names[index] = f"{name}_{reserved[_folded(name)]}"
        reserved[_folded(names[index])] += 1
    return names


def kaldi_id(name: str) -> str:
    """Replace what Kaldi's tables cannot hold in an id: spaces, and bytes that are not text."""
    return re.sub(r"[\s\x00-\x1f\ud800-\udfff]", "_", name)


def file_name(key: str) -> str:
    """Spell an id as a file name that stays in its folder. Distinct ids stay distinct."""
    return re.sub(r"[/\\\x00-\x1f]|^\.|%(?=[0-9A-F]{2})", lambda m: f"%{ord(m[0]):02X}", key)


def _folded(name: str) -> str:
    return kaldi_id(name).casefold()


def _list(path: Path, allow_commands: bool) -> dict[str, Recording] | list[Path]:
    if (path / "wav.scp").is_file():
        return read_data_folder(path, allow_commands)
    if path.is_dir():
        return list(files_under(path, AUDIO_SUFFIXES))
    return read_wav_scp(path, allow_commands) if path.suffix.lower() == ".scp" else [path]


def _raise(error: OSError) -> None:
    raise error
