"""Speed and memory against the peers, interleaved in one run on one thread."""

import argparse
import multiprocessing
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pyworld
import torch
from torch.utils.flop_counter import FlopCounterMode

from slash_espnet import Speech2Pitch, synthesize
from slash_espnet.evaluation.peers import PEERS, installed_peers, load_peer
from slash_espnet.io.audio.audio_writer import write_audio
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.inputs import find_recordings
from slash_espnet.results import fill_gaps
from slash_espnet.support import markdown

Clip = tuple[np.ndarray, int]
Job = Callable[[], object]
TRACKERS = ("swiftf0", "dio", "praat", "harvest", "pesto", "fcpe")
EXTRACT = (sys.executable, "-m", "slash_espnet", "extract")


def _peer_on_our_grid(name: str, audio: np.ndarray, fs: int) -> None:
    times, f0 = load_peer(name)(audio, fs)
    if f0.any():
        fill_gaps(times, f0, np.arange(0, len(audio) / fs, 0.005))


def _stream(tracker: Speech2Pitch, audio: np.ndarray, fs: int) -> None:
    stream = tracker.stream(fs)
    for start in range(0, len(audio), fs // 50):
        stream.push(audio[start : start + fs // 50])
    stream.flush()


def _comparisons(tracker: Speech2Pitch, clips: Sequence[Clip]) -> dict[str, dict[str, Job]]:
    """Return the contenders for each job, ours first."""

    def over(work: Callable[..., object], items: Sequence[tuple[object, ...]] = clips) -> Job:
        return lambda: [work(*item) for item in items]

    features = [tracker.analyze(*clip) for clip in clips]
    vocoded = [(x.f0, x.spectral_envelope, x.aperiodicity, x.fs) for x in features]
    doubles = [(audio.astype(np.float64), fs) for audio, fs in clips]
    peers = {PEERS[x].title: over(partial(_peer_on_our_grid, x)) for x in installed_peers(TRACKERS)}
    return {
        "F0": {"SLASH": over(tracker), **peers},
        "analyze": {"SLASH": over(tracker.analyze), "WORLD": over(pyworld.wav2world, doubles)},
        "synthesize": {
            "SLASH": over(synthesize, [(x,) for x in features]),
            "WORLD": over(pyworld.synthesize, vocoded),
        },
        "stream, 20 ms chunks": {"SLASH": over(partial(_stream, tracker))},
    }


def _seconds(job: Job) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def _spread(ratios: np.ndarray) -> str:
    return f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"


def _peak_megabytes(name: str, clips: Sequence[Clip]) -> float:
    """In a new process: how far loading and running a tracker raise the peak memory."""
    torch.set_num_threads(1)
    Path("/proc/self/clear_refs").write_text("5")
    before = _peak_kilobytes()
    track = Speech2Pitch.from_pretrained() if name == "slash" else load_peer(name)
    for clip in clips:
        track(*clip)
    return (_peak_kilobytes() - before) / 1024


def _peak_kilobytes() -> int:
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])


def _memory_table(clips: Sequence[Clip]) -> str:
    names = ["slash", *installed_peers(TRACKERS)]
    longest = [max(clips, key=lambda clip: len(clip[0]))]
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        peaks = [f"{x:.0f}" for x in pool.map(partial(_peak_megabytes, clips=longest), names)]
    titles = [PEERS[name].title if name in PEERS else "SLASH" for name in names]
    return markdown.table(["", *titles], [["Peak memory added (MB)", *peaks]])


def _arithmetic(tracker: Speech2Pitch, clip: Clip) -> str:
    with FlopCounterMode(display=False) as counter:
        tracker(*clip)
    ours = counter.get_total_flops() / 2
    square = torch.randn(512, 512)
    best = 512**3 / min(_seconds(lambda: square @ square) for _ in range(20))
    rate = ours / min(_seconds(lambda: tracker(*clip)) for _ in range(5))
    return (
        f"{ours * clip[1] / len(clip[0]) / 1e6:.0f} million multiply-adds a second of audio, at "
        f"{rate / best:.0%} of this CPU's matrix-multiply rate, {best / 1e9:.0f} billion a second."
    )


def _command_line(clips: Sequence[Clip], minutes: float, rounds: int) -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for index, clip in enumerate(clips):
            write_audio(folder / f"{index}.wav", *clip)
        count = round(60 * minutes * len(clips) / sum(len(x) / fs for x, fs in clips))
        rows = (f"u{index} {folder}/{index % len(clips)}.wav\n" for index in range(count))
        (folder / "wav.scp").write_text("".join(rows))

        def run(*arguments: str) -> float:
            return _seconds(
                lambda: subprocess.run([*EXTRACT, *arguments], check=True, capture_output=True)
            )

        one_file = min(run(f"{folder}/0.wav") for _ in range(3))
        to_ark = (f"{folder}/wav.scp", "--format", "ark", "-o", f"{folder}/out", "--nj")
        serial, parallel = np.array([[run(*to_ark, nj) for nj in "12"] for _ in range(rounds)]).T
    return (
        f"From the prompt to one file's result: {one_file:.1f} s. {minutes:g} minutes in {count} "
        f"files to ark: {np.median(serial):.1f} s, and {_spread(serial / parallel)} times as fast "
        "with --nj 2."
    )


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, help="a folder of real speech")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--corpus-minutes", type=float, default=60)
    args = parser.parse_args()
    torch.set_num_threads(1)
    clips = [read_audio(x) for x in find_recordings([args.audio])[0].values()]
    if not clips:
        parser.error(f"{args.audio}: no audio found")
    duration = sum(len(audio) / fs for audio, fs in clips)
    tracker = Speech2Pitch.from_pretrained()

    rows = []
    for job, contenders in _comparisons(tracker, clips).items():
        # The first round only warms up.
        rounds = np.array(
            [[_seconds(x) for x in contenders.values()] for _ in range(args.rounds + 1)]
        )[1:]
        for name, times in zip(contenders, rounds.T, strict=True):
            cost = f"{1000 * np.median(times) / duration:.1f}"
            rows.append([job, name, cost, "" if name == "SLASH" else _spread(times / rounds[:, 0])])
    print(f"{len(clips)} recordings, {duration:.0f} s in all, {args.rounds} rounds.\n")
    print(markdown.table(["Job", "System", "ms for 1 s of audio", "Its time over ours"], rows))
    if sys.platform == "linux":
        print(_memory_table(clips))
    print(_arithmetic(tracker, clips[0]))
    print(_command_line(clips, args.corpus_minutes, args.rounds))


if __name__ == "__main__":
    main()
