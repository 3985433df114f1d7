"""Bring a data folder to mono files at 24 kHz, the only form that ESPnet's loader can train on."""

import argparse
import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from slash_espnet.cli.command import FAILED, bounded, report
from slash_espnet.corpus.lists import read_speakers
from slash_espnet.corpus.output_folder import FAILURES, record_failures
from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.dsp.resample import Resampler
from slash_espnet.io.audio.audio_writer import write_audio
from slash_espnet.io.audio.reader import open_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.kaldi.data_folder import read_data_folder, write_data_folder, write_table
from slash_espnet.support.checks import require
from slash_espnet.support.parallel import map_items

# A file's path and its length in samples.
Dumped = tuple[str, int]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("data", type=Path)
    add("dump", type=Path)
    add("--training-dump", type=Path, help="also write a copy within the two durations")
    add("--min-duration", type=bounded(float, 0), default=0.1, help="shorter ones are left out")
    add("--max-duration", type=bounded(float, 0.1), default=20.0, help="longer ones are cut up")
    add("--skip-few", action="store_true", help="succeed though a few files are unreadable")
    add("--nj", type=bounded(int, 1), default=1)


def run(args: argparse.Namespace) -> int:
    recordings = read_data_folder(args.data)
    speakers = read_speakers(args.data, recordings)
    for folder in filter(None, (args.dump, args.training_dump)):
        for name in ("wav.scp", FAILURES):
            (folder / name).unlink(missing_ok=True)
    longest = round(args.max_duration * SAMPLE_RATE) if args.training_dump else None

    whole, pieces, errors = {}, {}, {}
    for outcome in map_items(_Formatter(args.dump / "audio", longest), recordings, args.nj):
        if outcome.result is None:
            errors[outcome.key] = str(outcome.error)
            continue
        whole[outcome.key], parts = outcome.result
        for number, part in enumerate(parts, start=1):
            key = f"{outcome.key}-{number:05d}" if len(parts) > 1 else outcome.key
            speakers[key] = speakers.get(outcome.key, outcome.key)
            if part[1] >= args.min_duration * SAMPLE_RATE:
                pieces[key] = part
    listing = record_failures(args.dump, errors)
    require(bool(whole), f"{args.data}: holds no usable audio")
    _write(args.dump, whole, speakers)
    if args.training_dump:
        require(bool(pieces), f"{args.data}: no audio in it lasts {args.min_duration:g} s")
        _write(args.training_dump, pieces, speakers)
    if not errors:
        return 0
    tolerated = args.skip_few and are_few(len(errors), len(recordings))
    summary = f"{len(errors)} of {len(recordings)} failed and are left out; see {listing}"
    report(summary, "warning" if tolerated else "error")
    return 0 if tolerated else FAILED


def are_few(failed: int, total: int) -> bool:
    """Tell strays from a broken corpus: 1% of a large one, five files, or one of a handful."""
    return failed <= max(1, min(5, total // 5), total // 100)


@dataclass
class _Formatter:
    folder: Path
    longest: int | None

    def __call__(self, key: str, recording: Recording) -> tuple[Dumped, list[Dumped]]:
        """Return the whole utterance, and its pieces of at most ``longest`` samples."""
        # The hash keeps any id a short, plain name, and spreads a large corpus over folders.
        digest = hashlib.sha256(key.encode()).hexdigest()
        stem = self.folder.absolute() / digest[:2] / digest[2:20]
        audio = np.concatenate(list(_at_model_rate(recording)))
        whole = (str(Path(recording.location).absolute()), len(audio))
        if not _usable_in_place(recording, len(audio)):
            whole = _save(stem.with_suffix(".wav"), audio)
        if self.longest is None or len(audio) <= self.longest:
            return whole, [whole]
        parts = np.array_split(audio, -(-len(audio) // self.longest))
        return whole, [_save(stem.with_suffix(f".{i}.wav"), x) for i, x in enumerate(parts)]


def _at_model_rate(recording: Recording) -> Iterator[np.ndarray]:
    with open_audio(recording) as audio:
        resampler = Resampler(audio.fs)
        for block in audio.blocks():
            yield resampler.push(block)
        yield resampler.push(np.zeros(resampler.reach, np.float32))


def _usable_in_place(recording: Recording, samples: int) -> bool:
    """A corpus that is right as it is, such as LibriTTS-R, is not copied."""
    plain = recording == Recording(recording.location) and len(recording.location.split()) == 1
    if not plain or Path(recording.location).suffix not in (".wav", ".flac"):
        return False
    try:
        info = soundfile.info(recording.location)
    except soundfile.LibsndfileError:
        return False
    # ESPnet's loader trusts the header's length.
    return (info.samplerate, info.channels, info.frames) == (SAMPLE_RATE, 1, samples)


def _save(path: Path, audio: np.ndarray) -> Dumped:
    require(len(audio) > 0, "it is shorter than one sample at 24 kHz")
    write_audio(path, audio, SAMPLE_RATE)
    return str(path), len(audio)


def _write(folder: Path, files: dict[str, Dumped], speakers: dict[str, str]) -> None:
    write_table(folder / "utt2num_samples", {key: size for key, (_, size) in files.items()})
    write_data_folder(folder, {key: path for key, (path, _) in files.items()}, speakers)
