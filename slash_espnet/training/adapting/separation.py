"""Parting a recording into its voice and the background that is heard in its pauses.

A model's voicing cannot find the pauses, as a background that fools it is the very one to learn.
So a pause is where least rises over the background's own spectrum, unless a note is held there
that is also heard well above it.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from slash_espnet.dsp.constants import SAMPLE_RATE

HOP, WINDOW, SMOOTHING_FRAMES = SAMPLE_RATE // 100, 1024, 7
BAND_HZ = (80, 4000)
# Over the quietest frames. So large a share of the frames counts as quiet at any level.
QUIET_DB, LOUD_DB, QUIET_SHARE = 1.5, 5.0, 0.32
SHORTEST_PAUSE_FRAMES, EDGE_FRAMES, FADE = 12, 2, 2 * HOP
LARGEST_STEP_OCTAVES = 1 / 12
OVERSUBTRACTION, LEAST_GAIN, PEAK_BINS = 2.0, 0.28, 21
# Pauses that are more voiced than this, and whose sound stops when they do, are soft notes.
VOICED_SHARE, LASTING_SHARE = 0.8, 0.45


class Parted(NamedTuple):
    """A recording at 24 kHz, in two parts at their own levels.

    Attributes:
        voice: As long as the recording, with the background filtered out as far as it can be.
        background: Its pauses, end to end. It is empty if there are none.
        voiced: For each frame, whether a pitch stands out from the background.
        paused: For each frame, whether it is in a pause.
    """

    voice: np.ndarray
    background: np.ndarray
    voiced: np.ndarray
    paused: np.ndarray


def part(audio: np.ndarray, track: Callable[[np.ndarray], np.ndarray]) -> Parted:
    """Part ``audio``. ``track`` returns a model's F0 (in Hz, or 0) every `HOP` samples."""
    stft = signal.ShortTimeFFT(signal.get_window("hann", WINDOW), HOP, SAMPLE_RATE)
    spectrum = stft.stft(np.pad(audio.astype(float), (0, WINDOW)))
    power = ndimage.uniform_filter1d(np.abs(spectrum) ** 2, SMOOTHING_FRAMES).clip(1e-30)
    heard = power[:, -stft.p_min :][:, : len(audio) // HOP + 1]
    band = heard[(stft.f >= BAND_HZ[0]) & (stft.f <= BAND_HZ[1])]

    def without(pauses: np.ndarray) -> np.ndarray:
        gain = _wiener_gain(power, heard[:, pauses].mean(axis=1, keepdims=True))
        return np.asarray(stft.istft(spectrum * gain, k1=len(audio) + WINDOW)[: len(audio)], "f4")

    quietest = _lowest(_over_db(band, np.quantile(band, 0.2, axis=1)), 0.1)
    over_db = _over_db(band, band[:, quietest].mean(axis=1))
    over_db -= np.quantile(over_db, 0.05)
    loud = over_db > LOUD_DB
    loud[:SMOOTHING_FRAMES] = loud[-SMOOTHING_FRAMES:] = False  # a cut clicks
    voiced = _notes_that_reach(track(without(quietest)), loud)
    quiet = ((over_db < QUIET_DB) | _lowest(over_db, QUIET_SHARE)) & ~voiced
    paused = ndimage.binary_opening(quiet, np.ones(SHORTEST_PAUSE_FRAMES))
    if not paused.any() or (
        _lasting_share(band, paused) < LASTING_SHARE
        and (track(audio)[paused] > 0).mean() > VOICED_SHARE
    ):
        return Parted(audio, audio[:0], voiced, np.zeros_like(paused))
    inside = ndimage.label(ndimage.binary_erosion(paused, iterations=EDGE_FRAMES))[0]
    pauses = (audio[x.start * HOP : x.stop * HOP] for (x,) in ndimage.find_objects(inside))
    return Parted(without(paused), joined(pauses), voiced, paused)


def joined(stretches: Iterable[np.ndarray]) -> np.ndarray:
    """Return the stretches end to end, each fading into the next at an even power."""
    rise, tail = np.sin(np.pi / 2 * (np.arange(FADE) + 0.5) / FADE), np.zeros(FADE)
    pieces = []
    for stretch in (x for x in stretches if len(x) >= 2 * FADE):
        pieces += [tail * rise[::-1] + stretch[:FADE] * rise, stretch[FADE:-FADE]]
        tail = stretch[-FADE:]
    return np.concatenate(pieces[1:] or [tail[:0]], dtype=np.float32)


def _wiener_gain(power: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Leave some even noise, as the holes in none at all would be heard as notes."""
    even = ndimage.percentile_filter(background, 20, (PEAK_BINS, 1))
    least: np.ndarray = LEAST_GAIN * np.sqrt(even / background).clip(max=1)
    return least.clip(min=1 - OVERSUBTRACTION * background / power)


def _lowest(values: np.ndarray, share: float) -> np.ndarray:
    return np.asarray(values <= np.quantile(values, share))


def _over_db(power: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Return how far each frame of ``power`` (bins, T) rises over the ``background`` (bins,)."""
    least = 1e-3 * background.mean() + 1e-6 * power.mean()
    ratio = power / (background[:, None] + least)
    # A faint voice shows in a few bins only, so the highest count most.
    return np.asarray(10 / 3 * np.log10((ratio**3).mean(axis=0) + 1e-3))


def _notes_that_reach(f0: np.ndarray, loud: np.ndarray) -> np.ndarray:
    """Mark ``f0`` where it is ``loud``, and all of a note that is so for a third of its length."""
    notes = np.cumsum(np.abs(np.diff(np.log2(f0.clip(1)), prepend=0)) > LARGEST_STEP_OCTAVES)
    share = np.bincount(notes, loud) / np.bincount(notes).clip(1)
    return np.asarray((f0 > 0) & (loud | (share[notes] > 1 / 3)))


def _lasting_share(power: np.ndarray, paused: np.ndarray) -> float:
    """Return the share of the pauses' power that is nearly always there, as a background's is."""
    background = power[:, paused].mean(axis=1)
    return float(background.clip(max=2 * np.quantile(power, 0.3, axis=1)).sum() / background.sum())
