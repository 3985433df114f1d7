"""What adapting does in several settings by real labels, beside what its own report says."""

import argparse
import re
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from slash_espnet.benchmarks.settings import FS, SPOKEN, SUNG, Settings
from slash_espnet.cli.command import Parser, run_command
from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.evaluation.conditions import Scene
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.evaluation.metrics import Scores, compare, summarise
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.tables.contours import Contour
from slash_espnet.io.text import read_text
from slash_espnet.support import markdown
from slash_espnet.tracking.tracker import Speech2Pitch
from slash_espnet.training.adapting.trial import IN_SETTING, contour, errors
from slash_espnet.training.adapting.verdict import REPORT

ADAPTING_SINGERS, EVERY_READING = 5, 14
COLUMNS = (
    "Setting",
    "Before",
    "After",
    "Removed",
    "Its report",
    "Clean, before",
    "After",
    "Minutes",
)
Labelled = dict[str, tuple[np.ndarray, Contour]]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the recipe on each setting, and print a row for it."""
    parser = Parser(prog="python -m slash_espnet.benchmarks.adapted", description=__doc__)
    add = parser.add_argument
    add("data", type=Path, help="with the subfolders MIR-1K, fda, train/LibriSpeech, noise, rooms")
    add("soundfont", type=Path)
    add("-o", "--output", type=Path, required=True, help="a folder for the audio and the runs")
    add("--recipe", type=Path, default=Path("egs2/my_audio/slash1/run.sh"))
    add("--model", default="default")
    add("--settings", nargs="+", choices=SUNG + SPOKEN, default=SUNG + SPOKEN)
    parser.set_defaults(run=_run)
    return run_command(parser, arguments)


def _run(args: argparse.Namespace) -> None:
    print(markdown.table(COLUMNS, []), end="", flush=True)
    for name in args.settings:
        own, labelled = (_singers if name in SUNG else _readers)(args.data)
        degrade = getattr(Settings(args.data, args.soundfont), name)
        folder = args.output.absolute() / name
        (folder / "audio").mkdir(parents=True, exist_ok=True)
        for key, audio in own.items():
            heard = degrade(Scene(key, audio, FS))
            soundfile.write(folder / "audio" / f"{key}.flac", heard / np.abs(heard).max() / 2, FS)
        start = time.perf_counter()
        experiment = _adapt(args.recipe, folder, args.model)
        minutes = (time.perf_counter() - start) / 60
        models = [args.model, experiment / f"{experiment.name}.zip"]
        trackers = [Speech2Pitch.from_pretrained(x) for x in models]
        old, new = (_score(x, labelled, degrade) for x in trackers)
        clean = [_score(x, labelled, lambda clip: clip.audio) for x in trackers]
        cells = [f"{x.rpa_50:.3f} / {x.vuv_error:.3f}" for x in (old, new, *clean)]
        removed = f"{1 - errors(new) / errors(old):.0%}"
        row = name, *cells[:2], removed, _reported(experiment), *cells[2:], f"{minutes:.0f}"
        print(f"| {' | '.join(row)} |", flush=True)


def _adapt(recipe: Path, folder: Path, model: str) -> Path:
    options = {"audio_dir": folder / "audio", "pretrained_model": model, "tag": Path(model).stem}
    options |= {"dumpdir": folder / "dump", "expdir": folder, "train_config": "conf/finetune.yaml"}
    command = [str(x) for name, value in options.items() for x in (f"--{name}", value)]
    with (folder / "run.log").open("w") as log:
        subprocess.run([recipe, *command, "--python", sys.executable], stdout=log, check=True)
    return folder / f"slash_{options['tag']}"


def _reported(experiment: Path) -> str:
    """Return the share of the errors that the report saw removed, and what came of it."""
    page = read_text(experiment / REPORT)
    if not (row := re.search(rf"\| {IN_SETTING} \|(.*)", page)):
        return "not trained"
    old_rpa, old_vuv, rpa, vuv = map(float, re.findall(r"[\d.]+", row[1]))
    removed = f"{1 - (1 - rpa + vuv) / (1 - old_rpa + old_vuv):.0%}"
    return removed + ", so not kept" * ("original weights" in page)


def _labelled(folder: Path) -> Labelled:
    clips = find_clips(folder).items()
    return {key: (_at_24_khz(*clip.sounds()[::2]), clip.reference()) for key, clip in clips}


def _at_24_khz(audio: np.ndarray, fs: int) -> np.ndarray:
    return np.asarray(signal.resample_poly(audio, FS, fs))


def _singers(data: Path) -> tuple[dict[str, np.ndarray], Labelled]:
    """Adapt to the first singers, and score on the others."""
    clips = _labelled(data / "MIR-1K")
    first = sorted({key.split("_")[0] for key in clips})[:ADAPTING_SINGERS]
    own = {key: clips.pop(key)[0] for key in list(clips) if key.split("_")[0] in first}
    return own, clips


def _readers(data: Path) -> tuple[dict[str, np.ndarray], Labelled]:
    """Adapt to LibriSpeech, and score on FDA."""
    readings = sorted(find_recordings([data / "train" / "LibriSpeech"])[0].items())
    own = {key: _at_24_khz(*read_audio(x)) for key, x in readings[::EVERY_READING]}
    return own, _labelled(data / "fda")


def _score(
    tracker: Speech2Pitch, clips: Labelled, degrade: Callable[[Scene], np.ndarray]
) -> Scores:
    return summarise(
        compare(contour(tracker, degrade(Scene(key, audio, FS)).astype("f4")), reference)
        for key, (audio, reference) in clips.items()
    )


if __name__ == "__main__":
    sys.exit(main())
