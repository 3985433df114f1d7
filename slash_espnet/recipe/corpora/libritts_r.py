"""Prepare LibriTTS-R (Koizumi et al., 2023; OpenSLR 141)."""

import argparse
from pathlib import Path

from slash_espnet.io.inputs import files_under
from slash_espnet.io.kaldi.data_folder import write_data_folder
from slash_espnet.io.text import numbered_lines
from slash_espnet.recipe.corpora.archives import DOWNLOADS, add_source_arguments, fetch
from slash_espnet.support.checks import require

MIRROR = "https://www.openslr.org/resources/141"
MD5 = {
    "dev-clean": "2c1f5312914890634cc2d15783032ff3",
    "dev-other": "62d3a80ad8a282b6f31b3904f0507e4f",
    "test-clean": "4d373d453eb96c0691e598061bbafab7",
    "test-other": "dbc0959d8bdb6d52200595cabc9995ae",
    "train-clean-100": "6df668d8f5f33e70876bfa33862ad02b",
    "train-clean-360": "382eb3e64394b3da6a559f864339b22c",
    "train-other-500": "a37a8e9f4fe79d20601639bf23d1add8",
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
    sets = {name: UNIONS.get(name, name).split("+") for name in args.sets}
    parts = list(dict.fromkeys(part for names in sets.values() for part in names))
    for part in parts:
        require(part in MD5, f"LibriTTS-R has no part {part!r}; it has {', '.join(MD5 | UNIONS)}")
    if args.root == DOWNLOADS:
        for part in parts:
            fetch(args, f"{part.replace('-', '_')}.tar.gz", MD5[part], f"LibriTTS_R/{part}")
        if any(part.startswith("train") for part in parts):
            fetch(args, f"{FAILED}.tar.gz", FAILED_MD5, FAILED)
    root = Path(args.root).absolute()
    root = root / "LibriTTS_R" if (root / "LibriTTS_R").is_dir() else root
    require(root.is_dir(), f"LIBRITTS_R is {args.root}, which is not a folder")

    utterances = {part: _utterances(root, part) for part in parts}
    for name, members in sets.items():
        audio = {key: path for part in members for key, path in utterances[part].items()}
        speakers = {key: "_".join(key.split("_")[:2]) for key in audio}
        write_data_folder(args.data / name, audio, speakers)
        print(f"{name}: {len(audio)} utterances")


def _utterances(root: Path, part: str) -> dict[str, str]:
    if not (root / part).is_dir():
        present = ", ".join(name for name in MD5 if (root / name).is_dir()) or "none"
        raise ValueError(
            f"{root} lacks the part {part} (it has: {present}); name parts with --train_set and "
            f"--valid_set, or set LIBRITTS_R={DOWNLOADS}"
        )
    failed: set[str] = set()
    for folder in (root, root.parent):
        listing = folder / FAILED / f"{part}_bad_sample_list.txt"
        if part.startswith("train") and listing.exists():
            failed |= {Path(line).stem for _, line in numbered_lines(listing)}
    files = files_under(root / part, {".wav"})
    audio = {path.stem: str(path) for path in files if path.stem not in failed}
    require(bool(audio), f"{root / part}: holds no WAV files")
    return audio
