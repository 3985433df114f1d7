"""Reverberation. The direct sound keeps its time, so what is known of a voice stays true."""

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import NEPERS_PER_DB, SAMPLE_RATE
from slash_espnet.dsp.grid import interpolate_bins, round_length
from slash_espnet.training.curriculum import Rooms
from slash_espnet.training.draws import Draws

RESPONSE_SECONDS = 0.8
DIRECT_SECONDS = 0.002


def reverberate(audio: Tensor, measured: Tensor | None, c: Rooms) -> Tensor:
    """Add a room to each item: decaying noise, or one of the ``measured`` responses (S, R).

    Those start at the direct sound, and are made larger or smaller.
    """
    draws = Draws(len(audio), audio.device)
    steps = torch.arange(int(RESPONSE_SECONDS * SAMPLE_RATE), device=audio.device)
    seconds = steps / SAMPLE_RATE
    tail = draws.normal(len(steps)) * _decay(seconds, draws(c.rt60_seconds))
    if measured is not None:
        rows = torch.randint(len(measured), (len(audio),), device=audio.device)
        resized = interpolate_bins(F.pad(measured[rows], (0, 1)), steps * draws(c.scale))
        damped = resized * _decay(seconds, draws(c.damping_seconds))
        tail = torch.where(draws.chance(c.measured), damped, tail)
    tail = F.normalize(tail * (seconds > DIRECT_SECONDS)) * 10 ** (draws(c.reverberation_db) / 20)
    size = round_length(audio.shape[1] + tail.shape[1])
    wet: Tensor = torch.fft.irfft(torch.fft.rfft(audio, n=size) * torch.fft.rfft(tail, n=size))
    return audio + wet[:, : audio.shape[1]]


def _decay(seconds: Tensor, rt60: Tensor) -> Tensor:
    return (seconds * (-60 * NEPERS_PER_DB / rt60)).exp()
