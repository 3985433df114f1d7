"""Does the summary's doubt follow the real error, and does it find the spoilt files of a corpus?"""

import argparse
import csv
import io
import tempfile
import warnings
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
from scipy.stats import spearmanr

from slash_espnet import NoVoiceWarning, synthesize
from slash_espnet.cli.main import main as slash_pitch
from slash_espnet.cli.tracker_options import add_model_option
from slash_espnet.corpus.extractor import Extractor
from slash_espnet.corpus.inputs import files_under
from slash_espnet.evaluation.conditions import (
    CONDITIONS,
    Degrade,
    Scene,
    Sound,
    in_noise,
    mix,
    read_sounds,
    stretch_of,
)
from slash_espnet.evaluation.labelled_sets import find_clips
from slash_espnet.evaluation.metrics import compare, summarise
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording, as_recording
from slash_espnet.io.tables.contours import Contour
from slash_espnet.support import markdown

FILES, FEWEST_OF_A_SPEAKER, ONE_IN = 300, 5, 5
CLEAN, SWAPPED = "nothing", "another speaker's name"


def against_errors(folder: Path, extractor: Extractor, around: Scene, every: int = 4) -> list[str]:
    """Correlate doubt with 1 - RPA plus V/UV, over some of the clips in every condition."""
    pairs = []
    for key, clip in list(find_clips(folder).items())[::every]:
        audio, band, fs = clip.sounds()
        scene = replace(around, key=key, audio=audio, fs=fs, accompaniment=band)
        for degrade in (CONDITIONS | in_noise("recorded", [0])).values():
            if (heard := degrade(scene)) is not None:
                soundfile.write(file := io.BytesIO(), heard, fs, "FLOAT", format="WAV")
                found = extractor.track(as_recording(file))
                contour = Contour(found.pitch.times, found.pitch.f0)
                scores = summarise([compare(contour, clip.reference())])
                pairs.append((found.doubt.doubt, 1 - scores.rpa_50 + scores.vuv_error))
    quarters = np.array_split(np.array(sorted(pairs))[:, 1], 4)
    correlation = spearmanr(*np.transpose(pairs)).statistic
    return [folder.name, f"{correlation:.2f}", *(f"{x.mean():.2f}" for x in quarters)]


def in_a_corpus(
    folder: Path, model: str, around: Scene, spoilers: dict[str, Degrade]
) -> list[list[str]]:
    """Spoil a fifth of a corpus whose speakers are folders, and read the summary of that."""
    paths, rng = list(files_under(folder, AUDIO_SUFFIXES)), np.random.default_rng(0)
    counts = Counter(x.parent for x in paths)
    paths = [x for x in paths if counts[x.parent] >= FEWEST_OF_A_SPEAKER][:FILES]
    spoilt = np.resize([*spoilers, SWAPPED], len(paths) // ONE_IN).tolist()
    kinds = rng.permutation(spoilt + [CLEAN] * (len(paths) - len(spoilt))).tolist()
    with tempfile.TemporaryDirectory() as work:
        for index, (path, kind) in enumerate(zip(paths, kinds, strict=True)):
            audio, fs = read_audio(Recording(str(path)))
            scene = replace(around, key=path.stem, audio=audio, fs=fs)
            others = [x for x in paths if x.parent != path.parent]
            speaker = (others[rng.integers(len(others))] if kind == SWAPPED else path).parent.name
            (file := Path(work, "in", speaker, f"{index}.wav")).parent.mkdir(
                exist_ok=True, parents=True
            )
            soundfile.write(file, spoilers.get(kind, lambda x: x.audio)(scene), fs, "FLOAT")
        slash_pitch(
            ["extract", f"{work}/in", "-o", work, "--format=npy", "--summary", "--model", model]
        )
        text = Path(work, "summary/files.tsv").read_text("utf-8")
    rows = [
        (kinds[int(x["id"])], x["notes"]) for x in csv.DictReader(text.splitlines(), delimiter="\t")
    ]
    table = []
    for kind in (*spoilers, SWAPPED, CLEAN):
        notes = Counter(note.partition(";")[0] for x, note in rows if x == kind and note)
        on_top = (sum(x == kind for x, _ in rows[: len(spoilt) // n]) for n in (2, 1))
        given = ", ".join(f"{note}: {count}" for note, count in notes.most_common())
        table.append([kind, str(kinds.count(kind)), *map(str, on_top), given])
    return table


def _with_music(pieces: list[Sound], scene: Scene) -> np.ndarray:
    rng = scene.random()
    piece = stretch_of(pieces[rng.integers(len(pieces))], scene.fs, len(scene.audio), rng)
    return mix(scene.audio, piece, 10)


def _whispered(extractor: Extractor, scene: Scene) -> np.ndarray:
    features = extractor.tracker.analyze(scene.audio, scene.fs)
    return synthesize(replace(features, f0=0 * features.f0))


def main() -> None:
    """Print both tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path, help="clean speech, with a folder for each speaker")
    parser.add_argument("sets", type=Path, nargs="*", help="folders of audio and labels")
    for name in ("rooms", "talkers", "noise", "music"):
        parser.add_argument(f"--{name}", type=Path, nargs="+", required=True)
    add_model_option(parser)
    args = parser.parse_args()
    warnings.simplefilter("ignore", NoVoiceWarning)
    *sounds, music = map(read_sounds, (args.rooms, args.talkers, args.noise, args.music))
    extractor, around = Extractor(args.model), Scene("", np.zeros(0), 0, None, *sounds)
    header = ["Set", "Spearman", "Error: least doubted quarter", "Second", "Third", "Most doubted"]
    print(markdown.table(header, [against_errors(x, extractor, around) for x in args.sets]))
    spoilers: dict[str, Degrade] = {
        "music at 10 dB": partial(_with_music, music),
        **{x: CONDITIONS[x] for x in ("one talker at 10 dB", "room", "clipped by 20 dB")},
        "a whisper": partial(_whispered, extractor),
    }
    header = ["Spoilt by", "Files", "In the top tenth", "In the top fifth", "Their notes"]
    print(
        markdown.table(header, in_a_corpus(args.corpus, args.model or "default", around, spoilers))
    )


if __name__ == "__main__":
    main()
