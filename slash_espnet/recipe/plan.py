"""Say what a run will take, and refuse one that this machine cannot hold."""

import argparse
import math
import multiprocessing
import shutil
from collections.abc import Iterator
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path

from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.recipe.corpora import libritts_r, mir1k
from slash_espnet.recipe.corpora.archives import DOWNLOADS
from slash_espnet.recipe.corpus_size import BYTES_A_SECOND, NOTHING, CorpusSize, size_on_disk
from slash_espnet.support.dependencies import importing_at_start, require_torchaudio
from slash_espnet.support.messages import is_out_of_memory, one_line

EXPERIMENT_BYTES = 2e8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--training-sets", nargs="*", default=[], help="to train and to validate on")
    add("--test-sets", nargs="*", default=[])
    add("--libritts-r", help="where that corpus is, if the sets are its parts")
    add("--mir1k", default=DOWNLOADS)
    add("--audio-dir", type=Path)
    add("--other-archives", action="store_true", help="their sizes are not the published ones")
    add("--dump", type=Path, default=Path("dump"))
    add("--config", type=Path, required=True)
    add("--max-duration", type=float, default=20.0, help="of a training utterance")
    add("--gpus", type=int, default=0, help="in all")
    add("--trains", action="store_true", help="this machine is to begin a run, so try a step")
    add("--no-check", action="store_true")
    add("overrides", nargs="*", help="the trainer's options, after --")


def run(args: argparse.Namespace) -> None:
    print("The plan, in rough figures:")
    sizes = {name: _size(args, name) for name in (*args.training_sets, *args.test_sets)}
    for name, size in sizes.items():
        about = f"{size.utterances} files, {_duration(size.seconds)}" if size else "not yet known"
        _show("Corpus", f"{name}: {about}")
    problems = list(_storage(args, sizes))
    if args.trains and not (problems or args.no_check):
        problems += _training(args, sizes[args.training_sets[0]])
    if problems and not args.no_check:
        raise ValueError("; ".join(problems) + ". --check_resources false tries all the same")


def _size(args: argparse.Namespace, name: str) -> CorpusSize | None:
    if name in mir1k.SHARES:
        return mir1k.size(args.mir1k, name)
    if args.libritts_r is not None and libritts_r.is_set(name):
        return libritts_r.size(args.libritts_r, [name])
    if args.audio_dir and name in ("audio", "audio_train"):
        recordings = find_recordings([args.audio_dir])[0]
        return size_on_disk(list(recordings.values())) if recordings else None
    return None


def _storage(args: argparse.Namespace, sizes: dict[str, CorpusSize | None]) -> Iterator[str]:
    """Show the download and the disk, and yield what does not fit."""
    # Sets that share a part or an archive fetch it once.
    fetched = NOTHING
    if args.libritts_r is not None:
        fetched += libritts_r.size(args.libritts_r, list(filter(libritts_r.is_set, sizes)))
    if sizes.keys() & mir1k.SHARES.keys():
        fetched += mir1k.size(args.mir1k, "mir1k")
    if args.other_archives:
        fetched = NOTHING
    unformatted = [x for name, x in sizes.items() if x and not (args.dump / "raw" / name).exists()]
    dumped = EXPERIMENT_BYTES + BYTES_A_SECOND * sum(x.copied_seconds for x in unformatted)
    unpacked = fetched.download_bytes + fetched.unpacked_bytes
    download = _gigabytes(fetched.download_bytes) if fetched.download_bytes else "nothing"
    _show("Download", "archives of unknown size" if args.other_archives else download)

    needs: dict[int, tuple[Path, float]] = {}
    for wanted, size in ((Path(DOWNLOADS), unpacked), (args.dump, dumped)):
        folder = next(x for x in (wanted, *wanted.absolute().parents) if x.exists())
        disk = folder.stat().st_dev
        needs[disk] = folder, size + needs.get(disk, (folder, 0))[1]
    for folder, size in needs.values():
        free = shutil.disk_usage(folder).free
        _show("Disk", f"{_gigabytes(size)} in {folder}, which has {_gigabytes(free)} free")
        if size > free:
            smaller = "--train_set train-clean-100 is the smallest part, " * bool(args.libritts_r)
            yield (
                f"{folder} has {_gigabytes(free)} free and the run needs {_gigabytes(size)}: "
                f"{smaller}--dumpdir moves the formatted audio, and {DOWNLOADS}/ can be a link "
                "to another disk"
            )


def _training(args: argparse.Namespace, corpus: CorpusSize | None) -> Iterator[str]:
    """Take a step, and yield why not. It has a process of its own, which the kernel may kill."""
    _show("Training", f"{args.config}; trying one step")
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        try:
            _show("Memory", pool.submit(_step, args, corpus).result())
        except Exception as error:
            if not (isinstance(error, BrokenProcessPool) or is_out_of_memory(error)):
                raise
            yield (
                f"one step of {args.config} does not fit the memory of "
                f"{'a GPU' if args.gpus else 'this machine'}: in --train_args, a lower "
                "--batch_bins with --accum_grad takes the same batch in parts, and "
                "--train_config conf/train_default.yaml needs little"
            )


def _step(args: argparse.Namespace, corpus: CorpusSize | None) -> str:
    """Train on the largest batch that a GPU would get, or that all CPU ranks would together."""
    with importing_at_start(), redirect_stdout(None):  # ESPnet prints notices as it loads
        require_torchaudio()
        from slash_espnet.plugin.task import SlashTask
        from slash_espnet.plugin.trial_step import largest_batch, try_a_step

    options = SlashTask.arguments(["--config", str(args.config), *args.overrides])
    seconds, most = (corpus.seconds, corpus.utterances) if corpus else (math.inf, math.inf)
    longest = round(min(args.max_duration, max(1, seconds)) * SAMPLE_RATE)
    items, samples = largest_batch(options, longest)
    items = max(1, math.ceil(min(items, most) / max(1, args.gpus)))
    peak = try_a_step(options, items, samples, "cuda" if args.gpus else "cpu")
    place = "each GPU" if args.gpus else "this machine"
    return f"{_gigabytes(peak)} on {place}, for {_duration(items * samples / SAMPLE_RATE)} of audio"


def _show(label: str, text: str) -> None:
    print(f"  {label:9}{one_line(text)}", flush=True)


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:.{0 if size >= 1e10 else 1}f} GB"


def _duration(seconds: float) -> str:
    for unit, length in (("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} seconds"
