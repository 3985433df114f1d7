"""Turn a TTS recipe's dumped data folder into pitch.scp and its statistics, for stock ESPnet."""

import argparse
import io
import os
from collections.abc import Iterable
from itertools import zip_longest
from pathlib import Path

import numpy as np

from slash_espnet.cli.command import FAILED, WrongCall, bounded
from slash_espnet.cli.tracker_options import load_extractor
from slash_espnet.cli.tts.recipe_options import add_recipe_options, recipe_settings
from slash_espnet.corpus.extractor import Tracked
from slash_espnet.corpus.journal import Journal
from slash_espnet.corpus.lists import read_durations
from slash_espnet.corpus.output_folder import claim, record_failures, write_together
from slash_espnet.corpus.pitch_form import PitchForm
from slash_espnet.io.kaldi.arks import ArkWriter
from slash_espnet.io.kaldi.data_folder import read_data_folder, read_table
from slash_espnet.io.tables.tracks import npz_bytes
from slash_espnet.support.checks import require
from slash_espnet.support.outcomes import in_order, reported

FILES = ("pitch.ark", "pitch_stats.npz", "pitch.scp")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, metavar="DATA_FOLDER", help="such as dump/raw/<set>")
    add("-o", "--output", type=Path, required=True, metavar="DIR")
    add("--durations", type=Path, help="give one value for each token, as FastSpeech2 takes")
    add("--reduction-factor", type=bounded(int, 1), default=1)
    add("--no-continuous", action="store_true", help="leave unvoiced frames at 0")
    add("--no-log", action="store_true", help="give Hz, as VISinger takes")
    add("--overwrite", action="store_true", help="replace files that are edited or other data's")
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.hop_length is None and args.config is None:
        raise WrongCall("--config or --hop-length is needed, for the n_shift of the TTS recipe")
    recipe = recipe_settings(args)
    args.hop_length = recipe.hop_length
    recordings = read_data_folder(args.data, not args.no_commands)
    if (text := args.data / "text").exists():
        _same_order(recordings, text, read_table(text))
    if args.durations:
        durations = read_durations(args.durations, recordings)
        _same_order(recordings, args.durations, durations)
    form = PitchForm(not args.no_continuous, not args.no_log, args.reduction_factor)
    journal, made_from = Journal(args.output), [os.path.realpath(args.data)]
    # Before the work, for what the journal knows. Any other file may prove equal to the new one.
    claim(journal, [] if args.overwrite else [*journal.files.keys() & FILES], made_from)
    extractor = load_extractor(args)

    def convert(key: str, tracked: Tracked) -> np.ndarray:
        recipe.check_rate(tracked.fs)
        values = form.per_frame(tracked.pitch.f0)
        return form.per_token(values, durations[key]) if args.durations else values

    errors, moments, writer = {}, np.zeros(3), ArkWriter({"pitch": (ark := io.BytesIO())})
    outcomes = in_order(extractor.track_all(recordings, args.nj), recordings)
    for outcome in reported((x.then(convert) for x in outcomes), len(recordings)):
        if (values := outcome.result) is None:
            errors[outcome.key] = str(outcome.error)
            continue
        writer.write(outcome.key, {"pitch": values})
        moments += (len(values), values.sum(), np.square(values).sum())
    require(moments[0] > 0, f"no utterance gave pitch, so {args.output} is left as it was")
    stats = npz_bytes({"count": int(moments[0]), "sum": moments[1:2], "sum_square": moments[2:]})
    index = writer.index(args.output, "pitch").encode(errors="surrogateescape")
    files = dict(zip(FILES, (ark.getvalue(), stats, index), strict=True))
    write_together(journal, files, made_from, args.overwrite)
    record_failures(args.output, errors)
    return FAILED if errors else 0


def _same_order(keys: Iterable[str], table: Path, found: Iterable[str]) -> None:
    """ESPnet reads its tables side by side when it collects statistics."""
    for key, other in zip_longest(keys, found):
        require(key is not None, f"{table}: {other} is not in wav.scp")
        require(other is not None, f"{table}: {key} is missing")
        require(key == other, f"{table}: has {other} where wav.scp has {key}")
