"""Reading one channel of a recording, or the mix of all, in blocks."""

import os
import warnings
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from slash_espnet.io.audio.decoded import Decoded
from slash_espnet.io.audio.mixdown import DIFFERENT, MOST_DIFFERENCE, Mixdown
from slash_espnet.io.audio.opening import open_segment, open_whole
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support import limits
from slash_espnet.support.atomic import naming_when_full
from slash_espnet.support.checks import require
from slash_espnet.support.messages import is_out_of_memory

BLOCK_SECONDS = 20


class AudioReader:
    """An open recording, to be read once.

    Attributes:
        seconds: The duration that the header claims, which may be wrong; else 0.
        count: The samples that have been read.
        depth: What `write_audio` takes to keep the file's samples; None if its codec is lossy.
    """

    def __init__(self, audio: Decoded, recording: Recording, channel: int | None) -> None:
        self.fs = limits.sampling_rate(audio.fs)
        self.channels = limits.whole_number(audio.channels, "channels", 1, limits.MOST_CHANNELS)
        channel = channel if recording.channel is None else recording.channel
        if channel is not None:
            channel = limits.whole_number(channel, "channel", 0, self.channels - 1)
        self.recording, self._audio, self._channel = recording, audio, channel
        self.seconds, self.count, self.depth = audio.frames / self.fs, 0, audio.depth
        self.mix = Mixdown(self.fs, self.channels)

    def blocks(self) -> Generator[np.ndarray, None, None]:
        """Yield mono float32 blocks until the audio ends, whatever length its header claims."""
        return (mono for mono, _ in self.with_channels())

    def read(self, most_samples: int = limits.MOST_SAMPLES_IN_MEMORY) -> np.ndarray:
        """Return all the mono samples."""
        return np.concatenate([mono for mono, _ in self.with_channels(most_samples)])

    def through(self, stage: Callable[[Iterator[Any]], Iterator[Any]]) -> "AudioReader":
        """Return a reader of the mono blocks that come out of a further ``stage``."""
        pieces = (block[:, None] for block in stage(self.blocks()))
        mono = self._audio._replace(pieces=pieces, channels=1, notes=[])
        return AudioReader(mono, replace(self.recording, channel=None), None)

    def with_channels(self, most: float = np.inf) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield each block as mono, and as (frames, channels). Refuse over ``most`` frames."""
        too_long = f"it is over {most / self.fs / 60:.0f} minutes long; use it in parts"
        require(self._audio.frames <= most, too_long)
        for block in self._audio.blocks(BLOCK_SECONDS):
            self.count += len(block)
            require(self.count <= most, too_long)
            require(bool(np.isfinite(block).all()), "it holds samples that are not finite")
            if self._channel is None and self.channels > 1:
                yield self.mix(block), block
            else:
                yield np.ascontiguousarray(block[:, self._channel or 0]), block
        require(self.count > 0, "it holds no samples")
        notes = self._audio.notes + [DIFFERENT] * (self.mix.difference > MOST_DIFFERENCE)
        for note in dict.fromkeys(notes):
            warnings.warn(f"{self.recording}: {note}", stacklevel=2)


@contextmanager
def open_audio(recording: Recording, channel: int | None = None) -> Iterator[AudioReader]:
    """Open audio by its content, not its name. Errors within the block name the recording."""
    at_fault = recording.whole
    try:
        with ExitStack() as stack:
            with naming_when_full(f"the temporary folder {os.environ.get('TMPDIR', '(TMPDIR)')}"):
                audio = (open_segment if recording.is_segment else open_whole)(recording, stack)
            at_fault = recording
            yield AudioReader(audio, recording, channel)
    except ValueError as error:
        raise ValueError(f"{at_fault}: {error}") from None
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        raise ValueError(f"{recording}: there is too little memory for it") from None


def read_audio(recording: Recording, channel: int | None = None) -> tuple[np.ndarray, int]:
    """Return all of a recording's mono samples, and its rate."""
    with open_audio(recording, channel) as audio:
        return audio.read(), audio.fs
