"""Writing audio in the format that its name promises."""

import io
from pathlib import Path

import numpy as np
import soundfile

from slash_espnet.io.audio.ffmpeg import encode, has_ffmpeg
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, SNDFILE_FORMATS
from slash_espnet.support.atomic import replacing
from slash_espnet.support.checks import require

# libsndfile's Vorbis encoder keeps a whole write on the stack.
SAMPLES_A_WRITE = 2**16


def check_audio_name(path: Path) -> str:
    """Return the suffix of the format to write, WAV's if there is none; or refuse the name."""
    suffix = path.suffix.lower() or ".wav"
    require(suffix in AUDIO_SUFFIXES, f"{path}: {suffix} names no audio format; use one like .wav")
    require(suffix in SNDFILE_FORMATS or has_ffmpeg(), f"{path}: writing {suffix} needs ffmpeg")
    return suffix


def write_audio(path: Path, samples: np.ndarray, fs: int) -> float:
    """Write mono audio, with 16 bits if lossless. Return the dB taken off to avoid clipping."""
    suffix, peak = check_audio_name(path), max(1.0, np.abs(samples).max())
    samples = samples / peak
    encoded = _encoded(samples, fs, suffix) if suffix in SNDFILE_FORMATS else None
    if encoded is None:
        require(has_ffmpeg(), f"{path}: writing {suffix} from {fs} Hz needs ffmpeg")
        try:
            encoded = encode(_encoded(samples, fs, ".wav") or b"", suffix, fs)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
    with replacing(path) as temporary:
        temporary.write_bytes(encoded)
    return float(20 * np.log10(peak))


def _encoded(samples: np.ndarray, fs: int, suffix: str) -> bytes | None:
    """Return None if the format does not take the rate, as MP3 and Opus take only a few."""
    kind, encoding = SNDFILE_FORMATS[suffix]
    encoded = io.BytesIO()
    try:
        with soundfile.SoundFile(encoded, "w", fs, 1, encoding, format=kind) as file:
            for start in range(0, len(samples), SAMPLES_A_WRITE):
                file.write(samples[start : start + SAMPLES_A_WRITE])
    except soundfile.LibsndfileError:
        return None
    return encoded.getvalue()
