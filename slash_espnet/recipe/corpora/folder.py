"""Prepare a user's audio (a folder, a wav.scp or a data folder) as <name>, split or whole."""

import argparse
import hashlib
from collections.abc import Mapping
from pathlib import Path

from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.corpus.lists import read_speakers
from slash_espnet.corpus.names import kaldi_id
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.kaldi.data_folder import write_data_folder, write_table

DEV_SHARE = 0.02
MOST_DEV_UTTERANCES = 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", type=Path)
    parser.add_argument("--name", required=True)
    parser.add_argument("--split", action="store_true", help="also as <name>_train and <name>_dev")
    parser.add_argument("--no-commands", action="store_true")
    parser.add_argument("--data", type=Path, default=Path("data"))


def run(args: argparse.Namespace) -> None:
    args.audio.stat()
    found, errors = find_recordings([args.audio], not args.no_commands)
    for error in errors.values():
        raise error
    recordings = {kaldi_id(key): recording for key, recording in found.items()}
    speakers = read_speakers(args.audio, recordings)
    sets = {args.name: list(recordings)}
    if args.split:
        order = sorted(recordings, key=lambda key: hashlib.sha256(key.encode()).digest())
        count = min(MOST_DEV_UTTERANCES, max(1, round(DEV_SHARE * len(order))))
        # A single recording has to serve both purposes.
        sets |= {f"{args.name}_train": order[count:] or order, f"{args.name}_dev": order[:count]}
    for name, keys in sets.items():
        _write(args.data / name, {key: recordings[key] for key in keys}, speakers)
        print(f"{name}: {len(keys)} utterances")


def _write(folder: Path, recordings: Mapping[str, Recording], speakers: Mapping[str, str]) -> None:
    audio = {key: _entry(folder, key, recording) for key, recording in recordings.items()}
    write_data_folder(folder, audio, speakers)
    if any(x.is_segment for x in recordings.values()):
        write_table(folder / "segments", {key: _segment(key, x) for key, x in recordings.items()})


def _segment(key: str, recording: Recording) -> str:
    channel = "" if recording.channel is None else f" {recording.channel}"
    return f"{key} {recording.start} {recording.end or -1}{channel}"


def _entry(folder: Path, key: str, recording: Recording) -> str:
    """Spell a recording for a wav.scp, through a link if its name would not stay text there."""
    if recording.is_command:
        return f"{recording.location} |"
    path = Path(recording.location).absolute()
    offset = "" if recording.offset is None else f":{recording.offset}"
    if str(path).isprintable() and not str(path).endswith(("|", " ")):
        return f"{path}{offset}"
    link = folder.absolute() / "links" / hashlib.sha256(key.encode()).hexdigest()[:16]
    link.parent.mkdir(parents=True, exist_ok=True)
    link.unlink(missing_ok=True)
    link.symlink_to(path)
    return f"{link}{offset}"
