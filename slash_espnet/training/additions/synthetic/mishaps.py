"""What happens to a whole recording (B, N): a line's band, clipping, a change of level, a bang."""

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.training.draws import Draws


def through_a_line(audio: Tensor) -> Tensor:
    """Cut both ends of the spectrum, with no delay, and add noise that follows the signal."""
    draws = Draws(len(audio), audio.device)
    size = audio.shape[1] + 1024 + -audio.shape[1] % 1024
    hz = torch.fft.rfftfreq(size, 1 / SAMPLE_RATE, device=audio.device) + 1
    steepness = draws.uniform(2, 9)
    edges = (draws.uniform(120, 400) / hz, hz / draws.log_uniform(2500, 7000))
    gain = 1 / (1 + edges[0] ** steepness + edges[1] ** (2 * steepness))
    coded = audio * (1 + draws.log_uniform(0.002, 0.06) * draws.normal(audio.shape[1]))
    return torch.fft.irfft(torch.fft.rfft(coded, n=size) * gain, n=size)[:, : audio.shape[1]]


def clipped(audio: Tensor) -> Tensor:
    """Overdrive by up to 26 dB, softly or hard."""
    draws = Draws(len(audio), audio.device)
    driven = audio / _peak(audio) * draws.log_uniform(1.5, 20)
    return torch.where(draws.chance(0.6), driven.clamp(-1, 1), driven.tanh())


def turned_down(audio: Tensor) -> Tensor:
    """Make the end or the start softer, by up to 40 dB."""
    draws = Draws(len(audio), audio.device)
    ramp = (_seconds_from(0.05, 0.7, audio, draws) / draws.log_uniform(0.005, 0.2)).clamp(0, 1)
    return audio * 10 ** (
        -draws.uniform(8, 40) / 20 * torch.where(draws.chance(0.75), ramp, 1 - ramp)
    )


def with_a_bang(audio: Tensor) -> Tensor:
    """Add a click or a thud, up to 45 dB over the peak. The longer it is, the softer."""
    draws = Draws(len(audio), audio.device)
    seconds, decay = _seconds_from(0, 0.9, audio, draws), draws.log_uniform(0.0003, 0.02)
    size = audio.shape[1]
    burst = torch.where(draws.chance(0.7), draws.normal(size), draws.curve(size, 24))
    gain = 10 ** (draws.uniform(0, 45) / 20) * (0.002 / decay).clamp(max=1) * _peak(audio)
    return (
        audio + 0.5 * gain * burst * (seconds > 0) * (-seconds.abs() / decay).clamp(min=-30).exp()
    )


def _peak(audio: Tensor) -> Tensor:
    return audio.abs().amax(dim=1, keepdim=True) + 1e-9


def _seconds_from(earliest: float, latest: float, audio: Tensor, draws: Draws) -> Tensor:
    """Return the time since a moment between two shares of the length."""
    steps = torch.arange(audio.shape[1], device=audio.device)
    return (steps - draws.uniform(earliest, latest) * audio.shape[1]) / SAMPLE_RATE
