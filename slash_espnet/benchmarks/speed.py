"""Speed and memory against the peers, interleaved in one run on one thread."""

import argparse
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyworld
import torch
from scipy.signal import resample_poly

from slash_espnet import Speech2Pitch, synthesize
from slash_espnet.benchmarks.prompt import prompt_tables
from slash_espnet.benchmarks.timing import Clip, Job, in_turns, spread
from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.evaluation.peers import PEERS, installed_peers, load_peer, swiftf0_detector
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.results import fill_gaps
from slash_espnet.support import markdown

FAST_PEERS = ("swiftf0", "dio", "praat")
OTHER_RATES = (16000, 44100, 48000)


def _peer_on_our_grid(name: str, audio: np.ndarray, fs: int) -> None:
    times, f0 = load_peer(name)(audio, fs)
    if f0.any():
        fill_gaps(times, f0, np.arange(0, len(audio) / fs, 0.005))


def _stream(tracker: Speech2Pitch, audio: np.ndarray, fs: int) -> None:
    stream = tracker.stream(fs)
    for start in range(0, len(audio), fs // 50):
        stream.push(audio[start : start + fs // 50])
    stream.flush()


def _swiftf0_stream(detector: Any, audio: np.ndarray, fs: int) -> None:
    stream = detector.stream()
    for start in range(0, len(audio), fs // 50):
        stream.push(audio[start : start + fs // 50], fs)
    stream.flush()


def _over(work: Callable[..., object], items: Sequence[tuple[Any, ...]]) -> Job:
    return lambda: [work(*item) for item in items]


def _comparisons(
    tracker: Speech2Pitch, clips: Sequence[Clip], peers: Sequence[str]
) -> Iterator[tuple[str, Sequence[Clip], dict[str, Job]]]:
    """Yield each job's name, its audio and its contenders, ours first."""

    def against(audio: Sequence[Clip], names: Sequence[str]) -> dict[str, Job]:
        works = {PEERS[x].title: partial(_peer_on_our_grid, x) for x in names if x in peers}
        return {"SLASH": _over(tracker, audio)} | {x: _over(works[x], audio) for x in works}

    large = {"SLASH large": _over(Speech2Pitch.from_pretrained("large"), clips)}
    yield "Utterances", clips, against(clips, peers) | large
    seconds = [(x[i - fs : i], fs) for x, fs in clips for i in range(fs, len(x) + 1, fs)]
    if seconds:
        yield "1 s clips", seconds, against(seconds, FAST_PEERS)
    for rate in OTHER_RATES:
        moved = [(resample_poly(audio, rate, fs), rate) for audio, fs in clips]
        yield f"At {rate / 1000:g} kHz", moved, against(moved, FAST_PEERS)
    # At SwiftF0's own rate, so that it has nothing to resample.
    narrow = [(resample_poly(audio, 16000, fs), 16000) for audio, fs in clips]
    streams = {"SLASH": _over(partial(_stream, Speech2Pitch.from_pretrained("live")), narrow)}
    if "swiftf0" in peers:
        streams["SwiftF0"] = _over(partial(_swiftf0_stream, swiftf0_detector()), narrow)
    yield "Streams of 20 ms chunks at 16 kHz, ours by live", narrow, streams

    doubles = [(audio.astype(np.float64), fs) for audio, fs in clips]
    analyses = {"SLASH": _over(tracker.analyze, clips), "WORLD": _over(pyworld.wav2world, doubles)}
    yield "analyze", clips, analyses
    features = [tracker.analyze(*clip) for clip in clips]
    world = _over(
        pyworld.synthesize, [(x.f0, x.spectral_envelope, x.aperiodicity, x.fs) for x in features]
    )
    yield (
        "synthesize",
        clips,
        {"SLASH": _over(synthesize, [(x,) for x in features]), "WORLD": world},
    )


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, help="a folder of real speech")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--corpus-minutes", type=float, default=60)
    parser.add_argument(
        "--peers", nargs="*", choices=PEERS, default=[*FAST_PEERS, "harvest", "pesto", "fcpe"]
    )
    args = parser.parse_args()
    torch.set_num_threads(1)
    clips = [read_audio(x) for x in find_recordings([args.audio])[0].values()]
    if not clips:
        parser.error(f"{args.audio}: no audio found")

    rows, peers = [], installed_peers(args.peers)
    for job, audio, contenders in _comparisons(Speech2Pitch.from_pretrained(), clips, peers):
        rounds = in_turns(list(contenders.values()), args.rounds)
        for name, times in zip(contenders, rounds, strict=True):
            cost = f"{1000 * np.median(times) / sum(len(x) / fs for x, fs in audio):.1f}"
            rows.append([job, name, cost, "" if name == "SLASH" else spread(times / rounds[0])])
    duration = sum(len(audio) / fs for audio, fs in clips)
    print(f"{len(clips)} recordings, {duration:.0f} s in all, {args.rounds} rounds.\n")
    print(markdown.table(["Job", "System", "ms for 1 s of audio", "Its time over ours"], rows))
    print(prompt_tables(clips, args.corpus_minutes, args.rounds))


if __name__ == "__main__":
    main()
