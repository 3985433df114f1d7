"""Prepare MIR-1K (Hsu and Jang, 2010): all of it as mir1k, and split as mir1k_{train,dev,test}."""

import argparse
import hashlib
from collections.abc import Iterable
from pathlib import Path

from slash_espnet.corpus.inputs import files_under
from slash_espnet.corpus.names import kaldi_id
from slash_espnet.io.audio.audio_writer import write_audio
from slash_espnet.io.audio.reader import open_audio, read_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.kaldi.data_folder import write_data_folder, write_table
from slash_espnet.recipe.corpora.archives import (
    DOWNLOADS,
    add_source_arguments,
    fetch,
    still_to_fetch,
)
from slash_espnet.recipe.corpus_size import CorpusSize
from slash_espnet.support.checks import require

MIRROR = "http://mirlab.org/dataset/public"
MD5 = "3a4e5acd740110ae481a836460dabb6a"
VOICE_CHANNEL = 1
DEV_SHARE, TEST_SHARE = 0.05, 0.25
SHARES = {
    "mir1k": 1.0,
    "mir1k_train": 1 - DEV_SHARE - TEST_SHARE,
    "mir1k_dev": DEV_SHARE,
    "mir1k_test": TEST_SHARE,
}
CLIPS, CLIP_SECONDS = 1000, 8.0
# The archive, and what it holds: each clip, and each song undivided.
ROUGH_BYTES = 1e9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser, MIRROR)
    parser.add_argument("--seed", type=int, default=0, help="of the split")
    parser.add_argument("--data", type=Path, default=Path("data"))


def run(args: argparse.Namespace) -> None:
    if args.root == DOWNLOADS:
        fetch(args, "MIR-1K.zip", MD5, "MIR-1K")
    root = _corpus_folder(args.root)
    labels = {kaldi_id(path.stem): path for path in files_under(root / "PitchLabel", {".pv"})}
    voices = {}
    for path in files_under(root / "Wavfile", {".wav"}):
        key = kaldi_id(path.stem)
        require(key in labels, f"{path}: has no labels in {root / 'PitchLabel'}")
        with open_audio(Recording(str(path))) as audio:
            channel = VOICE_CHANNEL if audio.channels > 1 else None
        voices[key] = args.data.absolute() / "mir1k" / "voice" / f"{key}.wav"
        write_audio(voices[key], *read_audio(Recording(str(path)), channel))
    require(bool(voices), f"{root / 'Wavfile'}: holds no WAV files")

    singers = {key: key.partition("_")[0] for key in voices}
    for name, keys in {"mir1k": list(voices), **split(voices, args.seed)}.items():
        write_table(args.data / name / "reference.scp", {key: labels[key] for key in keys})
        write_data_folder(args.data / name, {key: voices[key] for key in keys}, singers)
        print(f"{name}: {len(keys)} clips")


def size(root: str, name: str) -> CorpusSize:
    """Return the size of a set in `SHARES`, with the download of the whole corpus."""
    clips, download, unpacked = CLIPS, 0.0, 0.0
    if root == DOWNLOADS and not Path(DOWNLOADS, "MIR-1K").exists():
        download, unpacked = still_to_fetch("MIR-1K.zip", ROUGH_BYTES), ROUGH_BYTES
    else:
        clips = len(list(files_under(_corpus_folder(root) / "Wavfile", {".wav"})))
    clips = max(1, round(clips * SHARES[name]))
    return CorpusSize(clips, clips * CLIP_SECONDS, download, unpacked, 2 * clips * CLIP_SECONDS)


def _corpus_folder(name: str) -> Path:
    root = Path(name).absolute()
    root = root / "MIR-1K" if (root / "MIR-1K").is_dir() else root
    require(
        (root / "Wavfile").is_dir() and (root / "PitchLabel").is_dir(),
        f"MIR1K is {name}, which does not hold the folders Wavfile and PitchLabel",
    )
    return root


def split(keys: Iterable[str], seed: int) -> dict[str, list[str]]:
    """Deal clips 700 : 50 : 250, by a hash, so that no library's generator can change the split."""
    order = sorted(keys, key=lambda key: hashlib.sha256(f"{seed} {key}".encode()).digest())
    test = max(1, round(TEST_SHARE * len(order)))
    dev = test + max(1, round(DEV_SHARE * len(order)))
    return {"mir1k_train": order[dev:], "mir1k_dev": order[test:dev], "mir1k_test": order[:test]}
