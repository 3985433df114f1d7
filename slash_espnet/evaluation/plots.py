"""Figures. They use no pyplot state and no display."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from slash_espnet.dsp.constants import BAND_CENTRES_HZ
from slash_espnet.io.tables.contours import Contour
from slash_espnet.results import Pitch
from slash_espnet.support.atomic import replacing
from slash_espnet.support.messages import one_line

MOST_COLUMNS = 2400
RANGE_DB = 70


def plot_analysis(
    path: Path, title: str, audio: np.ndarray, fs: int, pitch: Pitch, reference: Contour | None
) -> None:
    """Draw a spectrogram with F0, and voicing and aperiodicity under it."""
    figure = Figure(figsize=(12, 7), layout="constrained")
    top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=(4, 1, 1.6))
    duration = len(audio) / fs
    highest = max(pitch.f0.max(), 0 if reference is None else reference.f0.max())
    _spectrogram(top, audio, fs, min(fs / 2, max(1000, 2.5 * highest)))
    if reference is not None:
        top.plot(*_gapped(reference), color="white", linewidth=3.5, label="Reference")
    top.plot(
        *_gapped(Contour(pitch.times, pitch.f0)), color="deepskyblue", linewidth=1.6, label="F0"
    )
    top.legend(loc="upper right", facecolor="0.7")
    top.set_title(one_line(title), parse_math=False)

    shown = slice(None, None, len(pitch.times) // (10 * MOST_COLUMNS) + 1)
    times = pitch.times[shown]
    middle.fill_between(times, pitch.voiced[shown], step="mid", alpha=0.25, linewidth=0)
    middle.plot(times, pitch.periodicity[shown], linewidth=1)
    middle.set(ylabel="Periodicity\n(shaded: voiced)", ylim=(-0.05, 1.05))

    decibels = 20 * np.log10(pitch.band_aperiodicity[shown].T.clip(min=1e-3))
    extent = (0, duration, -0.5, len(BAND_CENTRES_HZ) - 0.5)
    image = bottom.imshow(
        decibels,
        aspect="auto",
        origin="lower",
        extent=extent,
        vmin=-40,
        vmax=0,
        interpolation="nearest",
    )
    bottom.set_yticks(range(len(BAND_CENTRES_HZ)), [f"{hz / 1000:g}" for hz in BAND_CENTRES_HZ])
    bottom.set(ylabel="Band (kHz)", xlabel="Time (s)", xlim=(0, duration))
    figure.colorbar(image, ax=bottom, label="Aperiodicity (dB)", pad=0.01)
    _save(figure, path)


def plot_contours(
    path: Path, title: str, reference: Contour, systems: Mapping[str, Contour]
) -> None:
    """Draw each system's F0 over the labels, one panel each."""
    figure = Figure(figsize=(11, 1 + 1.8 * len(systems)), layout="constrained")
    panels = figure.subplots(len(systems), sharex=True, sharey=True, squeeze=False)[:, 0]
    for panel, (name, contour) in zip(panels, systems.items(), strict=True):
        panel.plot(*_gapped(reference), color="0.75", linewidth=4, label="Reference")
        panel.plot(*_gapped(contour), color="C3", linewidth=1, label=name)
        panel.set(ylabel="F0 (Hz)", yscale="log")
        panel.legend(loc="upper right", ncols=2)
    labelled = reference.f0[reference.f0 > 0]
    low, high = (labelled.min() / 1.5, labelled.max() * 1.5) if len(labelled) else (50, 1000)
    panels[0].set_yticks([hz for hz in 50 * 2 ** np.arange(-2, 6, 0.5) if low < hz < high])
    panels[0].set_ylim(low, high)
    panels[0].yaxis.set_major_formatter("{x:.0f}")
    panels[0].yaxis.set_minor_formatter(NullFormatter())
    panels[0].set_title(one_line(title), parse_math=False)
    panels[-1].set_xlabel("Time (s)")
    _save(figure, path)


def plot_noise_curves(
    path: Path, title: str, curves: Mapping[str, Mapping[float, tuple[float, float]]]
) -> None:
    """Draw each system's (RPA, log-F0 RMSE) against the SNR in dB."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = figure.subplots(1, 2)
    for name, points in curves.items():
        snrs = sorted(points)
        for index, panel in enumerate(panels):
            width = 2.5 if name == "SLASH" else 1.2
            panel.plot(snrs, [points[x][index] for x in snrs], "o-", label=name, linewidth=width)
            panel.set_xticks(snrs)
    panels[0].set(xlabel="SNR (dB)", ylabel="RPA at 50 cents")
    panels[1].set(xlabel="SNR (dB)", ylabel="log-F0 RMSE", yscale="log")
    panels[1].yaxis.set_major_formatter(ScalarFormatter())
    panels[0].legend()
    figure.suptitle(one_line(title), parse_math=False)
    _save(figure, path)


def plot_conditions(
    path: Path, tables: Mapping[str, Mapping[str, Mapping[str, tuple[float, float]]]]
) -> None:
    """Draw (RPA, V/UV error) by set, condition and system."""
    heights = [len(table) + 2 for table in tables.values()]
    figure = Figure(figsize=(10, 0.5 + 0.25 * sum(heights)), layout="constrained")
    rows = figure.subplots(len(tables), 2, sharey="row", squeeze=False, height_ratios=heights)
    for panels, (name, table) in zip(rows, tables.items(), strict=True):
        for index, panel in enumerate(panels):
            for system in next(iter(table.values())):
                values = [row[system][index] for row in table.values()]
                marker = "o" if system.startswith("SLASH") else "x"
                panel.plot(values, list(table), marker, label=one_line(system).replace("$", r"\$"))
            measure = ("RPA at 50 cents", "V/UV error")[index]
            panel.set_title(f"{one_line(name)}: {measure}", parse_math=False)
            panel.grid(alpha=0.3)
        panels[0].invert_yaxis()
    rows[0, 0].legend()
    _save(figure, path)


def _gapped(contour: Contour) -> tuple[np.ndarray, np.ndarray]:
    return contour.times, np.where(contour.f0 > 0, contour.f0, np.nan)


def _spectrogram(axes: Axes, audio: np.ndarray, fs: int, top_hz: float) -> None:
    length = round(0.045 * fs)
    size = 4 << length.bit_length() - 1
    hop = max(fs // 400, len(audio) // MOST_COLUMNS)
    padded = np.pad(audio, (length // 2, length))
    frames = np.lib.stride_tricks.sliding_window_view(padded, length)[: len(audio) : hop]
    spectra = np.fft.rfft(frames * np.hanning(length), size)[:, : int(top_hz / fs * size) + 2]
    decibels = 20 * np.log10(np.abs(spectra).T + 1e-12)
    extent = (
        *(np.array([-0.5, len(frames) - 0.5]) * hop / fs),
        *(np.array([-0.5, len(decibels) - 0.5]) * fs / size),
    )
    peak = max(decibels.max(), -120)
    axes.imshow(
        decibels,
        "magma",
        aspect="auto",
        origin="lower",
        extent=extent,
        vmin=peak - RANGE_DB,
        vmax=peak,
    )
    axes.set(ylabel="Frequency (Hz)", ylim=(0, top_hz))


def _save(figure: Figure, path: Path) -> None:
    kind = path.suffix.lower()[1:] if path.suffix.lower() in (".pdf", ".svg") else "png"
    with replacing(path) as temporary, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(temporary, format=kind, dpi=100)
