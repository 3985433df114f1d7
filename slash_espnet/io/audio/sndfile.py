"""Decoding with libsndfile, which is quick to start but may stop before a file's end."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

import numpy as np
import soundfile

from slash_espnet.io.audio import stated_length
from slash_espnet.io.audio.audio_decoder import Decoder
from slash_espnet.io.audio.encoded_bytes import ByteView

# The size of their audio is checked beforehand, and other chunks may follow it.
SIZED_FORMATS = {"WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF", "AU", "NIST"}
UNCODED = ("PCM_", "FLOAT", "DOUBLE", "ULAW", "ALAW")
UNKNOWN_FRAMES = 2**62
# libsndfile guesses an MP3's length from its size and its first frame's bit rate, and stops
# there. A size this many times too large puts the guess past the end.
WIDEST_MP3_RATE_RATIO = 64


class Unreadable(ValueError):
    """libsndfile cannot open the audio, or cannot go on to its end."""


class StopsShort(Unreadable):
    """libsndfile met no fault, but has left a part of the file unread, as in joined files."""


class _Sequential(soundfile.SoundFile):
    def seekable(self) -> bool:
        # Else soundfile seeks after each read, which garbles an MP3 and fails in a piped FLAC.
        return False


class SndfileDecoder(Decoder):
    """Raises `Unreadable` rather than leave audio unread.

    Args:
        trusted: The length in a FLAC's header is known to be true, so it may be used to seek.

    Attributes:
        seeks_exactly: Whether `seek` leads to the samples that one pass gives.
        needs_clock: Once all is read, whether it is an Ogg with gaps or with several tracks.
    """

    def __init__(self, view: ByteView, stack: ExitStack, trusted: bool = False) -> None:
        self._view, self.frames = stated_length.without_tags(view), None
        self.is_flac = self._view.at(0, 4) == b"fLaC"
        if self.is_flac and not trusted:
            self._view, self.frames = stated_length.without_flac_length(self._view)
        guessed = self._view.at(0, 1) == b"\xff" and not stated_length.mp3_states_length(self._view)
        if guessed:
            self._view.claimed *= WIDEST_MP3_RATE_RATIO
        self._view.seek(0)
        self._file = file = stack.enter_context(self._call(_Sequential, self._view))
        self.fs, self.channels, self.notes, self.position = file.samplerate, file.channels, [], 0
        if file.format == "VOC" and stated_length.voc_has_blocks(self._view):
            raise Unreadable("libsndfile would take the heads of its blocks for samples")
        mpeg_in_wav = file.format != "MP3" and file.subtype.startswith("MPEG")
        if file.frames < UNKNOWN_FRAMES and not guessed and not mpeg_in_wav:
            self.frames = file.frames
        plain = file.format in SIZED_FORMATS and file.subtype.startswith(UNCODED)
        self.seeks_exactly = plain or trusted
        self.needs_clock = file.format == "OGG" and stated_length.ogg_has_tracks(self._view)
        self.notes += ["it has several tracks, and only the first is read"] * self.needs_clock

    def seek(self, frame: int) -> None:
        """Go to a frame, if `seeks_exactly`."""
        self.position = self._call(self._file.seek, frame)

    def read(self, count: int) -> np.ndarray:
        count = min(count, self._file.frames - self.position)
        if self._file.subtype == "PCM_16":  # the same values, without the slower conversion
            block = self._call(self._file.read, count, "int16", True) * np.float32(2**-15)
        else:
            block = self._call(self._file.read, count, "float32", True)
        self.position += len(block)
        if not len(block):
            self._check_end()
        return block

    def _check_end(self) -> None:
        kind, seconds = self._file.format, self.position / self.fs
        if self._left_audio():
            raise StopsShort(f"libsndfile stops at {seconds:g} s, before the file's end")
        stated = stated_length.nist_frames(self._view) if kind == "NIST" else self.frames
        if kind == "OGG" and stated_length.ogg_is_cut_off(self._view):
            self.notes.append(f"it lacks its end mark, so it may be cut off at {seconds:g} s")
        elif stated is not None and stated != self.position:
            self.notes.append(
                f"its header states {stated / self.fs:g} s, but it holds {seconds:g} s"
            )
            self.needs_clock |= kind == "OGG" and stated > self.position

    def _left_audio(self) -> bool:
        view, taken = self._view, self._view.tell()
        if self._file.format == "OGG":
            return stated_length.ogg_goes_on(view, taken)
        if self._file.subtype.startswith("MPEG"):
            return stated_length.mp3_goes_on(view, taken)
        return self._file.format not in SIZED_FORMATS and not stated_length.is_padding(view, taken)

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Ctrl-C within a callback would pass for the file's end. It reaches no other thread."""
        try:
            if threading.current_thread() is not threading.main_thread():
                return function(*arguments)
            with ThreadPoolExecutor(1) as thread:
                return thread.submit(function, *arguments).result()
        except soundfile.LibsndfileError as error:
            raise Unreadable(error.error_string.removeprefix("Error : ").rstrip(".")) from None
        finally:
            if self._view.error:
                raise ValueError(f"it cannot be read: {self._view.error.strerror}")
