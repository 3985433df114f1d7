"""Say what a run will take, and refuse one that this machine cannot hold."""

import argparse
import os
import resource
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from slash_espnet.io.inputs import find_recordings
from slash_espnet.recipe.corpora import libritts_r, mir1k
from slash_espnet.recipe.corpora.archives import DOWNLOADS
from slash_espnet.recipe.corpus_size import BYTES_A_SECOND, NOTHING, CorpusSize, size_on_disk
from slash_espnet.recipe.training_cost import PROCESS_BYTES, training_cost
from slash_espnet.support.messages import one_line

# For sets that only a recipe's local/data.sh knows.
UNKNOWN = CorpusSize(10000, 60000)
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
    add("--pretrained-model", default="")
    add("--gpus", type=int, default=0, help="in all")
    add("--cpu-ranks", type=int, default=1)
    add("--cluster", action="store_true", help="training runs on another machine")
    add("--prepares", action="store_true", help="the run includes stage 1")
    add("--trains", action="store_true", help="the run includes stage 3")
    add("--no-check", action="store_true")
    add("overrides", nargs="*", help="the trainer's options, after --")


def run(args: argparse.Namespace) -> None:
    print("The plan, in rough figures:")
    sizes = {name: _size(args, name) for name in (*args.training_sets, *args.test_sets)}
    for name, size in sizes.items():
        about = f"{size.utterances} files, {_duration(size.seconds)}" if size else "not yet known"
        _show("Corpus", f"{name}: {about}")
    problems: list[str] = []
    if args.prepares:
        problems += _storage(args, sizes)
    if args.trains:
        problems += _training(args, sizes[args.training_sets[0]] or UNKNOWN)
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


def _training(args: argparse.Namespace, corpus: CorpusSize) -> Iterator[str]:
    """Show the memory, and yield what does not fit."""
    cost = training_cost(
        args.config, args.overrides, args.pretrained_model, corpus.seconds, corpus.utterances
    )
    _show("Training", f"{args.config}, {cost.steps} steps of {cost.batch_seconds:.0f} s of audio")
    if args.gpus:
        size, place = PROCESS_BYTES + cost.batch_bytes / args.gpus, "each GPU"
    else:
        size = PROCESS_BYTES * args.cpu_ranks + cost.batch_bytes + cost.reused_bytes
        place = "the machine"
    have = None if args.cluster else _gpu_memory() if args.gpus else _memory()
    _show("Memory", f"{_gigabytes(size)} on {place}" + (f", of {_gigabytes(have)}" if have else ""))
    if have and size > have:
        yield (
            f"{place} has {_gigabytes(have)} of memory and a step needs {_gigabytes(size)}: "
            "--train_config conf/train_default.yaml needs the least, and in --train_args a lower "
            "--batch_bins with --accum_grad takes the same batch in parts"
        )


def _memory() -> float:
    """Return the least of the machine's memory, a container's limit and the process's own."""
    bounds = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    bounds += [resource.getrlimit(x)[0] for x in (resource.RLIMIT_DATA, resource.RLIMIT_AS)]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            bounds.append(int(Path("/sys/fs/cgroup", name).read_text()))
    return min(x for x in bounds if x > 0)


def _gpu_memory() -> float | None:
    import torch

    return torch.cuda.get_device_properties(0).total_memory if torch.cuda.is_available() else None


def _show(label: str, text: str) -> None:
    print(f"  {label:9}{one_line(text)}", flush=True)


def _gigabytes(size: float) -> str:
    return f"{size / 1e9:.{0 if size >= 1e10 else 1}f} GB"


def _duration(seconds: float) -> str:
    for unit, length in (("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} seconds"
