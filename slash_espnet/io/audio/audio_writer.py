"""Writing audio in the format that its name promises."""

import io
from collections.abc import Sequence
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


def is_lossless(path: Path) -> bool:
    """Tell whether a file of this name gets the very samples that it is given."""
    return SNDFILE_FORMATS.get(check_audio_name(path), ("", ""))[1] == "PCM_16"


def write_audio(
    path: Path, samples: np.ndarray, fs: int, like: Sequence[np.ndarray] | None = None
) -> float:
    """Write (frames,) or (frames, channels). Return the dB taken off to avoid clipping.

    A lossless file has 16 bits, or as many as the blocks of the recording that it is ``like`` need.
    """
    suffix, depth = check_audio_name(path), "PCM_16"
    for bits, finer in ((15, "PCM_24"), (23, "FLOAT")):
        needed = any((x * 2**bits % 1).any() or np.abs(x).max() > 1 for x in like or ())
        if (
            needed
            and is_lossless(path)
            and soundfile.check_format(SNDFILE_FORMATS[suffix][0], finer)
        ):
            depth = finer
    peak = 1.0 if depth == "FLOAT" else max(1.0, samples.max(), -samples.min())
    samples = samples / peak if peak > 1 else samples
    encoded = _encoded(samples, fs, suffix, depth) if suffix in SNDFILE_FORMATS else None
    if encoded is None:
        require(has_ffmpeg(), f"{path}: writing {suffix} from {fs} Hz needs ffmpeg")
        try:
            encoded = encode(_encoded(samples, fs, ".wav") or b"", suffix, fs)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
    with replacing(path) as temporary:
        temporary.write_bytes(encoded)
    return float(20 * np.log10(peak))


def _encoded(samples: np.ndarray, fs: int, suffix: str, depth: str = "PCM_16") -> bytes | None:
    """Return None if the format does not take the rate, as MP3 and Opus take only a few."""
    kind, encoding = SNDFILE_FORMATS[suffix]
    encoded, channels = io.BytesIO(), samples[0].size
    encoding = depth if encoding == "PCM_16" else encoding
    try:
        with soundfile.SoundFile(encoded, "w", fs, channels, encoding, format=kind) as file:
            for start in range(0, len(samples), SAMPLES_A_WRITE):
                file.write(samples[start : start + SAMPLES_A_WRITE])
    except soundfile.LibsndfileError:
        return None
    return encoded.getvalue()
