"""Matching each recording to its TextGrid, durations, speaker or reference."""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Generic, TypeVar
from urllib.parse import unquote

from slash_espnet.corpus.names import kaldi_id
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording
from slash_espnet.io.text import composed

# Words in names and folders that tell what kind of file it is, and not whose or which.
KIND_WORDS = frozenset(
    {"wav", "wavs", "wave", "wavfile", "flac", "mp3", "ogg", "audio", "mic", "textgrid"}
    | {"ref", "refs", "reference", "references", "annotation", "annotations", "lab", "label"}
    | {"labels", "pitch", "pitchlabel", "pitchtier", "f0", "f0ref", "pv", "fx", "csv", "tsv"}
    | {"txt", "npz"}
)

Partner = TypeVar("Partner")


@dataclass
class Matches(Generic[Partner]):
    """Each id's partner; and for an id without one, why a namesake was not taken, if it has one."""

    partners: dict[str, Partner]
    doubts: dict[str, str]

    def why_not(self, key: str) -> str:
        """Return a remark to end a message with."""
        return f" ({self.doubts[key]})" if key in self.doubts else ""


def places_of(recordings: Mapping[str, Recording]) -> dict[str, Path | None]:
    """Return where each recording lies. A part of a file goes by its id, in that file's folder."""
    return {
        key: None
        if x.is_command
        else Path(x.location)
        if x == Recording(x.location)
        else Path(x.location).parent / f"{key.replace('/', '_')}{Path(x.location).suffix}"
        for key, x in recordings.items()
    }


def name_under(root: Path, file: Path) -> tuple[str, ...]:
    """Return the folders from ``root`` down to a file, and then its stem."""
    return (*file.relative_to(root).parts[:-1], file.stem)


def match(
    wanted: Mapping[str, Path | None], offered: Mapping[Partner, Sequence[str]]
) -> Matches[Partner]:
    """Find each recording's partner.

    A partner is named by the id, or else by the file's stem, in either Unicode form. Failing that,
    its path ends in the id, apart from `KIND_WORDS`. It is never taken from another recording's
    folder, and one that recordings in two folders could have goes to neither.

    Args:
        wanted: By id, the recording's path if it has one.
        offered: Each partner's folders, and then its name.

    >>> wanted = {"anna_1": Path("anna/1.wav"), "bert_1": Path("bert/1.wav"), "s_2": None}
    >>> match(wanted, {"x": ["anna", "1"], "y": ["s", "lab", "2"]})
    Matches(partners={'anna_1': 'x', 's_2': 'y'}, doubts={'bert_1': 'anna/1 is in another folder'})
    """
    paths = {key: Path(os.path.abspath(x)) if x else None for key, x in wanted.items()}
    folders = _Folders(paths, offered)
    claims: dict[Partner, dict[str, tuple[int, ...]]] = defaultdict(dict)
    left, doubts = dict(paths), {}
    for level in range(_LEVELS):
        index: dict[object, dict[tuple[str, ...], list[Partner]]] = defaultdict(dict)
        for partner, parts in offered.items() if left else ():
            for depth in range(len(parts) if level == _LOOSELY else 1):
                name = _spelt("_".join(parts[-depth - 1 :]), level)
                index[name].setdefault(folders.known(parts[: -depth - 1]), []).append(partner)
        for key, path in list(left.items()):
            names = [path.stem] * (level >= _BY_STEM) if path else []
            names = [key] * (level != _BY_STEM) + names
            namesakes = next(filter(None, (index.get(_spelt(x, level)) for x in names)), {})
            ranks = folders.nearest(path, namesakes)
            best = [x for x in ranks if ranks[x] == max(ranks.values())]
            if len(best) == 1:
                claims[best[0]][key] = (-level, *ranks[best[0]])
            elif best:
                doubts[key] = " and ".join("/".join(offered[x]) for x in best[:2]) + " both fit"
            elif namesakes:
                other = next(iter(namesakes.values()))[0]
                doubts.setdefault(key, f"{'/'.join(offered[other])} is in another folder")
            if best:
                del left[key]

    partners = {}
    for partner, ranks_by_key in claims.items():
        top = max(ranks_by_key.values())
        owners = {key: paths[key] for key, rank in ranks_by_key.items() if rank == top}
        clear = len({x and x.parent for x in owners.values()}) == 1
        for key in ranks_by_key:
            if clear and (key in owners or (paths[key] and paths[key] in owners.values())):
                partners[key] = partner
            else:
                rival = next(x for x in owners if x != key)
                doubts[key] = f"{'/'.join(offered[partner])} may belong to {rival}"
    return Matches(
        {key: partners[key] for key in wanted if key in partners},
        {key: doubt for key, doubt in doubts.items() if key not in partners},
    )


# Names are compared as they are, then in one Unicode form, then by the stem, and then loosely.
_BY_STEM, _LOOSELY, _LEVELS = 2, 3, 4


def _spelt(name: str, level: int) -> object:
    if level < _LOOSELY:
        return kaldi_id(composed(name)) if level else name
    # An id that was percent-encoded may have been so before, too.
    *words, last = re.split(r"[_./\\]", kaldi_id(composed(unquote(unquote(name)))))
    words += [] if f".{last.lower()}" in AUDIO_SUFFIXES else [last]
    return tuple([x for x in words if x.lower() not in KIND_WORDS] or [last])


def _folded(folders: Sequence[str]) -> list[str]:
    return [composed(x).casefold() for x in folders]


class _Folders(Generic[Partner]):
    """Tells which namesakes lie in a recording's own folders, without reading through them all."""

    def __init__(
        self, paths: Mapping[str, Path | None], offered: Mapping[Partner, Sequence[str]]
    ) -> None:
        self._offered = offered
        self._theirs = set(_folded([*{x for parts in offered.values() for x in parts[:-1]}]))
        parents = {x.parent for x in paths.values() if x} if self._theirs else set()
        self._shared = self._theirs.intersection(_folded([x for y in parents for x in y.parts]))

    def known(self, folders: Sequence[str]) -> tuple[str, ...]:
        """Return those of some folders whose names occur on both sides."""
        return tuple(sorted(x for x in _folded(folders) if x in self._shared))

    def nearest(
        self, path: Path | None, namesakes: Mapping[tuple[str, ...], list[Partner]]
    ) -> dict[Partner, tuple[int, ...]]:
        """Rank the namesakes that share the most folders with a path, and none with others only."""
        if path is None or not self._theirs:
            return {x: (0, 0, False) for group in namesakes.values() for x in group}
        own = self.known(path.parent.parts)
        for size in range(len(own), -1, -1) if namesakes else ():
            groups = (namesakes.get(x, ()) for x in dict.fromkeys(combinations(own, size)))
            found = [x for group in groups for x in group]
            if ranks := dict(self._ranked(path, found, size, size < len(own))):
                return ranks
        return {}

    def _ranked(
        self, path: Path, found: list[Partner], size: int, has_nearer_folder: bool
    ) -> Iterator[tuple[Partner, tuple[int, ...]]]:
        own, folded = path.parent.parts, _folded(path.parent.parts)
        for partner in found:
            above = tuple(self._offered[partner][:-1])
            foreign = [x for x in above if _folded([x])[0] not in (*folded, *KIND_WORDS)]
            if not (foreign and (has_nearer_folder or _has_namesake_in(foreign, path))):
                mirrored = len(above) > 1 and own[-len(above) :] == above
                yield partner, (size, len({*above} & {*own}), mirrored)


def _has_namesake_in(folders: list[str], path: Path) -> bool:
    """Tell whether these are the folders of another speaker, who is not among the inputs."""
    return path.suffix.lower() in AUDIO_SUFFIXES and any(
        os.path.isfile(parent.parent / folder / path.relative_to(parent))
        for parent in path.parents[:3]
        for folder in folders
    )
