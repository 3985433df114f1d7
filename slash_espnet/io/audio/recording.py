"""Saying where some audio is."""

import io
import os
from dataclasses import dataclass, field, replace
from typing import IO, Any


@dataclass(frozen=True)
class Recording:
    """Where some audio is.

    Attributes:
        location: A path, a shell command that prints the audio, or a name for ``file``.
        is_command: Whether it is a command. Only the reader of ``wav.scp`` sets it.
        start: In seconds.
        end: In seconds; None for the end of the file.
        channel: A segment's own channel, counted from 0. It overrules the reader's.
        offset: Where the audio begins in a Kaldi archive, in bytes.
        file: An open binary file that holds the audio. It is left open.
        track: Which of a container's audio tracks, counted from 0; None for the main one.
        origin: The list and the line that gave a command.
    """

    location: str
    is_command: bool = False
    start: float = 0.0
    end: float | None = None
    channel: int | None = None
    offset: int | None = None
    file: IO[bytes] | None = None
    track: int | None = None
    origin: str = field(default="", compare=False)

    @property
    def whole(self) -> "Recording":
        """All that its location holds, of which it may be a segment."""
        return replace(self, start=0.0, end=None, channel=None)

    @property
    def is_segment(self) -> bool:
        return self != self.whole

    def __str__(self) -> str:
        whole = self.location + (" |" if self.is_command else "")
        whole = f"{self.origin}: {whole}" if self.origin else whole
        whole += "" if self.offset is None else f":{self.offset}"
        return whole if self.end is None else f"{whole} [{self.start:g} s to {self.end:g} s]"


def as_recording(source: Any) -> Recording:
    """Turn a path or a binary file object into what `open_audio` takes.

    A file object is read from its start, if it can go back there.

    >>> str(as_recording(io.BytesIO(b"RIFF")))
    '<BytesIO>'
    """
    if isinstance(source, Recording):
        return source
    if isinstance(source, str | os.PathLike) or (isinstance(source, bytes) and 0 not in source):
        return Recording(os.fsdecode(source))
    kind = type(source).__name__
    if not callable(getattr(source, "read", None)):
        raise ValueError(f"expected a path or a binary file object such as BytesIO, not {kind}")
    name = getattr(source, "name", None)
    name = name if isinstance(name, str) else f"<{kind}>"
    try:
        binary = not isinstance(source, io.TextIOBase) and isinstance(source.read(0), bytes)
    except (OSError, ValueError):
        binary = False
    if not binary:
        raise ValueError(f"{name}: a file object must be open for reading bytes, as by mode 'rb'")
    return Recording(name, file=source)
