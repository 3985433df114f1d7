"""Choosing the decoder that gives all of a file's audio, at the times that a player shows."""

from contextlib import ExitStack

import numpy as np

from slash_espnet.io.audio.audio_bytes import open_bytes
from slash_espnet.io.audio.audio_decoder import Decoder, Replay
from slash_espnet.io.audio.ffmpeg import FfmpegDecoder, has_ffmpeg
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.audio.sndfile import SndfileDecoder, StopsShort, Unreadable
from slash_espnet.io.audio.stated_length import with_true_size
from slash_espnet.support.checks import require


def open_whole(recording: Recording, stack: ExitStack) -> Decoder:
    """Use libsndfile if it reads the file to its end. ffmpeg, slow to start, reads all else."""
    view, notes = with_true_size(open_bytes(recording, stack))
    decoder: Decoder
    trial = None
    try:
        decoder = trial = SndfileDecoder(view, stack)
        if not trial.seeks_exactly:
            # Only decoding shows whether coded audio is sound. A long file is decoded twice.
            head = next(trial.blocks(), np.zeros((0, trial.channels)))
            longer = sum(map(len, trial.blocks()))
            decoder = SndfileDecoder(view, stack) if longer else Replay(head, trial.fs, trial.notes)
        if trial.needs_clock and has_ffmpeg():
            decoder = FfmpegDecoder(view, stack, recording.track, trial.fs)
        else:
            require(not recording.track, "it has one audio track, or choosing needs ffmpeg")
    except Unreadable as error:
        cause = "it cannot be read whole" if trial else "it is not WAV, FLAC, Ogg, MP3 or the like"
        require(has_ffmpeg(), f"{cause} ({error}), so it needs ffmpeg to be installed")
        joined = isinstance(error, StopsShort) and not (trial and trial.needs_clock)
        decoder = FfmpegDecoder(
            view, stack, recording.track, trial.fs if trial else None, not joined
        )
        if trial and not isinstance(error, StopsShort):
            notes = [*notes, f"it is damaged ({error}), so some audio may be missing"]
    decoder.notes += notes
    return decoder
