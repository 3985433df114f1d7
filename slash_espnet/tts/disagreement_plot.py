"""A picture of one utterance's two contours, on the harmonics that show which is right."""

from pathlib import Path

import numpy as np

from slash_espnet.evaluation.analysis_plot import View, draw_analysis
from slash_espnet.evaluation.plots import save_figure
from slash_espnet.io.tables.contours import Contour
from slash_espnet.tts.disagreement import BothContours, differing_frames
from slash_espnet.tts.recipe_settings import RecipeSettings

LONGEST_SECONDS = 6


def plot_disagreement(path: Path, title: str, both: BothContours, recipe: RecipeSettings) -> None:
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
    save_figure(figure, path)


def worst_stretch(marks: np.ndarray, length: int) -> slice:
    """Return the run of at most ``length`` frames that holds the most marks."""
    length = min(length, len(marks))
    totals = np.cumsum(np.append(0, marks))
    start = int(np.argmax(totals[length:] - totals[:-length]))
    return slice(start, start + length)
