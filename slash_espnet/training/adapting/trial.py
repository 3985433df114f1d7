"""Judging an adapted model with no labels, by synthetic voices whose pitch is known."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np
import torch

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.evaluation.metrics import Comparison, Scores, compare, summarise
from slash_espnet.io.tables.contours import Contour
from slash_espnet.tracking.tracker import Speech2Pitch
from slash_espnet.training.adapting.separation import HOP
from slash_espnet.training.adapting.stored_setting import StoredSetting
from slash_espnet.training.additions.synthetic.examples import ExampleMaker
from slash_espnet.training.additions.synthetic.scenes import Sounds
from slash_espnet.training.additions.synthetic.voices import Voices
from slash_espnet.training.curriculum import Curriculum, Kinds, Range, Setting
from slash_espnet.training.draws import own_random_numbers

IN_SETTING, CLEAN = "Voices in your setting", "Clean voices"
VOICES, SAMPLES = 120, 3 * SAMPLE_RATE
# Adapting has helped if it removed this share of the errors in the setting, and this many.
LEAST_SHARE_REMOVED, LEAST_REMOVED = 0.1, 0.01
MOST_ADDED_WHEN_CLEAN = 0.01
WORSE_WHEN_CLEAN = "it made the model worse on clean voices"

Row = dict[str, Scores]


class KnownVoice(NamedTuple):
    """Audio, and its pitch in the frames where a listener could tell."""

    audio: np.ndarray
    reference: Contour


def known_voices(setting: StoredSetting) -> dict[str, list[KnownVoice]]:
    """Make the same voices on every run, with the colour and timing of the held-out recordings."""
    plain = Kinds(tone=0, dry=0, dry_tone=0, absent=0, rough=0, late_start=Range(0, 0))
    heard = Setting(voices=1, level_db=Range(-3, 3), kinds=replace(plain, sung=0))
    curricula = {
        IN_SETTING: Curriculum(setting=heard),
        CLEAN: Curriculum(kinds=replace(plain, dry=1), setting=Setting(voices=0)),
    }
    made: dict[str, list[KnownVoice]] = {name: [] for name in curricula}
    rng = np.random.default_rng(0)
    with own_random_numbers(0, torch.device("cpu")):
        for key in islice(cycle(setting.summary.held_out), VOICES):
            crop = setting.crop(key, SAMPLES, rng)
            sounds = Sounds(**{name: torch.from_numpy(x)[None] for name, x in crop.items()})
            for name, curriculum in curricula.items():
                maker = ExampleMaker(HOP, True, 1, 0, curriculum)
                voices = maker(sounds, torch.tensor([len(crop["speech"])])).voices
                assert voices
                made[name] += _with_references(voices)
    return made


def _with_references(voices: Voices) -> Iterator[KnownVoice]:
    audio, log2_f0, voiced, known = (x[0, 0].numpy() for x in voices[:4])
    times = np.arange(len(known)) * HOP / SAMPLE_RATE
    if (voiced & known).any():
        yield KnownVoice(audio, Contour(times[known], (2**log2_f0 * voiced)[known]))


def contour(tracker: Speech2Pitch, audio: np.ndarray) -> Contour:
    """Track with none of the warnings that are meant for a user's single file."""
    with warnings.catch_warnings(action="ignore"):
        pitch = tracker(audio, SAMPLE_RATE, HOP)
    return Contour(pitch.times, pitch.f0)


def scores(tracker: Speech2Pitch, voices: Mapping[str, list[KnownVoice]]) -> Row:
    """Score a model on each kind of voice."""

    def compared(voice: KnownVoice) -> Comparison:
        return compare(contour(tracker, voice.audio), voice.reference)

    return {name: summarise(map(compared, kind)) for name, kind in voices.items()}


def errors(scored: Scores) -> float:
    """Return 1 - RPA, plus the V/UV error."""
    return 1 - scored.rpa_50 + scored.vuv_error


def fault(before: Row, after: Row) -> str | None:
    """Say why the adapted model is not to be used, if it is not."""
    old, new = errors(before[IN_SETTING]), errors(after[IN_SETTING])
    if not old - new >= max(LEAST_REMOVED, LEAST_SHARE_REMOVED * old):
        return "it removed too few of the errors in your setting"
    if errors(after[CLEAN]) - errors(before[CLEAN]) > MOST_ADDED_WHEN_CLEAN:
        return WORSE_WHEN_CLEAN
    return None
