"""Channel augmentation: what happens to a whole recording (B, N) on its way to the tracker."""

from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor

from slash_espnet.dsp.constants import NEPERS_PER_DB, SAMPLE_RATE
from slash_espnet.dsp.grid import round_length
from slash_espnet.training.curriculum import Channels
from slash_espnet.training.draws import Draws, replace_chosen


def by_telephone(audio: Tensor, c: Channels) -> Tensor:
    """Cut both ends of the spectrum, and add noise that follows the signal, as a codec does."""
    draws = Draws(len(audio), audio.device)
    low, high, steepness = map(
        draws, (c.telephone_low_hz, c.telephone_high_hz, c.telephone_steepness)
    )
    coded = audio * (1 + draws(c.codec_noise) * draws.normal(audio.shape[1]))
    return _filtered(
        coded, lambda hz: 1 / (1 + (low / hz) ** steepness + (hz / high) ** (2 * steepness))
    )


def at_a_lower_rate(audio: Tensor, c: Channels) -> Tensor:
    """Leave the top of the spectrum empty."""
    nyquist = Draws(len(audio), audio.device)(c.nyquist_hz)
    return _filtered(audio, lambda hz: ((nyquist - hz) / 500).clamp(0, 1))


def clipped(audio: Tensor, c: Channels) -> Tensor:
    """Overdrive, softly or hard."""
    draws = Draws(len(audio), audio.device)
    driven = audio / _peak(audio) * draws(c.drive)
    return torch.where(draws.chance(c.hard_clipping), driven.clamp(-1, 1), driven.tanh())


def turned_down(audio: Tensor, c: Channels) -> Tensor:
    """Make the end or the start softer."""
    draws = Draws(len(audio), audio.device)
    ramp = (_seconds_from(draws(c.soft_from), audio) / draws(c.soft_ramp_seconds)).clamp(0, 1)
    ramp = torch.where(draws.chance(c.soft_end), ramp, 1 - ramp)
    return audio * (-draws(c.soft_db) * NEPERS_PER_DB * ramp).exp()


def with_a_bang(audio: Tensor, c: Channels) -> Tensor:
    """Add a click or a thud over the peak. The longer it is, the softer."""
    draws, size = Draws(len(audio), audio.device), audio.shape[1]
    seconds, decay = _seconds_from(draws(c.bang_at), audio), draws(c.bang_seconds)
    burst = torch.where(draws.chance(c.thud), draws.curve(size, 24), draws.normal(size))
    gain = 0.5 * 10 ** (draws(c.bang_db) / 20) * (0.002 / decay).clamp(max=1) * _peak(audio)
    return audio + gain * burst * (seconds > 0) * (-seconds.abs() / decay).clamp(min=-30).exp()


def with_an_offset(audio: Tensor, c: Channels) -> Tensor:
    """Add a constant. It is a step at each end, and a step is half a period of a square wave."""
    return audio + Draws(len(audio), audio.device)(c.offset_size) * _peak(audio)


def through_channels(audio: Tensor, spared: Tensor, c: Channels) -> None:
    """Put a share of the items through each channel in place, but for the ``spared`` (B, 1).

    Those may still be turned down, which leaves all that is known of them true.
    """
    draws = Draws(len(audio), audio.device)
    for share, channel in (
        (c.telephone, by_telephone),
        (c.clipping, clipped),
        (c.soft_passage, turned_down),
        (c.bang, with_a_bang),
        (c.lower_rate, at_a_lower_rate),
        # Left out when it is off, so that a stored run goes on with the same random numbers.
        *[(c.offset, with_an_offset)] * bool(c.offset),
    ):
        chosen = draws.choose(share) & (~spared | (channel is turned_down and c.soft_when_dry))
        replace_chosen(audio, chosen, partial(channel, c=c))


def _filtered(audio: Tensor, gain_at: Callable[[Tensor], Tensor]) -> Tensor:
    """Filter with no delay, so that what is known of the voice stays true."""
    size = round_length(audio.shape[1] + 1024)
    gain = gain_at(torch.fft.rfftfreq(size, 1 / SAMPLE_RATE, device=audio.device) + 1)
    return torch.fft.irfft(torch.fft.rfft(audio, n=size) * gain, n=size)[:, : audio.shape[1]]


def _peak(audio: Tensor) -> Tensor:
    return audio.abs().amax(dim=1, keepdim=True) + 1e-9


def _seconds_from(share: Tensor, audio: Tensor) -> Tensor:
    """Return the time since a ``share`` (B, 1) of the length."""
    return (
        torch.arange(audio.shape[1], device=audio.device) - share * audio.shape[1]
    ) / SAMPLE_RATE
