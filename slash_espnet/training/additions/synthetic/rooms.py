"""Reverberation. The direct sound keeps its time, so what is known of a voice stays true."""

import torch
import torch.nn.functional as F
from torch import Tensor
from torchaudio.functional import fftconvolve

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.grid import interpolate_bins
from slash_espnet.training.draws import Draws

SMALL_ROOM_SECONDS = 0.25
ROOM_SECONDS = 0.8
DIRECT_SECONDS = 0.002


def reverberate(audio: Tensor) -> Tensor:
    """Add a room to each item: decaying noise, from 3 to 25 dB under the direct sound."""
    draws = Draws(len(audio), audio.device)
    seconds = torch.arange(int(SMALL_ROOM_SECONDS * SAMPLE_RATE), device=audio.device) / SAMPLE_RATE
    decay = 10 ** (-3 * seconds / draws.log_uniform(0.04, 0.6))
    tail = draws.normal(len(seconds)) * decay * (seconds > DIRECT_SECONDS)
    return _with_tail(audio, tail, -draws.uniform(3, 25))


def in_any_room(audio: Tensor, measured: Tensor | None) -> Tensor:
    """Add rooms up to halls, whose tails may be louder than the direct sound.

    Half are ``measured`` (S, R) responses that start at the direct sound, made larger or smaller.
    """
    draws = Draws(len(audio), audio.device)
    steps = torch.arange(int(ROOM_SECONDS * SAMPLE_RATE), device=audio.device)
    seconds = steps / SAMPLE_RATE
    tail = draws.normal(len(steps)) * 10 ** (-3 * seconds / draws.log_uniform(0.12, 1.6))
    if measured is not None:
        rows = torch.randint(len(measured), (len(audio),), device=audio.device)
        resized = interpolate_bins(
            F.pad(measured[rows], (0, 1)), steps * draws.log_uniform(0.8, 1.6)
        )
        damped = resized * 10 ** (-3 * seconds / draws.log_uniform(0.3, 10))
        tail = torch.where(draws.chance(0.5), damped, tail)
    return _with_tail(audio, tail * (seconds > DIRECT_SECONDS), draws.uniform(-16, 9))


def _with_tail(audio: Tensor, tail: Tensor, tail_db: Tensor) -> Tensor:
    tail = tail / tail.norm(dim=1, keepdim=True).clamp(min=1e-12) * 10 ** (tail_db / 20)
    # The transform is several times faster at a round length.
    padded = F.pad(audio, (0, -(audio.shape[1] + tail.shape[1] - 1) % 4096))
    return audio + fftconvolve(padded, tail)[:, : audio.shape[1]]
