"""A picture of one utterance's two contours, on the harmonics that show which is right."""

import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import ShortTimeFFT

from slash_espnet.support.atomic import replacing
from slash_espnet.support.messages import one_line
from slash_espnet.tts.disagreement import BothContours, differing_frames
from slash_espnet.tts.recipe_settings import RecipeSettings

LONGEST_SECONDS = 6
RANGE_DB = 60


def plot_disagreement(path: Path, title: str, both: BothContours, recipe: RecipeSettings) -> None:
    """Draw a PNG of the utterance, or of the stretch of a long one that differs most."""
    hop, fs = recipe.hop_length, both.fs
    differing = differing_frames(both.ours, both.dios, recipe.dio_range_hz)
    shown = worst_stretch(differing, LONGEST_SECONDS * fs // hop + 1)
    times = np.arange(shown.start, shown.stop) * hop / fs
    top_hz = min(fs / 2, 2.2 * max(recipe.dio_range_hz[1], both.ours[shown].max()))

    figure = Figure(figsize=(12, 5), layout="constrained")
    axes, strip = figure.subplots(2, sharex=True, height_ratios=(16, 1))
    decibels, step_hz = _spectrogram(both.audio, fs, hop, shown, top_hz)
    edges = (times[0] - hop / fs / 2, times[-1] + hop / fs / 2)
    extent = (*edges, -step_hz / 2, (len(decibels) - 0.5) * step_hz)
    floor = decibels.max() - RANGE_DB
    axes.imshow(decibels, "Greys", aspect="auto", origin="lower", extent=extent, vmin=floor)
    axes.hlines(recipe.dio_range_hz, *edges, "darkorange", "dashed", label="Dio's range")
    for name, f0, colour, size in (
        ("Dio", both.dios, "darkorange", 10),
        ("SLASH", both.ours, "deepskyblue", 5),
    ):
        voiced = f0[shown] > 0
        axes.plot(times[voiced], f0[shown][voiced], ".", color=colour, markersize=size, label=name)
    axes.set(ylabel="Frequency (Hz)", ylim=(0, top_hz))
    axes.set_title(one_line(title), parse_math=False)
    axes.legend(loc="upper right", ncols=3)
    marks = differing[None, shown]
    strip.imshow(marks, "Reds", aspect="auto", extent=(*edges, 0, 1), vmin=0, vmax=1.4)
    strip.set(xlabel="Time (s); the frames that differ are red", yticks=[])
    with replacing(path) as temporary, warnings.catch_warnings(action="ignore"):
        figure.savefig(temporary, format="png", dpi=100)


def worst_stretch(marks: np.ndarray, length: int) -> slice:
    """Return the run of at most ``length`` frames that holds the most marks."""
    length = min(length, len(marks))
    totals = np.cumsum(np.append(0, marks))
    start = int(np.argmax(totals[length:] - totals[:-length]))
    return slice(start, start + length)


def _spectrogram(
    audio: np.ndarray, fs: int, hop: int, frames: slice, top_hz: float
) -> tuple[np.ndarray, float]:
    """Return decibels (bins, frames), and the width of a bin in Hz."""
    window = np.hanning(round(0.05 * fs))
    transform = ShortTimeFFT(window, hop, fs, mfft=4 * len(window))
    spectra = transform.stft(np.pad(audio, (0, len(window))), frames.start, frames.stop)
    return 20 * np.log10(np.abs(spectra[transform.f <= top_hz]) + 1e-9), transform.delta_f
