"""Writing audio in the format that its name promises."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from slash_espnet.io.audio.encoded_bytes import ByteView
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, SNDFILE_FORMATS
from slash_espnet.support.atomic import replacing
from slash_espnet.support.checks import require

# libsndfile's Vorbis encoder keeps a whole write on the stack.
SAMPLES_A_WRITE = 2**14
DEPTHS = ("DOUBLE", "FLOAT", "PCM_32", "PCM_24", "PCM_16")
# PyAV cannot be asked how many channels a codec holds.
MOST_CHANNELS = {"libmp3lame": 2, "mp2": 2, "wmav2": 2, "adpcm_swf": 2, "g722": 1, "real_144": 1}
# The other codecs choose their own.
BITS_A_SECOND = {"wmav2": 128000}


def check_audio_name(path: Path) -> str:
    """Return the suffix of the format to write, WAV's if there is none; or refuse the name."""
    suffix = path.suffix.lower() or ".wav"
    require(suffix in AUDIO_SUFFIXES, f"{path}: {suffix} names no audio format; use one like .wav")
    return suffix


def is_lossless(path: Path) -> bool:
    """Tell whether a file of this name gets the very samples that it is given."""
    return SNDFILE_FORMATS.get(check_audio_name(path), "OGG") != "OGG"


def write_audio(path: Path, samples: np.ndarray, fs: int, depth: str = "PCM_16") -> float:
    """Write (frames,) or (frames, channels). Return the dB taken off to avoid clipping.

    A lossless file has the ``depth``, one of `DEPTHS`, or else the finest that its format has.
    """
    suffix = check_audio_name(path)
    if kind := SNDFILE_FORMATS.get(suffix):
        coarser = DEPTHS[DEPTHS.index(depth) :]
        depth = next((x for x in coarser if soundfile.check_format(kind, x)), "VORBIS")
    is_float = kind and depth in ("FLOAT", "DOUBLE")
    peak = 1.0 if is_float else max(1.0, samples.max(), -samples.min())
    samples = (samples / peak if peak > 1 else samples).reshape(len(samples), -1)
    try:
        encoded = _plain(samples, fs, kind, depth) if kind else _coded(samples, fs, suffix, depth)
    except (ValueError, soundfile.LibsndfileError) as error:
        cause = getattr(error, "error_string", error)
        raise ValueError(f"{path}: this audio cannot be written as {suffix}: {cause}") from None
    with replacing(path) as temporary:
        temporary.write_bytes(encoded.getbuffer())
    return float(20 * np.log10(peak))


def _plain(samples: np.ndarray, fs: int, kind: str, depth: str) -> io.BytesIO:
    encoded = io.BytesIO()
    with soundfile.SoundFile(encoded, "w", fs, samples.shape[1], depth, format=kind) as file:
        for start in range(0, len(samples), SAMPLES_A_WRITE):
            file.write(samples[start : start + SAMPLES_A_WRITE])
    return encoded


def _coded(samples: np.ndarray, fs: int, suffix: str, depth: str) -> io.BytesIO:
    from slash_espnet.io.audio.coded import open_coded

    encoded, rate = _encode(samples, fs, suffix, depth, fs, samples.shape[1])
    # A format without a header has one rate and one channel, which show only when it is read.
    read = open_coded(ByteView(encoded, 0, len(encoded.getbuffer()), suffix))
    if read.fs != rate or read.channels < samples.shape[1]:
        return _encode(samples, fs, suffix, depth, read.fs, read.channels)[0]
    return encoded


def _encode(
    samples: np.ndarray, fs: int, suffix: str, depth: str, rate: int, channels: int
) -> tuple[io.BytesIO, int]:
    """Return the format that FFmpeg knows by ``suffix``, and its rate: ``rate``, or the next."""
    import av

    encoded: Any = io.BytesIO()
    encoded.name, bits = f"audio{suffix}", 16 if depth == "PCM_16" else 32
    try:
        with av.open(encoded, "w") as file:
            codec: Any = av.Codec(file.default_audio_codec, "w")
            rates = sorted(codec.audio_rates or [rate])
            rate = next((x for x in rates if x >= rate), rates[-1])
            channels = min(channels, MOST_CHANNELS.get(codec.name, channels))
            stream: Any = file.add_stream(codec.name, rate, layout=f"{channels}c")
            stream.format = min(codec.audio_formats, key=lambda x: abs(x.bits - bits))
            stream.bit_rate = BITS_A_SECOND.get(codec.name, 0)
            for start in range(0, len(samples), SAMPLES_A_WRITE):
                block = samples[start : start + SAMPLES_A_WRITE].astype(np.float32).reshape(1, -1)
                frame = av.AudioFrame.from_ndarray(block, "flt", f"{samples.shape[1]}c")
                frame.rate, frame.pts = fs, start
                file.mux(stream.encode(frame))
            file.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise ValueError(error.strerror) from None
    except av.codec.codec.UnknownCodecError:
        raise ValueError("PyAV has no encoder for it") from None
    return encoded, rate
