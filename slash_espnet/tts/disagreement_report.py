"""The report on a corpus: shares, a row for each utterance, and plots of the worst."""

import re
from collections.abc import Mapping
from dataclasses import astuple, fields
from pathlib import Path

from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.atomic import has_form, write_text
from slash_espnet.support.checks import require
from slash_espnet.support.markdown import table
from slash_espnet.support.messages import one_line, spreadsheet_cell
from slash_espnet.tts.disagreement import Comparer, Disagreement
from slash_espnet.tts.disagreement_plot import plot_disagreement
from slash_espnet.tts.recipe_settings import RecipeSettings

REPORT, COUNTS = "dio_report.md", "dio_utterances.tsv"
TITLE = "# Dio and SLASH\n"


def check_report_folder(folder: Path) -> None:
    """Refuse a folder where files have our names, but lie beside no report of ours."""
    if not ((folder / REPORT).is_file() and has_form(folder / REPORT, ".*", TITLE)):
        for path in (folder / REPORT, folder / COUNTS, *_plots_in(folder)):
            require(not path.exists(), f"{path}: is not from a report of ours; choose another -o")


def write_report(
    folder: Path,
    comparer: Comparer,
    recordings: Mapping[str, Recording],
    counts: Mapping[str, Disagreement],
    most_plots: int,
) -> str:
    """Write the report, the counts and the plots. Return the report."""
    ranked = sorted(counts, key=lambda key: -counts[key].differing / counts[key].frames)
    worst = [key for key in ranked[:most_plots] if counts[key].differing]
    plots = {key: f"dio_worst_{rank:02}.png" for rank, key in enumerate(worst, start=1)}
    report = _summary(sum(counts.values(), Disagreement()), len(counts), comparer.recipe)
    if worst:
        report += "\n## The utterances that differ most\n\n" + table(
            ("Utterance", "Frames that differ", "Octave jumps", "Voicing", "Outside", "Plot"),
            ([one_line(key), *_shares(counts[key]), plots[key]] for key in worst),
        )
    write_text(folder / REPORT, report)

    rows = [["id", *(field.name for field in fields(Disagreement))]]
    rows += [[spreadsheet_cell(key), *map(str, astuple(counts[key]))] for key in ranked]
    write_text(folder / COUNTS, "".join("\t".join(row) + "\n" for row in rows))
    for path in _plots_in(folder):
        path.unlink()
    for key, name in plots.items():
        plot_disagreement(folder / name, key, comparer.contours(recordings[key]), comparer.recipe)
    return report


def _plots_in(folder: Path) -> list[Path]:
    return [x for x in folder.glob("*.png") if re.fullmatch(r"dio_worst_\d{2,}\.png", x.name)]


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
