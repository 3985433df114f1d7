"""Score estimates against references: RPA, RCA, log-F0 RMSE and V/UV error."""

import argparse
import json
import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

from slash_espnet.cli.command import FAILED, bounded, report
from slash_espnet.cli.tracker_options import add_contour_options
from slash_espnet.evaluation.metrics import COLUMNS, compare, summarise
from slash_espnet.evaluation.pairing import find_contours, match_references
from slash_espnet.io.tables.pitch_table import TableWarning
from slash_espnet.support import markdown
from slash_espnet.support.checks import require
from slash_espnet.support.messages import one_line


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("estimates", type=Path, metavar="ESTIMATES", help="a file, a folder or an scp")
    add("references", type=Path, metavar="REFERENCES", help="the same, matched by name")
    add_contour_options(parser, "reference")
    add("--hop-ms", type=bounded(float, 0.01, 1e4), help="of another tool's arks or npy files")
    add("--json", action="store_true", help="print JSON in place of a table")


@contextmanager
def _each_note_once() -> Iterator[None]:
    """A folder's tables are alike, so say what was assumed of them once."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", TableWarning)
        yield
    alike = defaultdict(list)
    for warning in (x.message for x in caught):
        alike[getattr(warning, "note", warning)].append(warning)
    for first, *more in alike.values():
        report(f"{first}" + (f" (and so in {len(more)} more files)" if more else ""), "warning")


@_each_note_once()
def run(args: argparse.Namespace) -> int:
    estimates = find_contours(args.estimates, hop_ms=args.hop_ms, apart_from=args.references)
    references = find_contours(args.references, args.reference_format, apart_from=args.estimates)
    matches = match_references({key: x.place for key, x in estimates.items()}, references)
    pairs = matches.partners
    if all(x.is_file() and x.suffix.lower() != ".scp" for x in (args.estimates, args.references)):
        pairs = dict(zip(estimates, references, strict=True))

    comparisons, unscored, threshold = [], [], args.confidence_threshold
    lonely = [key for key in references.keys() - pairs.values() if key not in estimates]
    for key in sorted([*estimates, *lonely]):
        try:
            require(key in estimates, f"no estimate in {args.estimates}")
            require(key in pairs, f"no reference in {args.references}{matches.why_not(key)}")
            reference = references[pairs[key]](confidence=threshold)
            estimate = estimates[key](reference.times[-1], confidence=threshold, guesses=True)
            comparisons.append(compare(estimate, reference))
        except (OSError, ValueError) as error:
            report(f"{key}: {one_line(error)}")
            unscored.append(key)

    scores = summarise(comparisons)
    if args.json:
        measures = {k: None if math.isnan(v) else v for k, v in asdict(scores).items()}
        print(json.dumps({**measures, "unscored": unscored}, indent=2))
    elif comparisons:
        print(markdown.table(COLUMNS, [scores.cells()]), end="")
    return FAILED if unscored else 0
