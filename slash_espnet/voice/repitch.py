"""Giving a recording another pitch: by synthesis, or by editing only the stretches that change."""

from itertools import pairwise

import numpy as np

from slash_espnet.results import Pitch
from slash_espnet.voice.analysis import aperiodicities, envelopes
from slash_espnet.voice.coding import fft_size
from slash_espnet.voice.synthesis import render

# For a voice given to a recording that has none to copy.
PLAIN_APERIODICITY = 0.1
FADE_SECONDS = 0.005
# The level is matched over this long, and the pulses are placed over twice as long.
LEVEL_SECONDS = 0.05
# Each end of a stretch takes up this much more than its middle of the cycle that must be made up.
END_SECONDS, END_WEIGHT = 0.03, 5
SINC_REACH = 12


def resynthesised(
    samples: np.ndarray, fs: int, pitch: Pitch, f0: np.ndarray, seed: int
) -> np.ndarray:
    """Synthesise all of a mono recording at ``f0``, as loud as it was. No spectra are kept."""
    bands, size = pitch.band_aperiodicity.copy(), fft_size(fs)
    # An unvoiced frame is all noise, and would stay so at any F0.
    typical = np.median(bands[pitch.voiced], axis=0) if pitch.voiced.any() else PLAIN_APERIODICITY
    bands[(f0 > 0) & ~pitch.voiced] = typical
    spectra = envelopes(samples, fs, pitch.times, pitch.f0, size), aperiodicities(bands, fs, size)
    result = render(pitch.times, f0, *spectra, fs, len(samples), seed)
    result *= np.sqrt(_energy(samples) / (_energy(result) + 1e-60))
    return result


def _energy(samples: np.ndarray) -> float:
    """Leave out any offset, which the synthesiser does not copy."""
    parts = np.array_split(samples, len(samples) // 2**20 + 1)
    return sum(float(x.var(dtype=np.float64)) * len(x) for x in parts)


def edit_in_place(channels: np.ndarray, fs: int, pitch: Pitch, f0: np.ndarray, seed: int) -> None:
    """Rewrite the stretches of (samples, channels) in which ``f0`` is not the recording's own.

    A change of pitch moves the recording's own periods, by overlap-add (Moulines and Charpentier,
    1990). Only a change of voicing needs the synthesiser.
    """
    own, both = pitch.f0, pitch.voiced & (f0 > 0)
    ratio = np.where(both, f0 / pitch.continuous_f0, 1)
    hop = pitch.times[1] * fs if len(own) > 1 else 1

    def stretches(marked: np.ndarray) -> list[tuple[int, int, slice]]:
        edges = np.flatnonzero(np.diff(marked, prepend=0, append=0)).reshape(-1, 2)
        samples = np.rint((edges - 0.5) * hop).clip(0, len(channels)).astype(int)
        pairs = zip(edges.tolist(), samples.tolist(), strict=True)
        return [(first, end, slice(a, b)) for (first, end), (a, b) in pairs if b > a]

    if switched := stretches(pitch.voiced != (f0 > 0)):
        made = np.stack([resynthesised(x, fs, pitch, f0, seed) for x in channels.T], axis=1)
    for first, end, span in stretches(both & (f0 != own)):
        joined = (first > 0 and both[first - 1], end < len(both) and both[end])
        # Three of the longest periods on each side.
        margin = round(3 * fs / pitch.continuous_f0[max(0, first - 20) : end + 20].min())
        at = np.arange(max(0, span.start - margin), min(len(channels), span.stop + margin))
        inside = slice(span.start - at[0], span.stop - at[0])
        speed = np.interp(at / fs, pitch.times, pitch.continuous_f0) / fs
        wanted = np.ones(len(at))
        wanted[inside] = np.interp(at[inside] / fs, pitch.times[first:end], ratio[first:end])
        moved = _with_periods_moved(channels[at], fs, speed, wanted, inside, joined)
        _fade_in(channels[span], moved[inside], fs)
    for _, _, span in switched:
        _fade_in(channels[span], made[span], fs)


def _fade_in(old: np.ndarray, new: np.ndarray, fs: int) -> None:
    """Put ``new`` in the place of ``old``. Only that stretch is turned down if it would clip."""
    new = new * min(1, max(1, np.abs(old).max()) / (np.abs(new).max() + 1e-30))
    from_an_end = np.minimum(np.arange(len(old)), np.arange(len(old))[::-1]) + 0.5
    share = np.sin(np.pi / 2 * (from_an_end / (FADE_SECONDS * fs)).clip(max=1)) ** 2
    old += (share[:, None] * (new - old)).astype(old.dtype)


def _with_periods_moved(
    audio: np.ndarray, fs: int, speed: np.ndarray, ratio: np.ndarray, inside: slice, joined: tuple
) -> np.ndarray:
    """Raise the pitch, which is ``speed`` cycles a sample, by ``ratio``.

    Where an end of ``inside`` is ``joined`` to more of the voice, the periods meet it in phase.
    """
    power = np.square(audio, dtype=np.float64).sum(axis=1)
    cycles = _cycles_from_pulses(power, speed, fs)
    gained = np.cumsum((ratio - 1) * np.gradient(cycles)) if len(cycles) > 1 else np.zeros(1)
    lacking = round(gained[-1]) - gained[-1]
    if all(joined):
        ends = np.minimum(*(np.abs(np.arange(len(audio)) - x) for x in (inside.start, inside.stop)))
        weights = np.zeros(len(audio))
        weights[inside] = 1 + (END_WEIGHT - 1) * (ends[inside] < END_SECONDS * fs)
        gained += lacking * weights.cumsum() / weights.sum()
    elif joined[1]:
        gained += lacking
    sources, targets = (_whole_cycles(np.maximum.accumulate(x)) for x in (cycles, cycles + gained))
    if min(len(sources), len(targets)) < 3:
        return audio
    result = _overlap_add(audio, sources, targets)
    new_power = np.square(result).sum(axis=1)
    inner = np.zeros(len(audio))
    inner[inside] = 1
    before, after = (_smoothed(x * inner, LEVEL_SECONDS * fs) for x in (power, new_power))
    return result * np.sqrt((before + 1e-20) / (after + 1e-20)).clip(max=8)[:, None]


def _cycles_from_pulses(power: np.ndarray, speed: np.ndarray, fs: int) -> np.ndarray:
    """Count cycles so that whole ones fall on each period's pulse, where its energy is."""
    cycles, step = np.cumsum(speed), max(1, fs // 200)
    lead = np.angle(_smoothed(power * np.exp(-2j * np.pi * cycles), 2 * LEVEL_SECONDS * fs))
    # A voice with no clear pulse must not make the count jump.
    drift = np.diff(np.unwrap(lead[::step])).clip(-0.05, 0.05)
    lead = lead[0] + np.append([0], drift.cumsum())
    return cycles + np.interp(np.arange(len(cycles)), step * np.arange(len(lead)), lead) / (
        2 * np.pi
    )


def _whole_cycles(cycles: np.ndarray) -> np.ndarray:
    return np.interp(np.arange(np.ceil(cycles[0]), cycles[-1]), cycles, np.arange(len(cycles)))


def _overlap_add(audio: np.ndarray, sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Put at each target the period around the nearest source. Both lie between samples."""
    nearest = np.searchsorted((sources[1:] + sources[:-1]) / 2, targets)
    periods = np.interp(targets, sources, np.gradient(sources))
    margin = int(periods.max() + np.abs(targets - sources[nearest]).max()) + 2 * SINC_REACH
    padded, result = np.pad(audio, ((margin, margin), (0, 0))), np.zeros(audio.shape)
    taps = np.arange(-SINC_REACH, SINC_REACH + 1)
    for index, (start, end) in enumerate(pairwise(targets)):
        at = np.arange(int(start) + 1, int(end) + 1)
        for own, target in ((index, start), (index + 1, end)):
            width = min(end - start, periods[own])
            window = np.cos(np.pi / 2 * (np.abs(at - target) / width).clip(max=1)) ** 2
            whole, part = divmod(sources[nearest[own]] - target, 1)
            sinc = np.sinc(taps - part) * np.cos(np.pi / 2 * (taps - part) / (SINC_REACH + 1)) ** 2
            near = padded[margin + int(whole) + at[:, None] + taps]
            result[at] += window[:, None] * np.einsum("ntc,t->nc", near, sinc)
    # Before the first target and after the last, there is nothing to move.
    for rest in (slice(int(targets[0]) + 1), slice(int(targets[-1]) + 1, None)):
        result[rest] = audio[rest]
    return result


def _smoothed(values: np.ndarray, width: float) -> np.ndarray:
    """Average under a triangle, by two running sums."""
    half = max(1, int(width / 2))
    for _ in range(2):
        total = np.cumsum(np.pad(values, (half + 1, half)))
        values = (total[2 * half + 1 :] - total[: len(values)]) / (2 * half + 1)
    return values if np.iscomplexobj(values) else np.abs(values)
