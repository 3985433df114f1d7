"""Telling a recording from another one, and from its own later versions."""

import hashlib
import os
import re
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from slash_espnet.io.audio.recording import Recording, has_audio_suffix
from slash_espnet.support.checks import file_digest


def digest(content: Any) -> str:
    """Return a short hash of a file, of bytes, or of an array's bytes."""
    if isinstance(content, Path):
        return file_digest(content, "sha256")[:16]
    return hashlib.sha256(content).hexdigest()[:16]


class Stamp(NamedTuple):
    """A file as it was seen: its real path, its size and time if it was there, and its digest."""

    path: str
    size: int | None = None
    mtime_ns: int | None = None
    content: str | None = None

    @classmethod
    def of(cls, path: Path | str) -> "Stamp":
        """Look at a file without reading it."""
        real = os.path.realpath(path) if "\0" not in str(path) else str(path)
        status = os.stat(real) if os.path.exists(real) else None
        return cls(real, status.st_size, status.st_mtime_ns) if status else cls(real)

    def is_copy(self, now: "Stamp") -> bool:
        """Tell whether a file has the content that this one had, wherever it lies."""
        return bool(self.content) and self.size == now.size and self.content == _content(now)

    def holds_for(self, now: "Stamp") -> bool:
        """Tell whether a result from this file is still right. It outlives the file."""
        return now[:3] in (self[:3], (self.path, None, None)) or self.is_copy(now)


@lru_cache(maxsize=2**18)
def _content(stamp: Stamp) -> str | None:
    """Read a file once, however many segments it has. A pipe is not read."""
    if not (os.path.isfile(stamp.path) and os.access(stamp.path, os.R_OK)):
        return None
    content = digest(Path(stamp.path))
    return content if Stamp.of(stamp.path) == stamp else None


class Source(NamedTuple):
    """What a result is made from.

    Attributes:
        location: The absolute path as it was given, or the command.
        cut: The start, the end, the channel and the offset.
        audio: The file, or the audio files that the command names.
        alignments: Any TextGrid, durations or corrections.
    """

    location: str
    is_command: bool
    cut: list[Any]
    audio: list[Stamp]
    alignments: list[Stamp]

    @classmethod
    def of(cls, recording: Recording, alignments: Iterable[Path] = ()) -> "Source":
        location, files = os.path.abspath(recording.location), [recording.location]
        if recording.is_command:
            location = recording.location
            words = map("".join, re.findall(r"""'(.*?)'|"(.*?)"|([^\s'"<>|;&=]+)""", location))
            files = [x for x in words if has_audio_suffix(x) and os.path.isfile(x)]
        cut = [recording.start, recording.end, recording.channel, recording.offset]
        stamps = ([Stamp.of(x) for x in paths] for paths in (files, alignments))
        return cls(location, recording.is_command, cut, *stamps)

    @property
    def recording(self) -> Recording:
        return Recording(self.location, self.is_command, *self.cut)

    def with_contents(self, earlier: "Source | None" = None) -> "Source":
        """Add the files' digests. Those that have not changed since ``earlier`` are not read."""
        known = {x[:3]: x for x in (*earlier.audio, *earlier.alignments)} if earlier else {}
        known |= {(x.path, None, None): x for x in known.values()}

        def filled(stamp: Stamp) -> Stamp:
            then = known.get(stamp[:3], stamp)
            return then if then.content else then._replace(content=_content(then))

        return self._replace(
            audio=[*map(filled, self.audio)], alignments=[*map(filled, self.alignments)]
        )

    def is_same_recording(self, now: "Source") -> bool:
        """Tell whether it is this recording, though it may have been edited or else moved."""
        if not (self.audio and now.audio):
            return self.location == now.location
        return len(self.audio) == len(now.audio) and all(
            x.path == y.path
            or (self.location == now.location and not now.is_command)
            or x.is_copy(y)
            for x, y in zip(self.audio, now.audio, strict=True)
        )

    def holds_for(self, now: "Source") -> bool:
        """Tell whether a result from this source is still right."""
        commands = [x.location if x.is_command else None for x in (self, now)]
        audio = zip(self.audio, now.audio, strict=False)
        return (
            (self.cut, commands[0], len(self.alignments))
            == (now.cut, commands[1], len(now.alignments))
            and all(x.holds_for(y) for x, y in audio)
            and all(map(Stamp.holds_for, self.alignments, now.alignments))
        )
