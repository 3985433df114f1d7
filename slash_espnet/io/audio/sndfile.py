"""Decoding uncompressed audio and FLAC with libsndfile, which is quick to start and can seek."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, suppress

import numpy as np
import soundfile

from slash_espnet.io.audio.decoded import MOST_VALUES_A_READ, Decoded, shielded
from slash_espnet.io.audio.encoded_bytes import ByteView
from slash_espnet.io.audio.stated_length import false_length

# libsndfile cuts some MP3 and Ogg files short, and takes the heads of a VOC's blocks for samples.
NOT_OURS = (b"\xff", b"ID3", b"OggS", b"Creative")
UNCODED = ("PCM_", "FLOAT", "DOUBLE", "ULAW", "ALAW")
DEPTHS = {"ALAC_20": "PCM_24", "ALAC_24": "PCM_24", "ALAC_32": "PCM_32", "VORBIS": None} | {
    x: x for x in ("PCM_24", "PCM_32", "FLOAT", "DOUBLE")
}


class Sndfile(soundfile.SoundFile):
    """Reads as far as the header says. It seeks exactly if its subtype is among `UNCODED`."""

    def seekable(self) -> bool:
        # Else soundfile seeks after each read, which fails in a FLAC of unknown length.
        return False

    def decoded(self, span: range | None = None) -> Decoded:
        """Return all the frames, or some."""
        span, depth = span or range(self.frames), DEPTHS.get(self.subtype, "PCM_16")
        # libsndfile passes over the length in a NIST SPHERE header.
        nist = self.format == "NIST" and re.search(rb"sample_count -i (\d+)", self.name.at(0, 1024))
        notes = false_length(int(nist[1]), self.frames, "samples") if nist else []
        return Decoded(self._pieces(span), self.samplerate, self.channels, len(span), depth, notes)

    def _pieces(self, span: range) -> Iterator[np.ndarray]:
        # 16 bits give the same values without libsndfile's slower conversion.
        kind, scale = ("int16", 2**-15) if self.subtype == "PCM_16" else ("float32", 1)
        try:
            if span.start:
                self.seek(span.start)
            for start in span[:: (step := MOST_VALUES_A_READ // self.channels)]:
                if not len(piece := self.read(min(step, span.stop - start), kind, True)):
                    return
                yield piece * np.float32(scale)
        except soundfile.LibsndfileError as error:
            raise ValueError(f"it is damaged: {error.error_string}") from None


def open_sndfile(view: ByteView, stack: ExitStack) -> Sndfile:
    """Open audio for as long as ``stack`` lasts."""
    return stack.enter_context(shielded(Sndfile, view.part(0, view.size, view.head)))


def is_for_sndfile(view: ByteView) -> bool:
    """Tell whether libsndfile reads all of this audio."""
    # FFmpeg misplaces the end of a Vorbis file that has one page of audio after its two of headers.
    brief = view.at(28, 7) == b"\1vorbis" and view.at(0, 2**17).count(b"OggS\0") == 3
    if view.at(0, 8).startswith(NOT_OURS) and not (brief and view.size < 2**17):
        return False
    with ExitStack() as stack, suppress(soundfile.LibsndfileError, ValueError):
        if view.at(0, 4) != b"fLaC":
            return not open_sndfile(view, stack).subtype.startswith("MPEG")
        # Only decoding, with the length marked as unknown, shows whether a FLAC's is true.
        rest, frames = divmod(int.from_bytes(view.at(0, 26), "big"), 2**36)
        trial = open_sndfile(view.part(0, view.size, (rest << 36).to_bytes(26, "big")), stack)
        return sum(map(len, trial.decoded().blocks())) == frames
    return False
