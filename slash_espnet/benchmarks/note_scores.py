"""Note F-measure beside SwiftF0's, on real songs with labels and on played melodies."""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from mir_eval.transcription import precision_recall_f1_overlap

from slash_espnet import Note, Speech2Pitch
from slash_espnet.cli.tracker_options import add_model_option
from slash_espnet.corpus.inputs import files_under
from slash_espnet.evaluation.instruments import FS, GUIDING, UNHEARD, melody, played
from slash_espnet.evaluation.peers import swiftf0_detector
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording
from slash_espnet.support import markdown

# A set's name, a take's samples and rate, and its true notes.
Take = tuple[str, np.ndarray, int, list[Note]]


def songs(folder: Path) -> Iterator[Take]:
    """Read audio that has a ``.tsv`` beside it, with each note's start, end and Hz."""
    for path in files_under(folder, AUDIO_SUFFIXES):
        rows = np.loadtxt(path.with_suffix(".tsv"), ndmin=2).tolist()
        yield (
            folder.name,
            *read_audio(Recording(str(path))),
            [Note(x[0], x[1], x[2], 0) for x in rows],
        )


def instruments(soundfont: Path) -> Iterator[Take]:
    """Play a melody on each, legato and detached."""
    for name, programs in {"Guiding instruments": GUIDING, "Unheard instruments": UNHEARD}.items():
        for program, centre in programs.items():
            for held in (0.98, 0.85):
                notes = melody(np.random.default_rng([program, round(100 * held)]), centre)
                yield name, played(notes, program, soundfont, held).astype(np.float32), FS, notes


def f_measure(found: Sequence[Note], truth: Sequence[Note]) -> float:
    """Match onsets within 50 ms and pitches within 50 cents."""
    arrays = [
        x
        for notes in (truth, found)
        for x in (
            np.reshape([(y.start, y.end) for y in notes], (-1, 2)),
            np.array([y.f0 for y in notes]),
        )
    ]
    return precision_recall_f1_overlap(*arrays, offset_ratio=None)[2] if found else 0.0


def main() -> None:
    """Print the table, and the time that notes add to tracking."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("songs", type=Path, help="such as SSVD")
    parser.add_argument("soundfont", type=Path, help="such as TimGM6mb.sf2; it needs fluidsynth")
    add_model_option(parser)
    args = parser.parse_args()
    tracker, peer = Speech2Pitch.from_pretrained(args.model), swiftf0_detector()
    from swift_f0 import segment_notes

    scores, seconds = defaultdict(list), np.zeros(2)
    for name, audio, fs, truth in (*songs(args.songs), *instruments(args.soundfont)):
        start = time.process_time()
        tracker(audio, fs)
        tracked, ours = time.process_time(), tracker.notes(audio, fs)
        seconds += (tracked - start, time.process_time() - tracked)
        theirs = [
            Note(x.start, x.end, x.pitch_hz, 0) for x in segment_notes(peer.detect(audio, fs))
        ]
        scores[name].append([f_measure(x, truth) for x in (ours, theirs)])
    rows = [[name, *(f"{x:.3f}" for x in np.mean(y, axis=0))] for name, y in scores.items()]
    print(markdown.table(["Note F-measure", "SLASH", "SwiftF0"], rows))
    print(f"Notes add {seconds[1] / seconds[0] - 1:.0%} to the time of tracking")


if __name__ == "__main__":
    main()
