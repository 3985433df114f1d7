"""Turn a TTS recipe's dumped data folder into pitch.scp and its statistics, for stock ESPnet."""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from slash_espnet.cli.command import FAILED, WrongCall, bounded
from slash_espnet.cli.tracker_options import load_extractor
from slash_espnet.cli.tts.recipe_options import add_recipe_options, recipe_settings
from slash_espnet.io.kaldi.arks import writing_arks
from slash_espnet.io.kaldi.data_folder import has_numbers, read_data_folder, table_rows
from slash_espnet.support.atomic import replacing
from slash_espnet.support.checks import require
from slash_espnet.support.messages import record_failures
from slash_espnet.tts.features import PitchForm
from slash_espnet.tts.recipe_settings import RecipeSettings

if TYPE_CHECKING:
    from slash_espnet.extraction.extractor import Tracking


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path, metavar="DATA_FOLDER", help="such as dump/raw/<set>")
    add("-o", "--output", type=Path, required=True, metavar="DIR")
    add("--durations", type=Path, help="give one value for each token, as FastSpeech2 takes")
    add("--reduction-factor", type=bounded(int, 1), default=1)
    add("--no-continuous", action="store_true", help="leave unvoiced frames at 0")
    add("--no-log", action="store_true", help="give Hz, as VISinger takes")
    add_recipe_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.hop_length is None and args.config is None:
        raise WrongCall("--config or --hop-length is needed, for the n_shift of the TTS recipe")
    recipe = recipe_settings(args)
    args.hop_length = recipe.hop_length
    recordings = read_data_folder(args.data, not args.no_commands)
    if (text := args.data / "text").exists():
        _same_order(list(recordings), text, list(table_rows(text)))
    durations = _durations(args.durations, list(recordings)) if args.durations else {}
    form = PitchForm(not args.no_continuous, not args.no_log, args.reduction_factor)
    convert = _Converter(recipe, form, durations)
    _keep_others_files(args.output)
    extractor = load_extractor(args)

    errors, moments = {}, np.zeros(3)
    with writing_arks(args.output, ["pitch"]) as writer:
        for outcome in extractor.map(convert, recordings, args.nj):
            if (values := outcome.result) is None:
                errors[outcome.key] = str(outcome.error)
                continue
            writer.write(outcome.key, {"pitch": values})
            moments += (len(values), values.sum(), np.square(values).sum())
        require(moments[0] > 0, f"no utterance gave pitch, so {args.output} is left as it was")
        (args.output / "pitch.scp").unlink(missing_ok=True)
        with replacing(args.output / "pitch_stats.npz") as path, path.open("wb") as file:
            np.savez(file, count=int(moments[0]), sum=moments[1:2], sum_square=moments[2:])
    record_failures(args.output, errors)
    return FAILED if errors else 0


@dataclass
class _Converter:
    recipe: RecipeSettings
    form: PitchForm
    durations: dict[str, np.ndarray]

    def __call__(self, key: str, tracking: "Tracking") -> np.ndarray:
        tracked = tracking()
        self.recipe.check_rate(tracked.fs)
        values = self.form.per_frame(tracked.pitch.f0)
        return self.form.per_token(values, self.durations[key]) if self.durations else values


def _keep_others_files(folder: Path) -> None:
    """Kaldi writes a ``pitch.scp`` too, and ESPnet a ``pitch_stats.npz``; only we write both."""
    ark, stats, index = (folder / x for x in ("pitch.ark", "pitch_stats.npz", "pitch.scp"))
    if not (ark.exists() and stats.exists()):
        for path in (ark, stats, index):
            require(not path.exists(), f"{path}: is not a result of ours; choose another -o")


def _same_order(keys: list[str], table: Path, rows: list[tuple[str, str, str]]) -> None:
    """ESPnet reads its tables side by side when it collects statistics."""
    for key, (place, found, _) in zip(keys, rows, strict=False):
        require(key == found, f"{place}: has {found} where wav.scp has {key}")
    if len(rows) > len(keys):
        raise ValueError(f"{rows[len(keys)][0]}: {rows[len(keys)][1]} is not in wav.scp")
    if len(rows) < len(keys):
        raise ValueError(f"{table}: {keys[len(rows)]} is missing")


def _durations(path: Path, keys: list[str]) -> dict[str, np.ndarray]:
    rows = list(table_rows(path, lambda value: value[:1].isdecimal() or has_numbers(value)))
    _same_order(keys, path, rows)
    durations = {}
    for place, key, value in rows:
        counts = value.split()
        whole = all(x.isdecimal() and len(x) < 10 for x in counts)
        require(whole, f"{place}: the durations of {key} must be whole numbers of frames")
        durations[key] = np.array(counts, dtype=np.int64)
    return durations
