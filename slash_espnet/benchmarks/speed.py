"""Speed and memory against the peers, interleaved in one run on one thread."""

import argparse
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyworld
import torch
from scipy.signal import resample_poly

from slash_espnet import Speech2Pitch, synthesize
from slash_espnet.benchmarks.prompt import prompt_table
from slash_espnet.benchmarks.timing import Clip, Job, in_turns, spread
from slash_espnet.evaluation.conditions import read_sounds
from slash_espnet.evaluation.peers import PEERS, Track, installed_peers, swiftf0_detector
from slash_espnet.results import fill_gaps
from slash_espnet.support import markdown

FAST_PEERS = ("SwiftF0", "DIO", "Praat")
OTHER_RATES = (16000, 44100, 48000)


def _peer_on_our_grid(track: Track, audio: np.ndarray, fs: int) -> None:
    times, f0 = track(audio, fs)
    if f0.any():
        fill_gaps(times, f0, np.arange(0, len(audio) / fs, 0.005))


def _stream(start: Callable[[], Any], extra: tuple[int, ...], audio: np.ndarray, fs: int) -> None:
    """Push chunks of 20 ms, each with the ``extra`` arguments."""
    stream = start()
    for first in range(0, len(audio), fs // 50):
        stream.push(audio[first : first + fs // 50], *extra)
    stream.flush()


def _over(work: Callable[..., object], items: Sequence[tuple[Any, ...]]) -> Job:
    return lambda: [work(*item) for item in items]


def _comparisons(
    tracker: Speech2Pitch, clips: Sequence[Clip], peers: dict[str, Track]
) -> Iterator[tuple[str, Sequence[Clip], dict[str, Job]]]:
    """Yield each job's name, its audio and its contenders, ours first."""

    def against(audio: Sequence[Clip], names: Iterable[str]) -> dict[str, Job]:
        works = {x: partial(_peer_on_our_grid, peers[x]) for x in names if x in peers}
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
    live = partial(Speech2Pitch.from_pretrained("live").stream, 16000)
    streams = {"SLASH": _over(partial(_stream, live, ()), narrow)}
    if "SwiftF0" in peers:
        streams["SwiftF0"] = _over(partial(_stream, swiftf0_detector().stream, (16000,)), narrow)
    yield "Streams of 20 ms chunks at 16 kHz, ours by live", narrow, streams

    doubles = [(audio.astype(np.float64), fs) for audio, fs in clips]
    analyses = {"SLASH": _over(tracker.analyze, clips), "WORLD": _over(pyworld.wav2world, doubles)}
    yield "analyze", clips, analyses
    features = [tracker.analyze(*clip) for clip in clips]
    parts = [(x.f0, x.spectral_envelope, x.aperiodicity, x.fs) for x in features]
    ours = _over(synthesize, [(x,) for x in features])
    yield "synthesize", clips, {"SLASH": ours, "WORLD": _over(pyworld.synthesize, parts)}


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("audio", type=Path, help="a folder of real speech")
    parser.add_argument("--rounds", type=int, default=5)
    usual = ["swiftf0", "dio", "praat", "harvest", "pesto", "fcpe"]
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=usual)
    args = parser.parse_args()
    torch.set_num_threads(1)
    if not (clips := read_sounds([args.audio])):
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
    print(prompt_table(clips[0], args.rounds))


if __name__ == "__main__":
    main()
