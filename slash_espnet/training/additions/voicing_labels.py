"""V/UV pseudo-labels from autocorrelation, which owe nothing to the model. Not in the paper.

Voicing taught by the model's own aperiodicity drifts, so the refiner learns from these instead.
"""

from typing import NamedTuple

import torch
import torch.nn.functional as F
from torch import Tensor

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.envelope import window_without_dc
from slash_espnet.dsp.grid import cut_frames
from slash_espnet.dsp.spectrum import power_spectrum

WINDOW = 768
PASSBAND_HZ = (70.0, 1200.0)
LAGS = slice(14, WINDOW // 2)
# Flattening the spectrum keeps one resonance or a rumble from passing for a period.
FLATTENING = 0.6
QUIETEST_DB = -30.0
# The correlation that a voiced frame needs, and how much less the frame after one does, as a voice
# fades for longer than it swells.
THRESHOLD, TAIL_ALLOWANCE = 0.385, 0.05
# Nearer to 0 than this, a margin teaches nothing.
SURE_MARGIN = 0.04
# Every multiple of a period repeats as well, so short lags are favoured. An envelope that is
# estimated at too low a pitch would keep the harmonics.
SHORT_LAG_POWER = 0.2


class Periodicity(NamedTuple):
    """What the autocorrelation says of each frame, (B, T).

    Attributes:
        margin: Positive where voiced, and the further from 0 the surer.
        log2_f0: A rough pitch. It lends its movement to synthetic voices, and is never a target.
    """

    margin: Tensor
    log2_f0: Tensor


def find_periodicity(audio: Tensor, hop_length: int) -> Periodicity:
    """Analyse (B, N).

    The margin is the peak of the normalised autocorrelation, against a threshold that rises as a
    frame falls below its item's loudest.
    """
    size = 1280
    window = torch.hann_window(WINDOW, device=audio.device)
    frames = window_without_dc(cut_frames(audio, WINDOW, hop_length), window)
    hz = torch.fft.rfftfreq(size, 1 / SAMPLE_RATE, device=audio.device)
    low, high = PASSBAND_HZ
    passband = hz**4 / (hz**4 + low**4) / (1 + (hz / high) ** 4)
    power = power_spectrum(F.pad(frames, (0, size - WINDOW))) * passband
    level_db = 10 * (power.sum(dim=-1) + 1e-20).log10()
    level_db = level_db - level_db.amax(dim=1, keepdim=True)

    correlation = torch.fft.irfft(power**FLATTENING)[..., : LAGS.stop]
    taper = torch.fft.irfft(power_spectrum(F.pad(window, (0, size - WINDOW))))[: LAGS.stop]
    correlation = correlation / (correlation[..., :1] + 1e-20) / (taper / taper[0]).clamp(min=0.35)
    past_first_dip = (correlation < 0).cumsum(dim=-1) > 0
    correlation = (correlation * past_first_dip)[..., LAGS]
    peak = correlation.amax(dim=-1)
    margin = peak + 0.01 * (level_db + 15) - THRESHOLD
    margin = margin.minimum((level_db - QUIETEST_DB) / 40)
    margin = margin + TAIL_ALLOWANCE * F.pad(margin > 0, (1, -1))
    return Periodicity(margin, (SAMPLE_RATE / _period(correlation)).log2())


def _period(correlation: Tensor) -> Tensor:
    """Return the lag (B, T) of the best peak among `LAGS`, between samples by a parabola."""
    lags = torch.arange(LAGS.start, LAGS.stop, device=correlation.device)
    best = (correlation * lags**-SHORT_LAG_POWER).argmax(dim=-1, keepdim=True)
    best = best.clamp(1, len(lags) - 2)
    below, top, above = (correlation.gather(-1, best + x) for x in (-1, 0, 1))
    shift = (above - below) / (2 * (2 * top - above - below).clamp(min=1e-9))
    return (LAGS.start + best + shift.clamp(-1, 1))[..., 0]
