"""The figure of one recording: its spectrogram and F0, its voicing and its aperiodicity."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib import patheffects, rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import LogLocator, NullFormatter

from slash_espnet.dsp.constants import BAND_CENTRES_HZ
from slash_espnet.io.tables.contours import Contour
from slash_espnet.results import Note, Pitch, note_name
from slash_espnet.support.messages import one_line

HEIGHTS = {"spectrogram": 3.0, "f0": 3.0, "voicing": 0.9, "aperiodicity": 1.5}
MOST_COLUMNS, MOST_ROWS = 2400, 1000
RANGE_DB = 50
# Okabe and Ito's colours, which colour-blind readers can tell apart.
F0_COLOUR, REFERENCE_COLOUR = "#D55E00", "#56B4E9"
NOTE_COLOUR, MOST_NAMED_NOTES = "#009E73", 40


@dataclass
class View:
    """What to show. A range of None fits the recording, or its voice.

    Attributes:
        panels: Keys of `HEIGHTS`, from the top. ``f0`` is the contour without a spectrogram.
        size: Width and height in inches.
    """

    title: str
    panels: Sequence[str]
    seconds: Sequence[float] | None = None
    hz: Sequence[float] | None = None
    log_axis: bool = False
    size: Sequence[float] | None = None
    notes: Sequence[Note] = ()


@rc_context({"font.size": 9})
def draw_analysis(
    audio: np.ndarray, fs: int, pitch: Pitch, reference: Contour | None, view: View
) -> Figure:
    """Draw the panels over one time axis."""
    heights = [HEIGHTS[name] for name in view.panels]
    width, height = view.size or (7, 0.7 + 0.7 * sum(heights))
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    start, end = view.seconds or (0, len(audio) / fs)
    first, last = np.searchsorted(pitch.times, (start, end))
    shown = slice(max(0, first - 1), last + 1, (last - first) // (10 * MOST_COLUMNS) + 1)
    contours = {"SLASH": Contour(pitch.times, pitch.f0)}
    contours = {"Reference": reference, **contours} if reference else contours
    low, high = view.hz or _fitted_range(list(contours.values()), start, end)
    for name, axes in zip(view.panels, panels, strict=True):
        if name == "voicing":
            _voicing(axes, pitch, shown)
        elif name == "aperiodicity":
            _aperiodicity(axes, pitch, shown)
        else:
            if name == "spectrogram":
                _spectrogram(axes, audio, fs, (start, end), (low, high))
            _notes(axes, [x for x in view.notes if x.end > start and x.start < end])
            _contours(axes, contours, view.log_axis, low, high)
            axes.set_ylabel("F0 (Hz)" if name == "f0" else "Frequency (Hz)")
    panels[0].set_title(one_line(view.title), parse_math=False, loc="left")
    panels[-1].set(xlabel="Time (s)", xlim=(start, end))
    figure.align_ylabels()
    return figure


@rc_context({"font.size": 9})
def draw_difference(
    audio: np.ndarray,
    fs: int,
    contours: dict[str, Contour],
    title: str,
    reference: Contour | None = None,
) -> Figure:
    """Draw each system's contour over the spectrogram and the labels, in a panel of its own."""
    figure, end = (
        Figure(figsize=(10, 1 + 2.25 * len(contours)), layout="constrained"),
        len(audio) / fs,
    )
    panels = figure.subplots(len(contours), sharex=True, squeeze=False)[:, 0]
    labels = {"Reference": reference} if reference else {}
    low, high = _fitted_range(list((labels or contours).values()), 0, end)
    for axes, (name, contour) in zip(panels, contours.items(), strict=True):
        _spectrogram(axes, audio, fs, (0, end), (low, 2 * high))
        _contours(axes, labels | {"Estimate": contour}, True, low, 2 * high)
        axes.set_ylabel(f"{name} (Hz)")
    panels[0].set_title(one_line(title), parse_math=False, loc="left")
    panels[-1].set(xlabel="Time (s)", xlim=(0, end))
    return figure


def _fitted_range(contours: list[Contour], start: float, end: float) -> tuple[float, float]:
    """Hold the voice with a margin, and its octave errors, but not a few frames farther off."""
    f0 = np.concatenate(
        [f0[(f0 > 0) & (times >= start) & (times <= end)] for times, f0 in contours]
    )
    if not len(f0):
        return 50, 1000
    low, high = np.percentile(f0, (2, 98))
    f0 = f0[(f0 > low / 2.1) & (f0 < high * 2.1)]
    return f0.min() / 1.2, f0.max() * 1.2


def _notes(axes: Axes, notes: Sequence[Note]) -> None:
    """Draw each as a bar a semitone high, with its name where there is room."""
    for note in notes:
        low, high = note.f0 * 2 ** (-1 / 24), note.f0 * 2 ** (1 / 24)
        style: dict[str, Any] = {"facecolor": NOTE_COLOUR, "edgecolor": "w", "alpha": 0.6}
        axes.add_patch(Rectangle((note.start, low), note.end - note.start, high - low, **style))
        if len(notes) <= MOST_NAMED_NOTES:
            place = (note.start + note.end) / 2, low
            words: dict[str, Any] = {"ha": "center", "va": "top", "fontsize": 7, "clip_on": True}
            axes.annotate(note_name(note.midi), place, (0, -2), textcoords="offset points", **words)


def _contours(axes: Axes, contours: dict[str, Contour], log: bool, low: float, high: float) -> None:
    for name, (times, f0) in contours.items():
        colour, width = (REFERENCE_COLOUR, 3.6) if name == "Reference" else (F0_COLOUR, 1.3)
        # The white edge lifts the lowest line off the spectrogram.
        edge = [] if axes.lines else [patheffects.withStroke(linewidth=width + 1, foreground="w")]
        style: dict[str, Any] = {"color": colour, "linewidth": width, "solid_capstyle": "round"}
        axes.plot(times, np.where(f0 > 0, f0, np.nan), label=name, path_effects=edge, **style)
    if len(contours) > 1 and not axes.figure.legends:
        axes.figure.legend(loc="outside lower right", ncols=2, frameon=False, borderpad=0)
    if log:
        axes.set_yscale("log")
        steps = (1, 2, 5) if high > 8 * low else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
        axes.yaxis.set_major_locator(LogLocator(subs=steps))
        axes.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    axes.set_ylim(low, high)


def _spectrogram(
    axes: Axes, audio: np.ndarray, fs: int, seconds: Sequence[float], hz: Sequence[float]
) -> None:
    length = round(0.045 * fs)
    size = 16 << length.bit_length() - 1
    first, last = (min(len(audio), round(x * fs)) for x in seconds)
    hop = max(fs // 1000, (last - first) // MOST_COLUMNS)
    centres = np.arange(first, last + hop + 1, hop)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(audio, length + 2 * hop), length)
    bins = np.arange(size // 2 + 1)[max(0, int(hz[0] / fs * size) - 1) : int(hz[1] / fs * size) + 3]
    if not len(bins):
        return
    bins = bins[:: len(bins) // MOST_ROWS + 1]
    parts = np.array_split(centres + length + 2 * hop - length // 2, len(centres) // 64 + 1)
    spectra = [np.fft.rfft(frames[x] * np.hanning(length), size)[:, bins] for x in parts]
    decibels = 20 * np.log10(np.abs(np.concatenate(spectra)).T + 1e-12)
    peak = max(decibels.max(), -120)
    # Its darkest tone is a grey, on which the contours stand out.
    limits: dict[str, Any] = {"vmin": peak - RANGE_DB, "vmax": peak + RANGE_DB * 0.7}
    axes.pcolormesh(
        centres / fs, bins * fs / size, decibels, cmap="Greys", rasterized=True, **limits
    )


def _voicing(axes: Axes, pitch: Pitch, shown: slice) -> None:
    times = pitch.times[shown]
    axes.fill_between(times, pitch.voiced[shown], step="mid", color="0.87", linewidth=0)
    axes.plot(times, pitch.periodicity[shown], color="0.15", linewidth=0.8)
    axes.set(ylabel="Voicing", ylim=(-0.08, 1.08), yticks=(0, 1))


def _aperiodicity(axes: Axes, pitch: Pitch, shown: slice) -> None:
    """Leave unvoiced frames blank, as they are all noise by definition."""
    decibels = 20 * np.log10(pitch.band_aperiodicity[shown].T.clip(min=1e-3))
    bands = np.arange(len(BAND_CENTRES_HZ))
    mesh = axes.pcolormesh(
        pitch.times[shown],
        bands,
        np.where(pitch.voiced[shown], decibels, np.nan),
        cmap="Blues_r",
        vmin=-40,
        vmax=0,
        rasterized=True,
    )
    axes.set_yticks(bands[1::2], [f"{hz / 1000:g}" for hz in BAND_CENTRES_HZ[1::2]])
    axes.set_ylabel("Band (kHz)")
    bar = axes.inset_axes((1.015, 0, 0.015, 1))
    axes.figure.colorbar(mesh, bar, label="Aperiodicity\n(dB)", ticks=(-40, -20, 0))
