"""Turning what a user names (files, folders, lists) into recordings with distinct ids."""

import os
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording
from slash_espnet.io.kaldi.data_folder import read_data_folder, read_wav_scp
from slash_espnet.io.text import is_text

# What a corpus keeps beside its audio, other than text.
_NOT_AUDIO = re.compile(
    r"\.(png|jpe?g|gif|bmp|webp|pdf|docx?|xlsx?|od[st]|np[yz]|pth?|pkl|h5|mat|ark|parquet|midi?"
    r"|mxl|zip|gz|tgz|tar|bz2|xz|7z|rar|db|pyc|old|onnx)"
)
_NOT_IN_NAMES = r'[/\\\x00-\x1f:*?"<>|]' if os.name == "nt" else r"[/\\\x00-\x1f]"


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
    return re.sub(_NOT_IN_NAMES + r"|^\.|%(?=[0-9A-F]{2})", lambda m: f"%{ord(m[0]):02X}", key)


def _folded(name: str) -> str:
    return kaldi_id(name).casefold()


def _list(path: Path, allow_commands: bool) -> dict[str, Recording] | list[Path]:
    if (path / "wav.scp").is_file():
        return read_data_folder(path, allow_commands)
    if path.is_dir():
        return _audio_under(path)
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
