"""Reverberation. The direct sound keeps its time, so what is known of a voice stays true."""

import torch
import torch.nn.functional as F
from torch import Tensor
from torchaudio.functional import fftconvolve

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import interpolate_bins
from slash_espnet.training.additions.synthetic import curriculum as c
from slash_espnet.training.draws import Draws

RESPONSE_SECONDS = 0.8
DIRECT_SECONDS = 0.002


def reverberate(audio: Tensor, measured: Tensor | None) -> Tensor:
    """Add a room to each item: decaying noise, or one of the ``measured`` responses (S, R).

    Those start at the direct sound, and are made larger or smaller.
    """
    draws = Draws(len(audio), audio.device)
    steps = torch.arange(int(RESPONSE_SECONDS * SAMPLE_RATE), device=audio.device)
    seconds = steps / SAMPLE_RATE
    tail = draws.normal(len(steps)) * 10 ** (-3 * seconds / draws(c.RT60_SECONDS))
    if measured is not None:
        rows = torch.randint(len(measured), (len(audio),), device=audio.device)
        resized = interpolate_bins(F.pad(measured[rows], (0, 1)), steps * draws(c.ROOM_SCALE))
        damped = resized * 10 ** (-3 * seconds / draws(c.ROOM_DAMPING_SECONDS))
        tail = torch.where(draws.chance(c.MEASURED_ROOM), damped, tail)
    tail = F.normalize(tail * (seconds > DIRECT_SECONDS)) * 10 ** (draws(c.REVERBERATION_DB) / 20)
    # The transform is several times faster at a round length.
    padded = F.pad(audio, (0, -(audio.shape[1] + tail.shape[1] - 1) % 4096))
    return audio + fftconvolve(padded, tail)[:, : audio.shape[1]]
