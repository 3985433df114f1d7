"""Encoding compressed audio with PyAV."""

import io
from typing import Any

import av
import numpy as np

SAMPLES_A_FRAME = 2**14
# PyAV cannot be asked how many channels a codec holds.
MOST_CHANNELS = {"libmp3lame": 2, "mp2": 2, "wmav2": 2, "adpcm_swf": 2, "g722": 1, "real_144": 1}
# The other codecs choose their own.
BITS_A_SECOND = {"wmav2": 128000}


def encode(
    samples: np.ndarray, fs: int, suffix: str, rate: int, fine: bool, channels: int | None = None
) -> tuple[io.BytesIO, int]:
    """Return (frames, channels) in the format that FFmpeg knows by ``suffix``, and its rate.

    That is ``rate``, or the next that the codec has. A ``fine`` file has over 16 bits if it can.
    """
    encoded: Any = io.BytesIO()
    encoded.name, own = f"audio{suffix}", samples.shape[1]
    try:
        with av.open(encoded, "w") as file:
            codec: Any = av.Codec(file.default_audio_codec, "w")
            rates = sorted(codec.audio_rates or [rate])
            rate = next((x for x in rates if x >= rate), rates[-1])
            count = min(channels or own, MOST_CHANNELS.get(codec.name) or own)
            stream: Any = file.add_stream(codec.name, rate, layout=f"{count}c")
            stream.format = min(codec.audio_formats, key=lambda x: abs(x.bits - 16 * 2**fine))
            stream.bit_rate = BITS_A_SECOND.get(codec.name, 0)
            for start in range(0, len(samples), SAMPLES_A_FRAME):
                block = samples[start : start + SAMPLES_A_FRAME].astype(np.float32).reshape(1, -1)
                frame = av.AudioFrame.from_ndarray(block, "flt", f"{own}c")
                frame.rate, frame.pts = fs, start
                file.mux(stream.encode(frame))
            file.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise ValueError(error.strerror) from None
    except av.codec.codec.UnknownCodecError:
        raise ValueError("PyAV has no encoder for it") from None
    return encoded, rate
