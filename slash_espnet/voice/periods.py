"""Changing a recording's pitch by moving its own periods (Moulines and Charpentier, 1990).

All but the audio itself is kept once a step, so a long stretch needs little memory.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from slash_espnet.support.series import nearest_index

STEP_SECONDS, STEPS_AT_ONCE = 0.0025, 1024
# The level is matched over this long, and the pulses are placed over twice as long.
LEVEL_SECONDS = 0.05
# Each end of a stretch takes up this much more than its middle of the cycle that must be made up.
END_SECONDS, END_WEIGHT = 0.03, 5
SINC_REACH = 12
MOST_GAIN = 30


def knots_of(samples: int, fs: int) -> np.ndarray:
    """Return the samples at which steps begin, and the end of the last."""
    return np.append(np.arange(0, samples, round(STEP_SECONDS * fs)), samples)


def with_periods_moved(
    audio: np.ndarray, fs: int, hz: np.ndarray, ratio: np.ndarray, joined: tuple[bool, bool]
) -> np.ndarray:
    """Raise the pitch of (samples, channels), which is ``hz`` in each step, by ``ratio``.

    That is NaN in the margins. Where an end is ``joined`` to more of the voice, the periods meet
    it in phase.
    """
    knots, inside = knots_of(len(audio), fs), ~np.isnan(ratio)
    cycles = _cycles_from_pulses(audio, knots, np.diff(knots) * hz / fs)
    gains = np.where(inside, ratio - 1, 0) * np.diff(cycles)
    lacking = round(gains.sum()) - gains.sum()
    if all(joined) and gains.any():
        # No step gives up more than its own change, so none ends further from where it should be.
        place, weights = inside.cumsum(), np.abs(gains)
        ends = inside & (np.minimum(place - 1, place[-1] - place) < END_SECONDS / STEP_SECONDS)
        weights += (END_WEIGHT - 1) * weights[inside].mean() * ends
        gains += lacking * weights / weights.sum()
    gained = np.append([0], gains.cumsum()) + lacking * (joined == (False, True))
    sources, targets = (_whole_cycles(x, knots) for x in (cycles, cycles + gained))
    if min(len(sources), len(targets)) < 3:
        return audio.copy()
    result, width = _overlap_add(audio, sources, targets), LEVEL_SECONDS / STEP_SECONDS
    before, after = (_smoothed(_step_powers(x, knots) * inside, width) for x in (audio, result))
    louder = np.sqrt((before + 1e-20) / (after + 1e-20)).clip(max=MOST_GAIN)
    centres = (knots[1:] + knots[:-1]) / 2
    for part, steps in _blocks(knots):
        near = slice(max(0, steps.start - 1), steps.stop + 1)
        at = np.arange(part.start, part.stop)
        result[part] *= np.interp(at, centres[near], louder[near]).astype(result.dtype)[:, None]
    return result


def _blocks(knots: np.ndarray) -> Iterator[tuple[slice, slice]]:
    """Yield the samples and the steps of each block."""
    for first in range(0, len(knots) - 1, STEPS_AT_ONCE):
        end = min(len(knots) - 1, first + STEPS_AT_ONCE)
        yield slice(knots[first], knots[end]), slice(first, end)


def _step_powers(
    audio: np.ndarray, knots: np.ndarray, cycles: np.ndarray | None = None
) -> np.ndarray:
    """Sum the power over each step; with ``cycles`` at the knots, as it lies around the cycle."""
    sums = []
    for part, steps in _blocks(knots):
        power, own = (
            np.square(audio[part], dtype=float).sum(axis=1),
            slice(steps.start, steps.stop + 1),
        )
        if cycles is not None:
            at = np.interp(np.arange(part.start, part.stop), knots[own], cycles[own])
            power = power * np.exp(-2j * np.pi * at)
        sums.append(np.add.reduceat(power, knots[steps] - part.start))
    return np.concatenate(sums)


def _cycles_from_pulses(audio: np.ndarray, knots: np.ndarray, in_steps: np.ndarray) -> np.ndarray:
    """Count cycles at the knots, so that whole ones fall where each period's energy is."""
    cycles = np.append([0], in_steps.cumsum())
    lead = np.angle(_smoothed(_step_powers(audio, knots, cycles), 2 * LEVEL_SECONDS / STEP_SECONDS))
    # A voice with no clear pulse must not make the count jump.
    drift = np.diff(np.unwrap(lead), append=np.unwrap(lead)[-1]).clip(-0.025, 0.025)
    return cycles + (lead[0] + np.append([0], drift.cumsum())) / (2 * np.pi)


def _whole_cycles(cycles: np.ndarray, knots: np.ndarray) -> np.ndarray:
    cycles = np.maximum.accumulate(cycles)
    places = np.interp(np.arange(np.ceil(cycles[0]), cycles[-1]), cycles, knots)
    return places[places < knots[-1] - 1]


def _overlap_add(audio: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Put at each target the period around the nearest source. Both lie between samples."""
    nearest = nearest_index(sources, targets)
    periods = np.interp(targets, sources, np.gradient(sources))
    # Before the first target and after the last, there is nothing to move.
    result, taps = audio.copy(), np.arange(-SINC_REACH, SINC_REACH + 1)
    for index, (start, end) in enumerate(pairwise(targets)):
        at, total = np.arange(int(start) + 1, int(end) + 1), 0
        for own, target in ((index, start), (index + 1, end)):
            width = min(end - start, periods[own])
            window = np.cos(np.pi / 2 * (np.abs(at - target) / width).clip(max=1)) ** 2
            whole, part = divmod(sources[nearest[own]] - target, 1)
            sinc = np.sinc(taps - part) * np.cos(np.pi / 2 * (taps - part) / (SINC_REACH + 1)) ** 2
            near = audio[(int(whole) + at[:, None] + taps).clip(0, len(audio) - 1)]
            total += window[:, None] * np.einsum("ntc,t->nc", near, sinc)
        result[at] = total
    return result


def _smoothed(values: np.ndarray, width: float) -> np.ndarray:
    """Average under a triangle."""
    return np.convolve(values, np.bartlett(2 * round(width) + 1))[round(width) :][: len(values)]
