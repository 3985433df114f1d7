"""How much audio a corpus holds, and what fetching and formatting it will take."""

import operator
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass

import soundfile

from slash_espnet.io.audio.recording import Recording

# 16 bits at 24 kHz.
BYTES_A_SECOND = 48000
SAMPLED_FILES = 200
# For audio whose header does not say, such as a command's.
USUAL_SECONDS = 6.0


@dataclass(frozen=True)
class CorpusSize:
    """Rough figures for one set.

    Attributes:
        download_bytes: What is still to be fetched.
        unpacked_bytes: What its archives will add.
        copied_seconds: The audio that must be copied to be mono at 24 kHz.
    """

    utterances: int
    seconds: float
    download_bytes: float = 0
    unpacked_bytes: float = 0
    copied_seconds: float = 0

    def __add__(self, other: "CorpusSize") -> "CorpusSize":
        return CorpusSize(*map(operator.add, astuple(self), astuple(other)))


NOTHING = CorpusSize(0, 0)


def size_on_disk(recordings: Sequence[Recording]) -> CorpusSize:
    """Estimate from the headers of an even sample of the files."""
    sample = recordings[:: len(recordings) // SAMPLED_FILES + 1]
    lengths = [_length(recording) for recording in sample]
    scale = len(recordings) / max(1, len(sample))
    return CorpusSize(
        len(recordings),
        scale * sum(seconds for seconds, _ in lengths),
        copied_seconds=scale * sum(seconds for seconds, ready in lengths if not ready),
    )


def _length(recording: Recording) -> tuple[float, bool]:
    """Return the seconds, and whether the trainer can read the file as it is."""
    if recording.end is not None:
        return recording.end - recording.start, False
    if not recording.is_command:
        with suppress(soundfile.LibsndfileError, OSError):
            info = soundfile.info(recording.location)
            # A header with no length can claim years.
            if 0 < info.duration < 24 * 3600:
                plain = info.format in ("WAV", "FLAC")
                return info.duration, plain and (info.samplerate, info.channels) == (24000, 1)
    return USUAL_SECONDS, False
