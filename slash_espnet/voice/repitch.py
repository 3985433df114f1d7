"""Giving a recording another pitch: by synthesis, or by editing only the stretches that change."""

from dataclasses import replace

import numpy as np

from slash_espnet.results import Pitch, arrays, bands_when_voiced
from slash_espnet.support.series import runs
from slash_espnet.voice.analysis import aperiodicities, envelopes
from slash_espnet.voice.coding import fft_size
from slash_espnet.voice.periods import knots_of, with_periods_moved
from slash_espnet.voice.synthesis import render

FADE_SECONDS = 0.005
# A change of voicing is synthesised with this much of the recording on each side.
CONTEXT_FRAMES = 40


def resynthesised(
    samples: np.ndarray, fs: int, pitch: Pitch, f0: np.ndarray, seed: int
) -> np.ndarray:
    """Synthesise all of a mono recording at ``f0``, as loud as it was. No spectra are kept."""
    bands, size = bands_when_voiced(pitch, f0 > 0), fft_size(fs)
    spectra = (
        envelopes(samples, fs, pitch.times, pitch.f0, size),
        aperiodicities(bands, pitch.f0, fs, size),
    )
    result = render(pitch.times, f0, *spectra, fs, len(samples), seed)
    result *= np.sqrt(_energy(samples) / (_energy(result) + 1e-60))
    return result


def _energy(samples: np.ndarray) -> float:
    """Leave out any offset, which the synthesiser does not copy."""
    parts = np.array_split(samples, len(samples) // 2**20 + 1)
    return sum(float(x.var(dtype=np.float64)) * len(x) for x in parts)


def edit_in_place(channels: np.ndarray, fs: int, pitch: Pitch, f0: np.ndarray, seed: int) -> None:
    """Rewrite the stretches of (samples, channels) in which ``f0`` is not the recording's own.

    A change of pitch moves the recording's own periods, and only one of voicing needs the
    synthesiser.
    """
    own, both = pitch.f0, pitch.voiced & (f0 > 0)
    ratio = np.where(both, f0 / pitch.continuous_f0, 1)
    hop = pitch.times[1] * fs if len(own) > 1 else 1

    def stretches(marked: np.ndarray) -> list[tuple[int, int, slice]]:
        edges = runs(marked)
        samples = np.rint((edges - 0.5) * hop).clip(0, len(channels)).astype(int)
        pairs = zip(edges.tolist(), samples.tolist(), strict=True)
        return [(first, end, slice(a, b)) for (first, end), (a, b) in pairs if b > a]

    made, bands = [], bands_when_voiced(pitch, pitch.voiced | (f0 > 0))
    for first, end, span in stretches(pitch.voiced != (f0 > 0)):
        frames = slice(max(0, first - CONTEXT_FRAMES), end + CONTEXT_FRAMES)
        part = Pitch(**{name: x[frames] for name, x in arrays(pitch).items()})
        start = round(part.times[0] * fs)
        part = replace(part, times=part.times - part.times[0], band_aperiodicity=bands[frames])
        part.voiced = part.voiced | (f0[frames] > 0)
        heard = channels[start : max(span.stop, start + round(part.times[-1] * fs))]
        anew = [resynthesised(x, fs, part, f0[frames], seed + first) for x in heard.T]
        made.append((span, np.stack(anew, axis=1)[span.start - start : span.stop - start]))
    for first, end, span in stretches(both & (f0 != own)):
        joined = (bool(first > 0 and both[first - 1]), bool(end < len(both) and both[end]))
        # Three of the longest periods on each side.
        near = slice(max(0, first - 20), end + 20)
        margin = round(3 * fs / pitch.continuous_f0[near].min())
        audio = channels[(start := max(0, span.start - margin)) : span.stop + margin]
        knots = start + knots_of(len(audio), fs)
        at = (knots[1:] + knots[:-1]) / 2
        hz = np.interp(at / fs, pitch.times[near], pitch.continuous_f0[near])
        wanted = np.interp(at / fs, pitch.times[first:end], ratio[first:end])
        wanted[(at < span.start) | (at > span.stop)] = np.nan
        moved = with_periods_moved(audio, fs, hz, wanted, joined)
        _fade_in(channels[span], moved[span.start - start : span.stop - start], fs)
    for span, new in made:
        _fade_in(channels[span], new, fs)


def _fade_in(old: np.ndarray, new: np.ndarray, fs: int) -> None:
    """Put ``new`` in the place of ``old``. Only that stretch is turned down if it would clip."""
    new *= min(1, max(1, old.max(), -old.min()) / (max(new.max(), -new.min()) + 1e-30))
    steps = np.arange(min(round(FADE_SECONDS * fs), len(old) // 2)) + 0.5
    kept = np.cos(np.pi / 2 * steps[:, None] / (FADE_SECONDS * fs)) ** 2
    for edge, own in ((new, old), (new[::-1], old[::-1])):
        edge[: len(kept)] += kept * (own[: len(kept)] - edge[: len(kept)])
    old[:] = new
