"""Analyse a recording and synthesise it again, at the same or another pitch."""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

from slash_espnet.cli.command import WrongCall, bounded, refuse_overwriting, report
from slash_espnet.cli.tracker_options import (
    add_contour_options,
    add_tracker_options,
    load_extractor,
)
from slash_espnet.io.audio.audio_writer import check_audio_name, write_audio
from slash_espnet.io.audio.reader import open_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.tables.contours import Points, read_points
from slash_espnet.results import VocoderFeatures, fill_gaps
from slash_espnet.support.checks import require

# A contour may reach this far past its recording before it is taken for another's.
SLACK_SECONDS = 0.25
# For a voice given to a recording that has none to copy.
PLAIN_APERIODICITY = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT")
    add("-o", "--output", type=Path, required=True, metavar="WAV", help="or .flac, .mp3 and so on")
    add("--contour", type=Path, help="the pitch to give it: a CSV, or Praat's PitchTier or Pitch")
    add_contour_options(parser, "contour")
    add("--shift", type=bounded(float, -24, 24), default=0.0, help="in semitones (default: 0)")
    add("--seed", type=bounded(int, 0, 2**32), default=0, help="of the noise (default: 0)")
    add_tracker_options(parser, hop=False)


def run(args: argparse.Namespace) -> None:
    refuse_overwriting(args.output, args.input, args.contour)
    try:
        check_audio_name(args.output)
    except ValueError as error:
        raise WrongCall(error) from None
    how = (args.contour_format, args.confidence_threshold)
    contour = read_points(args.contour, *how) if args.contour else None
    require(contour is None or len(contour.times) > 0, f"{args.contour}: it has no points")
    tracker = load_extractor(args).tracker

    from slash_espnet.vocoder.coding import most_samples
    from slash_espnet.vocoder.synthesis import synthesize

    with open_audio(Recording(str(args.input), track=args.audio_track), args.channel) as reader:
        audio, fs = reader.read(most_samples(reader.fs)), reader.fs
        features = tracker.analyze(audio, fs)
        if contour is not None:
            if (end := contour.times[-1]) > len(audio) / fs + SLACK_SECONDS:
                report(
                    f"{args.contour}: runs to {end:g} s, past the end of {args.input}", "warning"
                )
            features = _with_contour(features, contour)
        result = synthesize(replace(features, f0=features.f0 * 2 ** (args.shift / 12)), args.seed)
    if (decibels := write_audio(args.output, result, fs)) >= 0.05:
        report(f"{args.output}: is turned down by {decibels:.1f} dB to avoid clipping", "warning")


def _with_contour(features: VocoderFeatures, contour: Points) -> VocoderFeatures:
    """A contour with unvoiced rows sets the voicing too. Any other is a line through points."""
    times, (rows, f0, _) = features.times, contour
    if f0.all():
        return replace(features, f0=np.interp(times, rows, f0) * features.voiced)
    voiced = f0[np.searchsorted((rows[:-1] + rows[1:]) / 2, times)] > 0
    edited = fill_gaps(rows, f0, times) * voiced if f0.any() else np.zeros(len(times))
    margin = np.median(np.diff(rows)) if len(rows) > 1 else 0.0
    edited = np.where((times < rows[0] - margin) | (times > rows[-1] + margin), features.f0, edited)
    # An unvoiced frame is all noise, and would stay so at any F0.
    voice = features.aperiodicity[features.voiced]
    typical = np.median(voice, axis=0, overwrite_input=True) if len(voice) else PLAIN_APERIODICITY
    features.aperiodicity[(edited > 0) & ~features.voiced] = typical
    return replace(features, f0=edited)
