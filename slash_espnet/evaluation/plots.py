"""Figures of scores. They use no pyplot state and no display."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

from slash_espnet.io.tables.contours import Contour
from slash_espnet.support.atomic import replacing
from slash_espnet.support.messages import one_line


def plot_contours(
    path: Path, title: str, reference: Contour, systems: Mapping[str, Contour]
) -> None:
    """Draw each system's F0 over the labels, one panel each."""
    figure = Figure(figsize=(11, 1 + 1.8 * len(systems)), layout="constrained")
    panels = figure.subplots(len(systems), sharex=True, sharey=True, squeeze=False)[:, 0]
    for panel, (name, contour) in zip(panels, systems.items(), strict=True):
        panel.plot(*gapped(reference), color="0.75", linewidth=4, label="Reference")
        panel.plot(*gapped(contour), color="C3", linewidth=1, label=name)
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
    save_figure(figure, path)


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
    save_figure(figure, path)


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
    save_figure(figure, path)


def gapped(contour: Contour) -> tuple[np.ndarray, np.ndarray]:
    """Return a contour's points, with NaN where its line is to break."""
    return contour.times, np.where(contour.f0 > 0, contour.f0, np.nan)


def save_figure(figure: Figure, path: Path, dpi: float = 100) -> None:
    """Write a PNG, a PDF or an SVG."""
    kind = path.suffix.lower()[1:] if path.suffix.lower() in (".pdf", ".svg") else "png"
    with replacing(path) as temporary:
        temporary.write_bytes(figure_bytes(figure, kind, dpi))


def figure_bytes(figure: Figure, kind: str = "png", dpi: float = 100) -> bytes:
    """Return a figure's file. A PDF's fonts are TrueType, as publishers ask."""
    with warnings.catch_warnings(), rc_context({"pdf.fonttype": 42}):
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(content := io.BytesIO(), format=kind, dpi=dpi)
    return content.getvalue()
