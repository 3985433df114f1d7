"""The report on a corpus: shares, a row for each utterance, and plots of the worst."""

import re
from collections.abc import Mapping
from dataclasses import astuple, fields
from pathlib import Path

import numpy as np

from slash_espnet.evaluation.analysis_plot import View, draw_analysis
from slash_espnet.evaluation.plots import figure_bytes
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.tables.contours import Contour
from slash_espnet.io.tables.spreadsheet import table_text
from slash_espnet.plugin.tts.disagreement import (
    BothContours,
    Comparer,
    Disagreement,
    differing_frames,
)
from slash_espnet.plugin.tts.recipe_settings import RecipeSettings
from slash_espnet.support.markdown import table
from slash_espnet.support.messages import one_line

REPORT, COUNTS = "dio_report.md", "dio_utterances.tsv"
TITLE = "# Dio and SLASH\n"
LONGEST_SECONDS = 6


def files_in(folder: Path) -> list[str]:
    """Return the names in a folder that a report's files have."""
    names = (path.name for path in folder.glob("dio_*"))
    return [x for x in names if x in (REPORT, COUNTS) or re.fullmatch(r"dio_worst_\d{2,}\.png", x)]


def report_files(
    comparer: Comparer,
    recordings: Mapping[str, Recording],
    counts: Mapping[str, Disagreement],
    most_plots: int,
) -> dict[str, bytes]:
    """Return the report, the counts and the plots by their names."""
    ranked = sorted(counts, key=lambda key: -counts[key].differing / counts[key].frames)
    worst = [key for key in ranked[:most_plots] if counts[key].differing]
    plots = {key: f"dio_worst_{rank:02}.png" for rank, key in enumerate(worst, start=1)}
    report = _summary(sum(counts.values(), Disagreement()), len(counts), comparer.recipe)
    if worst:
        report += "\n## The utterances that differ most\n\n" + table(
            ("Utterance", "Frames that differ", "Octave jumps", "Voicing", "Outside", "Plot"),
            ([one_line(key), *_shares(counts[key]), plots[key]] for key in worst),
        )
    header = ["id", *(field.name for field in fields(Disagreement))]
    rows = table_text([header, *([key, *astuple(counts[key])] for key in ranked)])
    files = {REPORT: report.encode(), COUNTS: rows.encode()}
    for key, name in plots.items():
        files[name] = plot_disagreement(key, comparer.contours(recordings[key]), comparer.recipe)
    return files


def _summary(total: Disagreement, utterances: int, recipe: RecipeSettings) -> str:
    low, high = recipe.dio_range_hz
    differing, octaves, voicing, outside = _shares(total)
    voiced = total.both_voiced + total.only_ours
    rows = [
        ("Octave jumps: over half an octave apart", octaves, "frames that both call voiced"),
        ("Voicing differs", voicing, "all frames"),
        ("- only SLASH is voiced", _percent(total.only_ours, total.frames), "all frames"),
        ("- only Dio is voiced", _percent(total.only_dios, total.frames), "all frames"),
        (f"Outside Dio's {low:g} to {high:g} Hz", outside, "SLASH's voiced frames"),
        ("- below", _percent(total.below, voiced), "SLASH's voiced frames"),
        ("- above", _percent(total.above, voiced), "SLASH's voiced frames"),
        ("Any of these", differing, "all frames"),
    ]
    return (
        f"{TITLE}\nUtterances: {utterances}. Frames: {total.frames}, at a hop of "
        f"{recipe.hop_length} samples.\n\n{table(('Difference', 'Share', 'Of'), rows)}"
    )


def _shares(counts: Disagreement) -> tuple[str, str, str, str]:
    return (
        _percent(counts.differing, counts.frames),
        _percent(counts.octave_jumps, counts.both_voiced),
        _percent(counts.only_ours + counts.only_dios, counts.frames),
        _percent(counts.below + counts.above, counts.both_voiced + counts.only_ours),
    )


def _percent(part: int, whole: int) -> str:
    return f"{part / whole:.2%}" if whole else "n/a"


def plot_disagreement(title: str, both: BothContours, recipe: RecipeSettings) -> bytes:
    """Draw a PNG of the utterance, or of the stretch of a long one that differs most."""
    times, hop_seconds = both.ours.times, recipe.hop_length / both.fs
    differing = differing_frames(both.ours.f0, both.dios, recipe.dio_range_hz)
    shown = worst_stretch(differing, int(LONGEST_SECONDS / hop_seconds) + 1)
    seconds = (shown.start * hop_seconds, shown.stop * hop_seconds)
    top_hz = min(both.fs / 2, 2.2 * max(recipe.dio_range_hz[1], both.ours.f0[shown].max()))
    view = View(title, ["spectrogram"], seconds, (0, top_hz), size=(12, 5))
    figure = draw_analysis(both.audio, both.fs, both.ours, Contour(times, both.dios), view)

    axes = figure.axes[0]
    axes.lines[0].set_label("Dio")
    axes.hlines(recipe.dio_range_hz, *seconds, "steelblue", "dashed", label="Dio's range")
    axes.plot(
        times[differing], 0 * times[differing], "r|", markersize=16, label="Frames that differ"
    )
    figure.legends.clear()
    figure.legend(loc="outside lower right", ncols=4, frameon=False)
    return figure_bytes(figure)


def worst_stretch(marks: np.ndarray, length: int) -> slice:
    """Return the run of at most ``length`` frames that holds the most marks."""
    length = min(length, len(marks))
    totals = np.cumsum(np.append(0, marks))
    start = int(np.argmax(totals[length:] - totals[:-length]))
    return slice(start, start + length)
