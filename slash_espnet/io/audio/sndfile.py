"""Decoding uncompressed audio and FLAC with libsndfile, which is quick to start and can seek."""

import re
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
import soundfile

from slash_espnet.io.audio.audio_decoder import Decoder
from slash_espnet.io.audio.encoded_bytes import ByteView
from slash_espnet.io.audio.stated_length import false_length

# libsndfile cuts some MP3 and Ogg files short, and takes the heads of a VOC's blocks for samples.
NOT_OURS = (b"\xff", b"ID3", b"OggS", b"Creative")
UNCODED = ("PCM_", "FLOAT", "DOUBLE", "ULAW", "ALAW")
DEPTHS = {"ALAC_20": "PCM_24", "ALAC_24": "PCM_24", "ALAC_32": "PCM_32", "VORBIS": None} | {
    x: x for x in ("PCM_24", "PCM_32", "FLOAT", "DOUBLE")
}


class _Sequential(soundfile.SoundFile):
    def seekable(self) -> bool:
        # Else soundfile seeks after each read, which fails in a FLAC of unknown length.
        return False


class SndfileDecoder(Decoder):
    """Reads as far as the header says.

    Attributes:
        seeks_exactly: Whether `seek` leads to the samples that one pass gives.
    """

    def __init__(self, view: ByteView, stack: ExitStack) -> None:
        view.seek(0)
        self._view, self._position = view, 0
        self._file = file = stack.enter_context(view.guarded(_Sequential, view))
        self.subtype, self.seeks_exactly = file.subtype, file.subtype.startswith(UNCODED)
        # libsndfile passes over the length in a NIST SPHERE header.
        found = file.format == "NIST" and re.search(rb"sample_count -i (\d+)", view.at(0, 1024))
        fs, depth = file.samplerate, DEPTHS.get(file.subtype, "PCM_16")
        notes = false_length(int(found[1]) / fs, file.frames / fs) if found else []
        super().__init__((), fs, file.channels, file.frames, depth, notes)

    def seek(self, frame: int) -> None:
        """Go to a frame, if `seeks_exactly`."""
        self._position = self._call(self._file.seek, frame)

    def read(self, count: int) -> np.ndarray:
        count = min(count, self._file.frames - self._position)
        # 16 bits give the same values without libsndfile's slower conversion.
        kind, scale = ("int16", 2**-15) if self.subtype == "PCM_16" else ("float32", 1)
        block = self._call(self._file.read, count, kind, True)
        self._position += len(block)
        return block * np.float32(scale)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return self._view.guarded(function, *arguments)
        except soundfile.LibsndfileError as error:
            raise ValueError(f"it is damaged: {error.error_string}") from None


def is_for_sndfile(view: ByteView) -> bool:
    """Tell whether libsndfile reads all of this audio."""
    # FFmpeg misplaces the end of a Vorbis file that has one page of audio after its two of headers.
    brief = view.at(28, 7) == b"\1vorbis" and view.at(0, 2**17).count(b"OggS\0") == 3
    if view.at(0, 8).startswith(NOT_OURS) and not (brief and view.size < 2**17):
        return False
    with ExitStack() as stack, suppress(soundfile.LibsndfileError, ValueError):
        if view.at(0, 4) != b"fLaC":
            return not SndfileDecoder(view, stack).subtype.startswith("MPEG")
        # Only decoding, with the length marked as unknown, shows whether a FLAC's is true.
        rest, frames = divmod(int.from_bytes(view.at(21, 5), "big"), 2**36)
        trial = SndfileDecoder(view.patched({21: (rest << 36).to_bytes(5, "big")}), stack)
        return sum(map(len, trial.blocks())) == frames
    return False
