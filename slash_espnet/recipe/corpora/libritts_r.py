"""Prepare LibriTTS-R (Koizumi et al., 2023; OpenSLR 141)."""

import argparse
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from slash_espnet.corpus.inputs import files_under
from slash_espnet.corpus.names import kaldi_id
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording
from slash_espnet.io.kaldi.data_folder import write_data_folder
from slash_espnet.io.text import numbered_lines
from slash_espnet.recipe.corpora.archives import (
    DOWNLOADS,
    add_source_arguments,
    fetch,
    still_to_fetch,
)
from slash_espnet.recipe.corpus_size import BYTES_A_SECOND, NOTHING, CorpusSize, size_on_disk
from slash_espnet.support.checks import require


class Part(NamedTuple):
    """An archive's sum and size, and the audio in it."""

    md5: str
    gigabytes: float
    hours: float


MIRROR = "https://www.openslr.org/resources/141"
MEAN_SECONDS = 5.6
PARTS = {
    "dev-clean": Part("2c1f5312914890634cc2d15783032ff3", 1.3, 9.0),
    "dev-other": Part("62d3a80ad8a282b6f31b3904f0507e4f", 1.0, 6.4),
    "test-clean": Part("4d373d453eb96c0691e598061bbafab7", 1.2, 8.6),
    "test-other": Part("dbc0959d8bdb6d52200595cabc9995ae", 1.0, 6.7),
    "train-clean-100": Part("6df668d8f5f33e70876bfa33862ad02b", 8.1, 54),
    "train-clean-360": Part("382eb3e64394b3da6a559f864339b22c", 28, 191),
    "train-other-500": Part("a37a8e9f4fe79d20601639bf23d1add8", 46, 310),
}
UNIONS = {
    "train-460": "train-clean-100+train-clean-360",
    "train-960": "train-clean-100+train-clean-360+train-other-500",
}
# Lists of utterances whose restoration failed, which the corpus's authors advise not to train on.
FAILED = "libritts_r_failed_speech_restoration_examples"
FAILED_MD5 = "43b616c18f317893cdf113af4d968de8"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser, MIRROR)
    parser.add_argument("--sets", nargs="+", required=True, help="parts, or several joined by +")
    parser.add_argument("--data", type=Path, default=Path("data"))


def run(args: argparse.Namespace) -> None:
    sets = {name: _parts([name]) for name in args.sets}
    parts = _parts(args.sets)
    for part in parts:
        known = ", ".join([*PARTS, *UNIONS])
        require(part in PARTS, f"LibriTTS-R has no part {part!r}; it has {known}")
    if args.root == DOWNLOADS:
        missing = [part for part in parts if not (corpus_folder(DOWNLOADS) / part).exists()]
        if any(part.startswith("train") for part in missing):
            fetch(args, f"{FAILED}.tar.gz", FAILED_MD5, FAILED)
        for part in missing:
            fetch(args, _archive(part), PARTS[part].md5, f"LibriTTS_R/{part}")
    root = corpus_folder(args.root)
    require(root.is_dir(), f"LIBRITTS_R is {args.root}, which is not a folder")

    utterances = {part: _utterances(root, part) for part in parts}
    for name, members in sets.items():
        audio = {key: path for part in members for key, path in utterances[part].items()}
        speakers = {key: "_".join(key.split("_")[:2]) for key in audio}
        write_data_folder(args.data / name, audio, speakers)
        print(f"{name}: {len(audio)} utterances")


def corpus_folder(root: str) -> Path:
    """Return the folder that holds the parts."""
    inner = Path(root, "LibriTTS_R").absolute()
    return inner if root == DOWNLOADS or inner.is_dir() else inner.parent


def is_set(name: str) -> bool:
    """Tell whether a set's name is one of this corpus's."""
    return all(part in PARTS for part in _parts([name]))


def size(root: str, sets: Sequence[str]) -> CorpusSize:
    """Return the size of the parts in ``sets``: as they are on disk, or else as published."""
    total = NOTHING
    for part in _parts(sets):
        if root == DOWNLOADS and not (corpus_folder(root) / part).exists():
            seconds = 3600 * PARTS[part].hours
            download = still_to_fetch(_archive(part), 1e9 * PARTS[part].gigabytes)
            count = round(seconds / MEAN_SECONDS)
            total += CorpusSize(count, seconds, download, BYTES_A_SECOND * seconds)
        else:
            files = _utterances(corpus_folder(root), part).values()
            total += size_on_disk([Recording(path) for path in files])
    return total


def _parts(sets: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(x for name in sets for x in UNIONS.get(name, name).split("+")))


def _archive(part: str) -> str:
    return f"{part.replace('-', '_')}.tar.gz"


@cache
def _utterances(root: Path, part: str) -> dict[str, str]:
    if not (root / part).is_dir():
        present = ", ".join(name for name in PARTS if (root / name).is_dir()) or "none"
        raise ValueError(
            f"{root} lacks the part {part} (it has: {present}); name parts with --train_set and "
            f"--valid_set, or set LIBRITTS_R={DOWNLOADS}"
        )
    failed: set[str] = set()
    for folder in (root, root.parent):
        listing = folder / FAILED / f"{part}_bad_sample_list.txt"
        if part.startswith("train") and listing.exists():
            failed |= {Path(line).stem for _, line in numbered_lines(listing)}
    # The corpus is WAV, but a copy may have been compressed.
    files = list(files_under(root / part, {".wav"})) or files_under(root / part, AUDIO_SUFFIXES)
    audio = {kaldi_id(path.stem): str(path) for path in files if path.stem not in failed}
    require(bool(audio), f"{root / part}: holds no audio")
    return audio
