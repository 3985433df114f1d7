"""Decoding a whole file from start to end, trusting neither its header nor a seek."""

from contextlib import ExitStack

import numpy as np

from slash_espnet.io.audio.audio_decoder import MOST_VALUES_A_READ, Decoder
from slash_espnet.io.audio.byte_view import ByteView
from slash_espnet.io.audio.ffmpeg import FfmpegDecoder, has_ffmpeg
from slash_espnet.io.audio.sndfile import SndfileDecoder, StopsShort, Unreadable
from slash_espnet.io.audio.stated_length import with_true_size
from slash_espnet.support.checks import require


class OnePass(Decoder):
    """libsndfile decodes as far as it can. ffmpeg, which is slow to start, does any rest."""

    def __init__(self, view: ByteView, stack: ExitStack) -> None:
        self._view, self._header_notes = with_true_size(view)
        self._stack, self._position = stack, 0
        self._faults: list[str] = []
        self._decoder: Decoder
        try:
            self._decoder = SndfileDecoder(self._view, stack)
        except Unreadable as error:
            require(
                has_ffmpeg(),
                f"not readable as WAV, FLAC, Ogg, MP3 or the like ({error}); "
                "M4A, WMA, video and others need ffmpeg to be installed",
            )
            self._decoder = FfmpegDecoder(self._view, stack)
        self.fs, self.channels = self._decoder.fs, self._decoder.channels
        self.frames, self.notes = self._decoder.frames, self._header_notes

    def read(self, count: int) -> np.ndarray:
        try:
            block = self._decoder.read(count)
        except Unreadable as error:
            require(has_ffmpeg(), f"it cannot be read whole ({error}); that needs ffmpeg")
            if not isinstance(error, StopsShort):
                self._faults = [f"it is damaged ({error}), so some audio may be missing"]
            self._hand_over()
            block = self._decoder.read(count)
        self._position += len(block)
        self.notes = self._header_notes or self._faults or self._decoder.notes
        return block

    def _hand_over(self) -> None:
        self._decoder = FfmpegDecoder(self._view, self._stack, like=self)
        left, most = self._position, MOST_VALUES_A_READ // self.channels
        while left and (skipped := len(self._decoder.read(min(left, most)))):
            left -= skipped
