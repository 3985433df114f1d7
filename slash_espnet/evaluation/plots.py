"""Figures of scores. They use no pyplot state and no display."""

import io
import warnings
from collections.abc import Mapping
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from slash_espnet.evaluation.metrics import Scores
from slash_espnet.support.atomic import replacing
from slash_espnet.support.messages import one_line

MEASURES = {"rpa_50": "RPA at 50 cents", "vuv_error": "V/UV error"}


def plot_noise_curves(path: Path, title: str, by_snr: Mapping[float, Mapping[str, Scores]]) -> None:
    """Draw each system's RPA and log-F0 RMSE against the SNR in dB."""
    figure, snrs = Figure(figsize=(10, 4), layout="constrained"), sorted(by_snr)
    left, right = figure.subplots(1, 2)
    for name in by_snr[snrs[0]]:
        scores, width = [by_snr[db][name] for db in snrs], 2.5 if name == "SLASH" else 1.2
        left.plot(snrs, [x.rpa_50 for x in scores], "o-", label=name, linewidth=width)
        right.plot(snrs, [x.log_f0_rmse for x in scores], "o-", linewidth=width)
    left.set(xlabel="SNR (dB)", xticks=snrs, ylabel="RPA at 50 cents")
    right.set(xlabel="SNR (dB)", xticks=snrs, ylabel="log-F0 RMSE", yscale="log")
    right.yaxis.set_major_formatter(ScalarFormatter())
    left.legend()
    figure.suptitle(one_line(title), parse_math=False)
    save_figure(figure, path)


def plot_conditions(path: Path, tables: Mapping[str, Mapping[str, Mapping[str, Scores]]]) -> None:
    """Draw RPA and the V/UV error by set, condition and system."""
    heights = [len(table) + 2 for table in tables.values()]
    figure = Figure(figsize=(10, 0.5 + 0.25 * sum(heights)), layout="constrained")
    rows = figure.subplots(len(tables), 2, sharey="row", squeeze=False, height_ratios=heights)
    for panels, (name, table) in zip(rows, tables.items(), strict=True):
        for panel, (measure, title) in zip(panels, MEASURES.items(), strict=True):
            for system in next(iter(table.values())):
                values = [getattr(row[system], measure) for row in table.values()]
                marker = "o" if system.startswith("SLASH") else "x"
                panel.plot(values, list(table), marker, label=one_line(system).replace("$", r"\$"))
            panel.set_title(f"{one_line(name)}: {title}", parse_math=False)
            panel.grid(alpha=0.3)
        panels[0].invert_yaxis()
    rows[0, 0].legend()
    save_figure(figure, path)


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
