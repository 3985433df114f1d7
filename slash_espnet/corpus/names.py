"""Naming recordings, and spelling those names for Kaldi and for disks."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, count
from pathlib import Path

from slash_espnet.corpus.sources import Source
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.text import composed

_NOT_IN_NAMES = r'[/\\\x00-\x1f:*?"<>|]' if os.name == "nt" else r"[/\\\x00-\x1f]"


def distinct_names(
    files: Sequence[Path], taken: Iterable[str] = (), earlier: Mapping[str, Source] | None = None
) -> list[str]:
    """Name files so that no two clash, even in another letter case or as Kaldi ids.

    A name is the stem, with as much of the path as tells it from the others. A file keeps the
    name that it has among the ``earlier`` ones.

    >>> distinct_names([Path(x) for x in ("a/x.wav", "b/x.wav", "a/y.wav", "a/y.mp3", "a/Y.ogg")])
    ['a_x', 'b_x', 'y_wav', 'y_mp3', 'Y_ogg']
    """
    paths = [Path(os.path.abspath(path)) for path in files]
    reserved = set(map(_folded, taken))
    wishes = _by_path(paths, reserved)
    names = _kept(paths, wishes, earlier or {}, reserved)
    reserved.update(map(_folded, names.values()))
    wished = set(map(_folded, wishes))
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(2))
    for index, wish in enumerate(wishes):
        if index not in names:
            numbered = (f"{wish}_{number}" for number in numbers[wish])
            spare = chain([wish], (x for x in numbered if _folded(x) not in wished))
            names[index] = next(x for x in spare if _folded(x) not in reserved)
            reserved.add(_folded(names[index]))
    return [names[index] for index in range(len(paths))]


def _by_path(paths: list[Path], reserved: set[str]) -> list[str]:
    """Add the suffix and the folders, but only as far as those differ."""
    suffixes = defaultdict(set)
    for path in paths:
        suffixes[path.parent, _folded(path.stem)].add(path.suffix.lower())
    names = [
        x.stem + x.suffix.replace(".", "_") * (len(suffixes[x.parent, _folded(x.stem)]) > 1)
        for x in paths
    ]
    for depth in count(1):
        above = [_folded("/".join(x.parts[1:-depth])) for x in paths]
        places = Counter(name for name, _ in {*zip(map(_folded, names), above, strict=True)})
        places.update(reserved if depth == 1 else ())
        clashing = [i for i, x in enumerate(names) if places[_folded(x)] > 1 and above[i]]
        if not clashing:
            break
        for index in clashing:
            names[index] = f"{paths[index].parts[-depth - 1]}_{names[index]}"
    return names


def _kept(
    paths: list[Path], wishes: list[str], earlier: Mapping[str, Source], reserved: set[str]
) -> dict[int, str]:
    """Find the earlier names by the files' paths, and then by their content if they have moved."""
    free = {
        name: x
        for name, x in reversed([*earlier.items()])
        if x.recording == Recording(x.location) and _folded(name) not in reserved
    }
    by_path, by_size = defaultdict(list), defaultdict(list)
    for name, source in free.items():
        by_path[source.location].append(name)
        by_size[source.audio[0].size, _folded(Path(source.location).stem)].append(name)
    names = {}
    for moved in (False, True):
        for index, path in enumerate(paths if free else ()):
            found = [] if index in names else by_path[str(path)]
            if moved and index not in names:
                now = Source.of(Recording(str(path)))
                alike = by_size[now.audio[0].size, _folded(path.stem)]
                found = [x for x in alike if x in free and free[x].is_same_recording(now)]
            # An id from a list, such as u1, is no name for the file.
            found = [
                x for x in found if x in free and f"_{_folded(path.stem)}_" in _folded(f"_{x}_")
            ]
            if found:
                names[index] = wishes[index] if wishes[index] in found else found[0]
                del free[names[index]]
    return names


def kaldi_id(name: str) -> str:
    """Replace what Kaldi's tables cannot hold in an id: spaces, and bytes that are not text."""
    return re.sub(r"[\s\x00-\x1f\ud800-\udfff]", "_", name)


def file_name(key: str) -> str:
    """Spell an id as a file name that stays in its folder. Distinct ids stay distinct."""
    return re.sub(_NOT_IN_NAMES + r"|^\.|%(?=[0-9A-F]{2})", lambda m: f"%{ord(m[0]):02X}", key)


def _folded(name: str) -> str:
    return kaldi_id(composed(name)).casefold()
