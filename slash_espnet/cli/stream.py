"""Track raw PCM from standard input, printing CSV rows as they become final."""

import argparse
import math
import os
import sys
from contextlib import suppress

import numpy as np

from slash_espnet.cli.command import WrongCall, bounded, report
from slash_espnet.cli.tracker_options import add_tracker_options, load_extractor
from slash_espnet.io.tables.tracks import CSV_HEADER, write_csv_rows
from slash_espnet.support import limits

ENCODINGS = {"s16le": "<i2", "s32le": "<i4", "f32le": "<f4", "u8": "u1"}
READ_BYTES = 2**16


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--rate", type=bounded(int, limits.LOWEST_RATE, limits.HIGHEST_RATE), required=True)
    add("--encoding", choices=ENCODINGS, default="s16le", help="(default: s16le)")
    add("--channels", type=bounded(int, 1, limits.MOST_CHANNELS), default=1, help="(default: 1)")
    add_tracker_options(parser)


def run(args: argparse.Namespace) -> None:
    from slash_espnet.tracking.waveform import as_samples, hop_from_ms

    if args.channel is not None and args.channel >= args.channels:
        raise WrongCall(f"--channel must be below --channels, {args.channels}, not {args.channel}")
    if args.gate_db is not None and args.gate_db != math.inf:
        report("--gate-db has no effect: a stream cannot wait for the voice's level", "warning")
    hop = args.hop_length if args.hop_ms is None else hop_from_ms(args.hop_ms, args.rate)
    stream = load_extractor(args).tracker.stream(args.rate, hop)
    sample = np.dtype((ENCODINGS[args.encoding], (args.channels,)))
    print(CSV_HEADER, end="", flush=True)
    pending = b""
    # Ctrl-C is how a microphone's stream ends.
    with suppress(KeyboardInterrupt):
        while chunk := os.read(sys.stdin.fileno(), READ_BYTES):
            pending += chunk
            block = as_samples(np.frombuffer(pending, sample, len(pending) // sample.itemsize), 2)
            pending = pending[len(block) * sample.itemsize :]
            mono = block.mean(axis=1) if args.channel is None else block[:, args.channel]
            write_csv_rows(sys.stdout, stream.push(mono))
            sys.stdout.flush()
    write_csv_rows(sys.stdout, stream.flush())
