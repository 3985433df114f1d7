"""A run with ``adapt_with``: learning the recordings' setting first, and judging it afterwards."""

import argparse
from collections.abc import Callable
from pathlib import Path

from slash_espnet.io.kaldi.data_folder import read_table, read_wav_scp, write_table
from slash_espnet.support.atomic import locking
from slash_espnet.support.checks import require
from slash_espnet.support.messages import report
from slash_espnet.tracking.zoo.locate import ModelFiles, locate_model
from slash_espnet.training.adapting.stored_setting import StoredSetting
from slash_espnet.training.adapting.verdict import REPORT, judge, keep_original

FOLDER = "setting"


def setting_of(args: argparse.Namespace) -> StoredSetting | None:
    """Return what `adapt` has stored for a run's loader, if the run adapts."""
    return StoredSetting(Path(args.output_dir, FOLDER)) if args.adapt_with else None


def adapt(args: argparse.Namespace, train: Callable[[argparse.Namespace], None]) -> None:
    """Train on the recordings that have pauses, and validate on some that it keeps back."""
    require(bool(args.pretrained_model), "adapting needs --pretrained_model, such as default")
    folder, original = Path(args.output_dir), locate_model(args.pretrained_model)
    lists = [Path(x) for x, name, _ in args.train_data_path_and_name_and_type if name == "speech"]
    require(bool(lists and args.train_shape_file), "adapting needs training data and its shapes")
    everything, shapes = read_wav_scp(lists[0]), read_table(Path(args.train_shape_file[0]))
    recordings = {key: everything[key] for key in shapes if key in everything}
    source = f"{args.training_data_digest} {lists[0].stat().st_mtime_ns} {args.adapt_with}"
    # Every rank comes here, and the first does the work.
    with locking(folder / f".{FOLDER}.lock"):
        setting = StoredSetting.of(recordings, args.adapt_with, folder / FOLDER, source)
        summary = setting.summary
        for part, keys in (("train", summary.train), ("valid", summary.held_out)):
            write_table(setting.folder / f"{part}_shape", {x: shapes[x] for x in keys}, sort=False)
            setattr(args, f"{part}_shape_file", [str(setting.folder / f"{part}_shape")])
    args.valid_data_path_and_name_and_type = args.train_data_path_and_name_and_type

    require(
        summary.has_voice,
        f"{lists[0]}: no voice stands out from the background of these recordings, so there is "
        "nothing to adapt to",
    )
    phase, criterion, _ = args.best_model_criterion[0]
    result = ModelFiles(folder / "config.yaml", folder / f"{phase}.{criterion}.ave.pth")
    (folder / REPORT).unlink(missing_ok=True)
    if lack := summary.lack():
        require(not (folder / "checkpoint.pth").exists(), f"{lists[0]}: {lack}")
        report(f"{lists[0]}: {lack}", "warning")
        keep_original(original, result, lack)
        return
    train(args)
    if not args.dist_rank and not args.dry_run:
        judge(original, result, setting, recordings)
