"""Synthesise a recording again at another pitch, or correct a take's pitch."""

import argparse
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from slash_espnet.cli.command import bounded, checking_options, refuse_overwriting, report
from slash_espnet.cli.tracker_options import (
    add_contour_options,
    add_tracker_options,
    load_extractor,
)
from slash_espnet.corpus.references import read_points
from slash_espnet.io.audio.audio_writer import check_audio_name, is_lossless, write_audio
from slash_espnet.io.audio.reader import open_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.support.checks import require
from slash_espnet.tracking.zoo.locate import BUNDLED_MODELS
from slash_espnet.voice.edited_contour import author_of, following, is_edited
from slash_espnet.voice.repitch import edit_in_place, resynthesised
from slash_espnet.voice.scales import corrections, scale_of

# In each channel of a stereo take. The recording and its result are in memory.
MOST_SAMPLES = 2**28
# A contour may reach this far past its recording before it is taken for another's.
SLACK_SECONDS = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, add_one = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("input", type=Path, metavar="INPUT")
    add("-o", "--output", type=Path, required=True, metavar="WAV", help="or .flac, .mp3 and so on")
    add("--shift", type=bounded(float, -24, 24), default=0.0, help="in semitones (default: 0)")
    add_one("--contour", type=Path, help="the pitch to give it: a CSV, PitchTier or Pitch")
    add_one("--tune", metavar="SCALE", help="move each note to chromatic, C:major, F#:minor, ...")
    add("--strength", type=bounded(float, 0, 1), help="of --tune, from 0 to 1 (default: 1)")
    add(
        "--keep-unchanged",
        action=argparse.BooleanOptionalAction,
        help="edit the recording's own periods, and touch no other sample (the default with "
        "--tune and --contour); or synthesise all of it",
    )
    add_contour_options(parser, "contour")
    add("--seed", type=bounded(int, 0, 2**32), default=0, help="of the noise (default: 0)")
    add_tracker_options(parser, hop=False)


def run(args: argparse.Namespace) -> None:
    refuse_overwriting(args.output, args.input, args.contour)
    with checking_options():
        check_audio_name(args.output)
        scale = None if args.tune is None else scale_of(args.tune)
        require(args.strength is None or scale is not None, "--strength needs --tune")
    how = (args.contour_format, args.confidence_threshold)
    contour = read_points(args.contour, *how) if args.contour else None
    require(contour is None or len(contour.times) > 0, f"{args.contour}: it has no points")
    extractor, keep = load_extractor(args), args.keep_unchanged
    keep = bool(args.contour or args.tune) if keep is None else keep

    with open_audio(Recording(str(args.input), track=args.audio_track), args.channel) as reader:
        fs, blocks = reader.fs, reader.with_channels(MOST_SAMPLES // max(1, reader.channels // 2))
        audio, result = map(np.concatenate, zip(*blocks, strict=True))
        tracker = extractor.tracker
        if contour is not None and keep and args.model is None:
            others = (replace(extractor, model=x).tracker for x in BUNDLED_MODELS if x != "default")
            tracker = author_of(contour, audio, fs, chain([tracker], others))
        pitch = tracker(audio, fs)
        f0, semitones = pitch.f0, np.full(len(pitch.f0), args.shift)
        if contour is not None:
            if (end := contour.times[-1]) > len(audio) / fs + SLACK_SECONDS:
                note = f"{args.contour}: runs to {end:g} s, past the end of {args.input}"
                report(note, "warning")
            f0 = following(pitch, contour)
            f0 = np.where(is_edited(pitch, contour, f0), f0, pitch.f0) if keep else f0
        if scale is not None:
            moves = corrections(tracker.notes(audio, fs), scale, pitch, args.shift)
            semitones += moves * (1 if args.strength is None else args.strength)
        f0 = f0 * 2 ** (semitones / 12)
        chosen = result if args.channel is None else result[:, args.channel, None]
        if keep:
            edit_in_place(chosen, fs, pitch, f0, args.seed)
        else:
            for samples in chosen.T:
                samples[:] = resynthesised(samples, fs, pitch, f0, args.seed)
    if keep and not is_lossless(args.output):
        report(
            f"{args.output}: its codec may change every sample; .wav and .flac do not", "warning"
        )
    # Only floats hold the very samples that a lossy codec gave.
    depth = reader.depth or ("FLOAT" if keep else "PCM_16")
    if (decibels := write_audio(args.output, result, fs, depth)) >= 0.05:
        report(f"{args.output}: is turned down by {decibels:.1f} dB to avoid clipping", "warning")
