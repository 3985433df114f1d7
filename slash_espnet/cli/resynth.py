"""Synthesise a recording again at another pitch, or correct a take's pitch."""

import argparse
from pathlib import Path

import numpy as np

from slash_espnet.cli.command import bounded, checking_options, refuse_overwriting, report
from slash_espnet.cli.tracker_options import (
    add_contour_options,
    add_tracker_options,
    load_extractor,
)
from slash_espnet.corpus.references import Points, read_points
from slash_espnet.io.audio.audio_writer import check_audio_name, is_lossless, write_audio
from slash_espnet.io.audio.reader import open_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.results import Pitch, fill_gaps
from slash_espnet.support.checks import require
from slash_espnet.voice.repitch import edit_in_place, resynthesised
from slash_espnet.voice.scales import corrections, scale_of

# In each channel of a stereo take. The recording and its result are in memory.
MOST_SAMPLES = 2**28
# A contour may reach this far past its recording before it is taken for another's.
SLACK_SECONDS = 0.25
# A smaller change is no edit.
SAME_CENTS = 2.0
# Rows that are no further apart than this are frames, and say nothing of what lies between them.
LONGEST_HOP_SECONDS = 0.03


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, add_one = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("input", type=Path, metavar="INPUT")
    add("-o", "--output", type=Path, required=True, metavar="WAV", help="or .flac, .mp3 and so on")
    add("--shift", type=bounded(float, -24, 24), default=0.0, help="in semitones (default: 0)")
    add_one("--contour", type=Path, help="the pitch to give it: a CSV, PitchTier or Pitch")
    add_one("--tune", metavar="SCALE", help="move each note to chromatic, C:major, F#:minor, ...")
    add("--strength", type=bounded(float, 0, 1), help="of --tune, from 0 to 1 (default: 1)")
    add("--keep-unchanged", action="store_true", help="touch no sample outside the edits")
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
    tracker, keep = load_extractor(args).tracker, args.keep_unchanged

    with open_audio(Recording(str(args.input), track=args.audio_track), args.channel) as reader:
        fs, blocks = reader.fs, reader.with_channels(MOST_SAMPLES // max(1, reader.channels // 2))
        audio, result = map(np.concatenate, zip(*blocks, strict=True))
        pitch = tracker(audio, fs)
        f0, semitones = pitch.f0, np.full(len(pitch.f0), args.shift)
        if contour is not None:
            if (end := contour.times[-1]) > len(audio) / fs + SLACK_SECONDS:
                note = f"{args.contour}: runs to {end:g} s, past the end of {args.input}"
                report(note, "warning")
            f0 = _following(pitch, contour)
            f0 = np.where(_is_edited(pitch, contour, f0), f0, pitch.f0) if keep else f0
        if scale is not None:
            moves = corrections(tracker.notes(audio, fs), scale, pitch.times, args.shift)
            moves *= 1 if args.strength is None else args.strength
            semitones += moves * _lasting(np.abs(moves) > SAME_CENTS / 100)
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


def _following(pitch: Pitch, contour: Points) -> np.ndarray:
    """A contour with unvoiced rows sets the voicing too. Any other is a line through points."""
    times, (rows, f0, _) = pitch.times, contour
    if f0.all():
        return np.interp(times, rows, f0) * pitch.voiced
    voiced = f0[_nearest(rows, times)] > 0
    edited = fill_gaps(rows, f0, times) * voiced if f0.any() else np.zeros(len(times))
    margin = np.median(np.diff(rows)) if len(rows) > 1 else 0.0
    return np.where((times < rows[0] - margin) | (times > rows[-1] + margin), pitch.f0, edited)


def _is_edited(pitch: Pitch, contour: Points, f0: np.ndarray) -> np.ndarray:
    """Mark the frames whose row is not what the tracker gives there, whatever the rows' hop."""
    rows, tolerance = contour.times, 2 ** (SAME_CENTS / 1200)
    sides = [
        np.searchsorted(pitch.times, rows + x).clip(1, len(f0)) - 1 for x in (1e-6, 0.005 - 1e-6)
    ]
    own = pitch.f0[sides]
    lowest = np.where(own > 0, own / tolerance, np.inf).min(axis=0)
    fits = (contour.f0 >= lowest) & (contour.f0 <= own.max(axis=0) * tolerance)
    # Between a voiced frame and an unvoiced one, anything may stand.
    fits |= (own == 0).any(axis=0) & ((contour.f0 == 0) | own.any(axis=0))
    nearest = _nearest(rows, pitch.times)
    far = np.abs(rows[nearest] - pitch.times) > LONGEST_HOP_SECONDS / 2
    differs = (f0 > pitch.f0 * tolerance) | (f0 < pitch.f0 / tolerance)
    return _lasting(np.where(far, differs, ~fits[nearest]))


def _lasting(edited: np.ndarray) -> np.ndarray:
    """An edit goes on through the few frames in which it happens to cross the voice's own pitch."""
    marked = np.flatnonzero(edited)
    for start, end in zip(
        marked[:-1][(gaps := np.diff(marked)) > 1], marked[1:][gaps > 1], strict=True
    ):
        edited[start:end] |= end - start <= 10
    return edited


def _nearest(rows: np.ndarray, times: np.ndarray) -> np.ndarray:
    return np.searchsorted((rows[:-1] + rows[1:]) / 2, times)
