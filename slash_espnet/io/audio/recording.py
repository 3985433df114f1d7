"""Saying where some audio is, and which suffixes hold audio."""

import io
import os
from dataclasses import dataclass, field, replace
from typing import IO, Any

# libsndfile's format for each suffix that it writes. PyAV has no good encoder for Ogg Vorbis.
SNDFILE_FORMATS = {
    **dict.fromkeys((".wav", ".wave", ".bwf"), "WAV"),
    **dict.fromkeys((".aif", ".aiff", ".aifc"), "AIFF"),
    **dict.fromkeys((".sph", ".nist"), "NIST"),
    **dict.fromkeys((".au", ".snd"), "AU"),
    **dict.fromkeys((".ogg", ".oga"), "OGG"),
    **{f".{x.lower()}": x for x in ("FLAC", "CAF", "W64", "RF64", "VOC", "IRCAM")},
}
_OTHER_AUDIO = (
    "8svx aa aac ac3 act adts adx amr ape ast avr awb dsf dss dts eac3 ec3 g722 gsm m2a m4a m4b "
    "m4r mka mlp mmf mp1 mp2 mp3 mpa mpc mpga oma opus paf pvf qcp ra sds sf shn sln sox spx svx "
    "tak thd tta weba wma wv wv1 wv2 wve xwma"
)
_VIDEO = (
    "3g2 3ga 3gp 3gpp asf avi dv f4v flv m2ts m4v mkv mov mp4 mpeg mpg mts mxf nut ogv rm rmvb "
    "ts vob webm wmv wtv"
)
AUDIO_SUFFIXES = frozenset(SNDFILE_FORMATS) | {f".{x}" for x in f"{_OTHER_AUDIO} {_VIDEO}".split()}


def has_audio_suffix(path: str | os.PathLike[str]) -> bool:
    """Tell whether a name ends in one of `AUDIO_SUFFIXES`, in any letter case."""
    return os.path.splitext(path)[1].lower() in AUDIO_SUFFIXES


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
