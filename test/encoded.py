"""Short audio in many formats, made and checked by the real ffmpeg."""

import shutil
import subprocess
import warnings

import numpy as np
import pytest
from signals import tone

from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording

RATE = 8000
GLIDE = tone(np.linspace(120, 300, 3 * RATE), fs=RATE)

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")


def ffmpeg(*arguments):
    command = ["ffmpeg", "-nostdin", "-v", "quiet", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def one_decode(path):
    return np.frombuffer(ffmpeg("-i", path, "-f", "f32le", "-"), "<f4")


def read_noting(path, **where):
    """Give the samples, and all that was said in warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        samples = read_audio(Recording(str(path), **where))[0]
    return samples, " ".join(str(x.message) for x in caught)
