"""Channel augmentation: what happens to a whole recording (B, N) on its way to the tracker."""

from collections.abc import Callable

import torch
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.training.additions.synthetic import curriculum as c
from slash_espnet.training.draws import Draws


def by_telephone(audio: Tensor) -> Tensor:
    """Cut both ends of the spectrum, and add noise that follows the signal, as a codec does."""
    draws = Draws(len(audio), audio.device)
    low, high, steepness = map(
        draws, (c.TELEPHONE_LOW_HZ, c.TELEPHONE_HIGH_HZ, c.TELEPHONE_STEEPNESS)
    )
    coded = audio * (1 + draws(c.CODEC_NOISE) * draws.normal(audio.shape[1]))
    return _filtered(
        coded, lambda hz: 1 / (1 + (low / hz) ** steepness + (hz / high) ** (2 * steepness))
    )


def at_a_lower_rate(audio: Tensor) -> Tensor:
    """Leave the top of the spectrum empty."""
    nyquist = Draws(len(audio), audio.device)(c.NYQUIST_HZ)
    return _filtered(audio, lambda hz: ((nyquist - hz) / 500).clamp(0, 1))


def clipped(audio: Tensor) -> Tensor:
    """Overdrive, softly or hard."""
    draws = Draws(len(audio), audio.device)
    driven = audio / _peak(audio) * draws(c.DRIVE)
    return torch.where(draws.chance(c.HARD_CLIPPING), driven.clamp(-1, 1), driven.tanh())


def turned_down(audio: Tensor) -> Tensor:
    """Make the end or the start softer."""
    draws = Draws(len(audio), audio.device)
    ramp = (_seconds_from(draws(c.SOFT_FROM), audio) / draws(c.SOFT_RAMP_SECONDS)).clamp(0, 1)
    ramp = torch.where(draws.chance(c.SOFT_END), ramp, 1 - ramp)
    return audio * 10 ** (-draws(c.SOFT_DB) / 20 * ramp)


def with_a_bang(audio: Tensor) -> Tensor:
    """Add a click or a thud over the peak. The longer it is, the softer."""
    draws, size = Draws(len(audio), audio.device), audio.shape[1]
    seconds, decay = _seconds_from(draws.uniform(0, 0.9), audio), draws(c.BANG_SECONDS)
    burst = torch.where(draws.chance(c.THUD), draws.curve(size, 24), draws.normal(size))
    gain = 0.5 * 10 ** (draws(c.BANG_DB) / 20) * (0.002 / decay).clamp(max=1) * _peak(audio)
    return audio + gain * burst * (seconds > 0) * (-seconds.abs() / decay).clamp(min=-30).exp()


CHANNELS = (
    (c.TELEPHONE, by_telephone),
    (c.CLIPPING, clipped),
    (c.SOFT_PASSAGE, turned_down),
    (c.BANG, with_a_bang),
    (c.LOWER_RATE, at_a_lower_rate),
)


def _filtered(audio: Tensor, gain_at: Callable[[Tensor], Tensor]) -> Tensor:
    """Filter with no delay, so that what is known of the voice stays true."""
    size = audio.shape[1] + 1024 + -audio.shape[1] % 1024
    gain = gain_at(torch.fft.rfftfreq(size, 1 / SAMPLE_RATE, device=audio.device) + 1)
    return torch.fft.irfft(torch.fft.rfft(audio, n=size) * gain, n=size)[:, : audio.shape[1]]


def _peak(audio: Tensor) -> Tensor:
    return audio.abs().amax(dim=1, keepdim=True) + 1e-9


def _seconds_from(share: Tensor, audio: Tensor) -> Tensor:
    """Return the time since a ``share`` (B, 1) of the length."""
    return (
        torch.arange(audio.shape[1], device=audio.device) - share * audio.shape[1]
    ) / SAMPLE_RATE
