"""Track a microphone, or raw PCM from standard input, as it arrives."""

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from slash_espnet.cli import microphone
from slash_espnet.cli.command import WrongCall, bounded, report
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.io.audio.mixdown import DIFFERENT, MOST_DIFFERENCE, Mixdown
from slash_espnet.io.tables.tracks import CSV_HEADER, write_csv_rows
from slash_espnet.support import limits
from slash_espnet.tracking.waveform import as_samples

ENCODINGS = {"s16le": "<i2", "s32le": "<i4", "f32le": "<f4", "u8": "u1"}
READ_BYTES = 2**16
# The channels are compared once so much has been heard, or at the end.
COMPARED_SECONDS = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--mic", action="store_true", help="read the default input device, with the model 'live'")
    rates = bounded(int, limits.LOWEST_RATE, limits.HIGHEST_RATE)
    add("--rate", type=rates, help="in Hz; a microphone has its own by default")
    add("--encoding", choices=ENCODINGS, default="s16le", help="(default: s16le)")
    add("--channels", type=bounded(int, 1, limits.MOST_CHANNELS), default=1, help="(default: 1)")
    add_tracker_options(parser)


def run(args: argparse.Namespace) -> None:
    if not (args.rate or args.mic):
        raise WrongCall("give the --rate of standard input, or --mic")
    if args.channel is not None and args.channel >= args.channels:
        raise WrongCall(f"--channel must be below --channels, {args.channels}, not {args.channel}")
    if args.audio_track:
        report("--audio-track has no effect: a stream has one track", "warning")
    rate, write = args.rate, partial(write_csv_rows, sys.stdout)
    if args.mic:
        rate, args.model = rate or microphone.default_rate(), args.model or "live"
    extractor = load_extractor(args)
    stream = extractor.tracker.stream(rate, extractor.hop(rate))
    tuner = microphone.Tuner() if args.mic and sys.stdout.isatty() else None
    print("" if tuner else CSV_HEADER, end="", flush=True)
    source = microphone.blocks(rate, args.channels, stream.lookahead) if args.mic else _piped(args)
    mix, heard, told = Mixdown(rate, args.channels), 0, False
    with suppress(KeyboardInterrupt):  # that is how a microphone's stream ends
        for block in source:
            mono = mix(block) if args.channel is None else block[:, args.channel]
            (tuner or write)(stream.push(mono))
            sys.stdout.flush()
            heard += len(block)
            told = told or (heard > COMPARED_SECONDS * rate and _tell_if_different(mix))
    if tuner:
        print()
    else:
        write(stream.flush())
    if not told:
        _tell_if_different(mix)


def _tell_if_different(mix: Mixdown) -> bool:
    if different := mix.difference > MOST_DIFFERENCE:
        report(f"the stream: {DIFFERENT}", "warning")
    return different


def _piped(args: argparse.Namespace) -> Iterator[np.ndarray]:
    sample, pending = np.dtype((ENCODINGS[args.encoding], (args.channels,))), b""
    while chunk := os.read(sys.stdin.fileno(), READ_BYTES):
        pending += chunk
        block = as_samples(np.frombuffer(pending, sample, len(pending) // sample.itemsize), 2)
        pending = pending[len(block) * sample.itemsize :]
        yield block
