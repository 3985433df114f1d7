"""Telling whose pitch a statistics folder holds, by computing some of it again."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from espnet2.train.dataset import ESPnetDataset

from slash_espnet.plugin.tts.dio import SINGING_RANGE_HZ, SPEECH_RANGE_HZ, dio_f0, dio_range
from slash_espnet.plugin.tts.espnet_config import DEFAULT_FS, RunConfig
from slash_espnet.plugin.tts.stats_folder import CollectedPitch
from slash_espnet.tracking.tracker import NoVoiceWarning, Speech2Pitch

SAMPLED_UTTERANCES = 5
# The largest median difference between two runs of one model, which may be on two devices.
MATCH_CENTS = 1.0
# Two of our models, such as those of two releases, differ by less than this.
KINDRED_CENTS = 20.0
KINDRED, UNKNOWN = "kindred", "unknown"

# Gives F0 in Hz for audio, a sampling rate and a hop.
Track = Callable[[np.ndarray, int, int], np.ndarray]


def candidates(run: RunConfig, model: str | None) -> list[tuple[str, Track]]:
    """Return both extractors, with the last run's range and with those of likely earlier runs."""
    stated = dio_range(run.pitch_conf, SPEECH_RANGE_HZ)
    load = partial(Speech2Pitch.from_pretrained, model or run.pitch_conf.get("model"))
    trackers = (load(), load(f0min=stated[0], f0max=stated[1]))
    ranges = {stated, SPEECH_RANGE_HZ, SINGING_RANGE_HZ}
    return [
        *(("slash", partial(_our_f0, tracker)) for tracker in trackers),
        *(("dio", partial(dio_f0, range_hz=range_hz)) for range_hz in ranges),
    ]


def sources_of(pitch: CollectedPitch, extractors: list[tuple[str, Track]]) -> set[str]:
    """Name the source of a few utterances, from the first to the last. Unvoiced ones have none."""
    run, found, all_near = pitch.folder.run, [], True
    grid = (run.fs or DEFAULT_FS, pitch.hop_length)
    for key, inputs in _sample(pitch):
        if not (stored := pitch[key]).any():
            continue
        matches = [(MATCH_CENTS, UNKNOWN)]
        for name, track in extractors:
            values = run.form.per_frame(track(inputs[pitch.folder.audio_name], *grid))
            if run.per_token:
                values = run.form.per_token(values, inputs["durations"])
            matches.append((_cents_apart(stored, values, run.form.log), name))
        found.append(min(matches)[1])
        all_near &= min(cents for cents, name in matches if name == "slash") < KINDRED_CENTS
    # Nearness alone proves nothing, as any good tracker is near.
    if all_near and UNKNOWN in found and "dio" not in found and _left_by_us(pitch):
        return {KINDRED}
    return set(found)


def _left_by_us(pitch: CollectedPitch) -> bool:
    """Tell whether the run named our extractor, or was given what ``tts-pitch`` writes."""
    run = pitch.folder.run
    if run.extractor is None and (given := run.data(pitch.part).get("pitch")):
        return Path(given[0]).with_name("pitch_stats.npz").exists()
    return run.extractor == "slash"


def _our_f0(tracker: Speech2Pitch, audio: np.ndarray, fs: int, hop_length: int) -> np.ndarray:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NoVoiceWarning)
        return tracker(audio, fs, hop_length).f0


def _sample(pitch: CollectedPitch) -> Iterator[tuple[str, dict[str, np.ndarray]]]:
    """Read utterances with ESPnet's own loaders, which know each kind of dump."""
    data = pitch.folder.run.data(pitch.part)
    names = [pitch.folder.audio_name, *["durations"] * pitch.folder.run.per_token]
    keys = [key for key in pitch.samples if key in pitch.files]
    chosen = np.linspace(0, len(keys) - 1, min(len(keys), SAMPLED_UTTERANCES)).round()
    try:
        dataset = ESPnetDataset([data[name] for name in names])
        yield from (dataset[keys[int(i)]] for i in chosen)
    except (KeyError, RuntimeError) as error:
        path = pitch.folder.path / pitch.part
        raise ValueError(f"{path}: cannot read the data that it was made from: {error}") from None


def _cents_apart(stored: np.ndarray, values: np.ndarray, log: bool) -> float:
    """Return the median over the frames that have pitch in ``stored``."""
    values = np.pad(values, (0, len(stored)))[: len(stored)]
    first, second = stored[stored > 0], values[stored > 0]
    difference = first - second if log else 1 - second / first
    return float(np.median(np.abs(difference))) * 1200 / np.log(2)
