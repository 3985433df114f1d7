"""Measure the pitch errors of generated audio against reference recordings."""

import argparse
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from slash_espnet.cli.command import FAILED, bounded, report
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.corpus.matching import match, name_under, places_of
from slash_espnet.corpus.names import kaldi_id
from slash_espnet.evaluation.audio_pairs import PairScorer, PitchErrors
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support import markdown
from slash_espnet.support.messages import one_line, some_of
from slash_espnet.support.parallel import map_items

COLUMNS = ("Utterance", "log-F0 RMSE", "Correlation", "Gross errors", "V/UV error")
# What the scripts of ParallelWaveGAN and HiFi-GAN add to a name.
_VOCODER_SUFFIX = re.compile(r"_gen(erated(_e2e)?)?$")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("reference", type=Path, metavar="REFERENCE", help="a folder, a wav.scp or a file")
    add("generated", type=Path, metavar="GENERATED", help="the same, matched by name")
    add("--align", choices=("dtw", "frames"), default="dtw", help="(default: dtw)")
    add("--json", action="store_true", help="print JSON in place of a table")
    add("--nj", type=bounded(int, 1, 1024), help="parallel jobs (default: one a core)")
    add("--no-commands", action="store_true", help="refuse wav.scp entries that end in |")
    add_tracker_options(parser, hop=False)
    add("--hop-ms", type=bounded(float, 1, 100), default=10, help="frame shift (default: 10)")


def run(args: argparse.Namespace) -> int:
    pairs, unscored = _pairs(args.reference, args.generated, not args.no_commands)
    scorer = PairScorer(load_extractor(args), args.align == "dtw")
    rows = {}
    for outcome in map_items(scorer, pairs, args.nj, scorer.extractor.on_cpu):
        if outcome.result is None:
            unscored.append(outcome.key)
        else:
            rows[outcome.key] = outcome.result
    measured = np.ma.masked_invalid(np.reshape([*rows.values()], (-1, len(PitchErrors._fields))))
    mean, deviation = (x.filled(math.nan) for x in (measured.mean(axis=0), measured.std(axis=0)))

    def named(values: Iterable[float]) -> dict[str, float | None]:
        named = zip(PitchErrors._fields, values, strict=True)
        return {name: None if math.isnan(x) else x for name, x in named}

    if args.json:
        each = {key: named(errors) for key, errors in rows.items()}
        details = {"std": named(deviation), "utterances": each, "unscored": unscored}
        print(json.dumps({**named(mean), **details}, indent=2))
    elif rows:
        lines = [*rows.items(), (f"Mean of {len(rows)}", mean), ("Standard deviation", deviation)]
        cells = ([one_line(key), *map(_cell, values)] for key, values in lines)
        print(markdown.table(COLUMNS, cells), end="")
    return FAILED if unscored else 0


def _pairs(
    reference: Path, generated: Path, commands: bool
) -> tuple[dict[str, tuple[Recording, Recording]], list[str]]:
    """Return the pairs by name, and the names that lack a partner, which are reported."""
    references, found = (_recordings(x, commands) for x in (reference, generated))
    names = {}
    for key, recording in found.items():
        *folders, name = (key,)
        if generated.is_dir() and not (generated / "wav.scp").exists():
            *folders, name = name_under(generated, Path(recording.location))
        names[key] = (*folders, name if name in references else _VOCODER_SUFFIX.sub("", name))
    matches = match(places_of(references), names)
    partners = matches.partners
    if all(x.is_file() for x in (reference, generated)) and [str(reference), str(generated)] == [
        x.location for x in (*references.values(), *found.values())
    ]:
        partners = dict(zip(references, found, strict=True))
    lonely = sorted(references.keys() - partners), sorted(found.keys() - partners.values())
    for path, keys in ((reference, lonely[1]), (generated, lonely[0])):
        if told := [key + matches.why_not(key) for key in keys]:
            report(f"{path}: lacks {len(told)} of the names, such as {some_of(told)}")
    pairs = {key: (references[key], found[partners[key]]) for key in sorted(partners)}
    return pairs, sorted({*lonely[0], *lonely[1]})


def _recordings(path: Path, commands: bool) -> dict[str, Recording]:
    path.stat()
    recordings, errors = find_recordings([path], commands)
    for error in errors.values():
        raise error
    return {kaldi_id(key): recording for key, recording in recordings.items()}


def _cell(value: float) -> str:
    return "n/a" if math.isnan(value) else f"{value:.4f}"
