"""Prepare the FDA evaluation set (Bagshaw): .sig with .fx files, or audio with .f0ref files."""

import argparse
from pathlib import Path

import numpy as np

from slash_espnet.corpus.inputs import files_under
from slash_espnet.corpus.names import kaldi_id
from slash_espnet.corpus.references import FDA_STEP_SECONDS, read_contour
from slash_espnet.io.audio.audio_writer import write_audio
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES
from slash_espnet.io.kaldi.data_folder import write_data_folder, write_table
from slash_espnet.support.atomic import write_text
from slash_espnet.support.checks import require

SIG_RATE = 20000
FORMS = (
    "audio files with a .f0ref beside each (Hz, every 15 ms), or "
    ".sig files (raw, 16-bit, big-endian, 20 kHz) with a .fx beside each"
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("root")
    parser.add_argument("--data", type=Path, default=Path("data"))


def run(args: argparse.Namespace) -> None:
    require(bool(args.root), "set FDA, in the environment or db.sh, to the corpus's folder")
    folder = args.data.absolute() / "fda"
    audio, labels = {}, {}
    for path in files_under(Path(args.root).absolute(), {".sig", *AUDIO_SUFFIXES}):
        key, is_raw = kaldi_id(path.stem), path.suffix.lower() == ".sig"
        require(key not in audio, f"{path}: an earlier file is named {key} too")
        audio[key], labels[key] = path, path.with_suffix(".fx" if is_raw else ".f0ref")
        require(labels[key].exists(), f"{path}: has no labels in {labels[key]}; expected {FORMS}")
        if is_raw:
            audio[key], labels[key] = _converted(path, labels[key], folder / "converted", key)
    require(bool(audio), f"FDA is {args.root}, which holds no audio; expected {FORMS}")
    write_table(folder / "reference.scp", labels)
    write_data_folder(folder, audio, {key: key[:2] for key in audio})
    print(f"fda: {len(audio)} utterances")


def _converted(sig: Path, fx: Path, folder: Path, key: str) -> tuple[Path, Path]:
    """Write a WAV and a ``.f0ref`` that lasts as long, and return their paths."""
    size = sig.stat().st_size
    require(size > 0 and size % 2 == 0, f"{sig}: is not 16-bit audio; expected {FORMS}")
    samples = np.fromfile(sig, ">i2") / 2**15
    times, f0 = read_contour(fx)
    seconds = len(samples) / SIG_RATE
    require(
        times[f0 > 0].max(initial=0) <= seconds + FDA_STEP_SECONDS,
        f"{fx}: is voiced after the end of {sig.name}, {seconds:g} s; expected {FORMS}",
    )
    frames = int(seconds / FDA_STEP_SECONDS) + 1
    wav, f0ref = folder / f"{key}.wav", folder / f"{key}.f0ref"
    write_audio(wav, samples, SIG_RATE)
    write_text(f0ref, "".join(f"{hz:.3f}\n" for hz in np.pad(f0, (0, frames))[:frames]))
    return wav, f0ref
