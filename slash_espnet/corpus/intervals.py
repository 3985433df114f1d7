"""The corpus's table of labelled intervals, for R or pandas."""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping
from typing import Any

import numpy as np

from slash_espnet.corpus.alignments import Tokens
from slash_espnet.corpus.doubt import trusted
from slash_espnet.io.tables.spreadsheet import table_text
from slash_espnet.results import Pitch

POINTS, QUANTILES = 10, 200
COLUMNS = ["file", "speaker", "label", "start", "end", "voiced", "f0_mean", "f0_median", "range_st"]


def describe_intervals(pitch: Pitch, tokens: Tokens) -> dict[str, Any]:
    """Return what the table needs to know of one recording. F0 is 0 where there is none."""
    rows = []
    for index, label in enumerate(tokens.labels):
        if not label.strip():
            continue
        (start, end), frames = tokens.seconds[index:][:2], slice(*tokens.edges[index:][:2])
        f0 = pitch.f0[frames][pitch.voiced[frames]]
        measures = [f0.mean(), np.median(f0), f0.max() / f0.min()] if len(f0) else [0] * 3
        at = start + (end - start) * (np.arange(POINTS) + 0.5) / POINTS
        # In a view, as interpolation would otherwise read through all of a long recording.
        near = slice(max(0, frames.start - 1), frames.stop + 1)
        voiced = np.interp(at, pitch.times[near], pitch.voiced[near]) >= 0.5
        contour = np.interp(at, pitch.times[near], pitch.continuous_f0[near]) * voiced
        share = len(f0) / max(1, frames.stop - frames.start)
        rows.append([label, *np.round([start, end, share, *measures, *contour], 4).tolist()])
    f0, shares = pitch.f0[pitch.voiced], (np.arange(QUANTILES) + 0.5) / QUANTILES
    return {
        "intervals": rows,
        "quantiles": np.quantile(f0, shares).round(2).tolist() if len(f0) else [],
    }


def intervals_table(
    files: Mapping[str, Mapping[str, Any]], speakers: Mapping[str, str], doubtful: Container[str]
) -> str:
    """Give a row for each labelled interval, with its contour from its speaker's median."""
    groups = defaultdict(list)
    for key in files:
        groups[speakers[key] or (key,)].append(key)
    medians = {
        name: _median(files[x] for x in trusted(keys, doubtful)) for name, keys in groups.items()
    }
    rows = [[*COLUMNS, *(f"st_{point + 1}" for point in range(POINTS))]]
    for key, facts in files.items():
        for label, start, end, share, mean, median, ratio, *contour in facts["intervals"]:
            hz = [f"{x:.2f}" if x else "" for x in (mean, median)]
            ratios = [ratio, *(x and x / medians[speakers[key] or (key,)] for x in contour)]
            semitones = [f"{round(12 * np.log2(x), 2) + 0:.2f}" if x else "" for x in ratios]
            extent = [f"{start:.4f}", f"{end:.4f}", f"{share:.3f}"]
            rows.append([key, speakers[key], label, *extent, *hz, *semitones])
    return table_text(rows)


def _median(files: Iterable[Mapping[str, Any]]) -> float:
    """Pool the voiced frames of a speaker's files, each of which is known by its quantiles."""
    pairs = np.array(sorted((hz, x["voiced"]) for x in files for hz in x["quantiles"]) or [(1, 1)])
    below = pairs[:, 1].cumsum() - pairs[:, 1] / 2
    return float(np.interp(pairs[:, 1].sum() / 2, below, pairs[:, 0]))
