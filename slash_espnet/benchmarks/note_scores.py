"""Note F-measure beside SwiftF0's, on melodies that are sung by a synthesiser or played."""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from mir_eval.transcription import precision_recall_f1_overlap

from slash_espnet import Note, Speech2Pitch
from slash_espnet.cli.tracker_options import add_model_option
from slash_espnet.evaluation.known_melodies import FS, melody, played, sung
from slash_espnet.evaluation.peers import swiftf0_detector
from slash_espnet.support import markdown

# General MIDI programs, counted from 0, with the middle of their melodies.
INSTRUMENTS = {
    "Instruments that guided the design": {
        **{0: 60, 4: 60, 11: 67, 16: 60, 19: 60, 22: 67, 24: 55, 26: 55, 28: 55, 32: 40},
        **{34: 40, 40: 69, 42: 50, 46: 62, 48: 62, 52: 60, 56: 66, 57: 52, 60: 57, 65: 62},
        **{66: 55, 68: 69, 70: 48, 71: 62, 73: 74, 75: 72, 80: 62, 105: 60},
    },
    "Other instruments": {
        **{1: 60, 6: 60, 12: 65, 20: 60, 25: 55, 27: 55, 33: 40, 41: 60, 43: 40, 53: 60},
        **{58: 43, 59: 66, 64: 69, 67: 48, 69: 62, 72: 79, 74: 72, 79: 72, 81: 62, 107: 62},
    },
}


def _takes(soundfont: Path) -> Iterator[tuple[str, np.ndarray, list[Note]]]:
    for seed in range(40):
        rng = np.random.default_rng(seed)
        yield "Sung", *sung(melody(rng, int(rng.integers(48, 70))), rng)
    for name, programs in INSTRUMENTS.items():
        for program, centre in programs.items():
            for held in (0.98, 0.85):
                notes = melody(np.random.default_rng([program, round(100 * held)]), centre)
                yield name, played(notes, program, soundfont, held), notes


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
    parser.add_argument("soundfont", type=Path, help="such as TimGM6mb.sf2; it needs fluidsynth")
    add_model_option(parser)
    args = parser.parse_args()
    tracker, peer = Speech2Pitch.from_pretrained(args.model), swiftf0_detector()
    from swift_f0 import segment_notes

    scores, seconds = defaultdict(list), np.zeros(2)
    for name, audio, truth in _takes(args.soundfont):
        audio, start = audio.astype(np.float32), time.process_time()
        tracker(audio, FS)
        tracked, ours = time.process_time(), tracker.notes(audio, FS)
        seconds += (tracked - start, time.process_time() - tracked)
        theirs = [
            Note(x.start, x.end, x.pitch_hz, 0) for x in segment_notes(peer.detect(audio, FS))
        ]
        scores[name].append([f_measure(x, truth) for x in (ours, theirs)])
    rows = [[name, *(f"{x:.3f}" for x in np.mean(y, axis=0))] for name, y in scores.items()]
    print(markdown.table(["Note F-measure", "SLASH", "SwiftF0"], rows))
    print(f"Notes add {seconds[1] / seconds[0] - 1:.0%} to the time of tracking")


if __name__ == "__main__":
    main()
