"""Writing RESULTS.md and its plots."""

import math
import platform
from collections.abc import Iterator, Sequence
from datetime import date
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

from slash_espnet import __version__
from slash_espnet.evaluation.metrics import COLUMNS, Scores
from slash_espnet.evaluation.peers import PEERS
from slash_espnet.evaluation.plots import plot_contours, plot_noise_curves
from slash_espnet.io.tables.contours import Contour
from slash_espnet.support import markdown
from slash_espnet.support.atomic import write_text


class Condition(NamedTuple):
    """A kind of noise, and its level."""

    noise: str
    snr_db: float


CLEAN = Condition("no", math.inf)


class Example(NamedTuple):
    """One clip's labels, and each system's contour."""

    key: str
    reference: Contour
    contours: dict[str, Contour]


class SetResults(NamedTuple):
    """One set's scores by condition and system ("slash" or a peer), and clips to draw."""

    name: str
    scores: dict[tuple[Condition, str], Scores]
    examples: list[Example]


def write_report(folder: Path, results: Sequence[SetResults], absent: Sequence[str]) -> Path:
    """Write the report, saying which peers were ``absent``, and return its path."""
    parts = [
        "# RESULTS\n",
        f"{date.today()}: slash-espnet {__version__}, ESPnet {version('espnet')}, "
        f"PyTorch {version('torch')}, Python {platform.python_version()}.\n",
        "Every system is scored by the same code. RPA and RCA are at 50 and 100 cents.\n",
    ]
    if absent:
        parts.append(f"Not installed, so left out: {', '.join(map(_title, absent))}.\n")
    for number, result in enumerate(results, start=1):
        parts += [*_tables(result), *_figures(folder, f"images/set{number}", result)]
    write_text(folder / "RESULTS.md", "\n".join(parts))
    return folder / "RESULTS.md"


def _title(system: str) -> str:
    return PEERS[system].title if system in PEERS else "SLASH"


def _tables(result: SetResults) -> Iterator[str]:
    for condition in dict.fromkeys(condition for condition, _ in result.scores):
        noise = (
            "" if condition == CLEAN else f", {condition.noise} noise at {condition.snr_db:g} dB"
        )
        yield f"## {markdown.escape(result.name)}{noise}\n"
        rows = [
            [
                _title(system),
                PEERS[system].training if system in PEERS else "no labelled recordings",
                *x.cells(),
            ]
            for (where, system), x in result.scores.items()
            if where == condition
        ]
        yield markdown.table(("System", "Made from", *COLUMNS), rows)


def _figures(folder: Path, prefix: str, result: SetResults) -> Iterator[str]:
    for noise in dict.fromkeys(x.noise for x, _ in result.scores if x != CLEAN):
        curves: dict[str, dict[float, tuple[float, float]]] = {}
        for (where, system), x in result.scores.items():
            if where.noise == noise:
                curves.setdefault(_title(system), {})[where.snr_db] = (x.rpa_50, x.log_f0_rmse)
        plot_noise_curves(folder / f"{prefix}_{noise}.png", f"{result.name}, {noise} noise", curves)
        yield f"![Scores in {noise} noise]({prefix}_{noise}.png)\n"
    for number, (key, reference, contours) in enumerate(result.examples, start=1):
        titled = {_title(system): contour for system, contour in contours.items()}
        plot_contours(folder / f"{prefix}_clip{number}.png", key, reference, titled)
        yield f"![{markdown.escape(key)}]({prefix}_clip{number}.png)\n"
