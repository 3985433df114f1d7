"""What is learnt of a folder of recordings before training, and crops of it for the loader."""

import hashlib
import json
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import soundfile

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.text import read_text
from slash_espnet.support.atomic import write_text
from slash_espnet.tracking.tracker import Speech2Pitch
from slash_espnet.training.adapting.separation import HOP, joined, part

SUMMARY = "summary.json"
LEAST_SECONDS, MOST_SECONDS, MOST_SECONDS_OF_ONE = 60, 1800, 60
LEAST_VOICED_SHARE, LEAST_BACKGROUND_SECONDS = 0.03, 3
# One in so many recordings is kept out of training, to judge the result by.
HELD_OUT_EVERY = 8
# What the filter leaves of the background lies this far under the voice, and is gated.
RESIDUE_DB = 25
BACKGROUND_RMS = 0.01
# Outside the pauses, a frame is taught as unvoiced only if it is under this before the filter.
FAINTEST_PERIODICITY = 0.1


@dataclass
class Summary:
    """The recordings that have pauses, and the seconds of each kind of sound in all.

    Attributes:
        source: Tells whether it was made from the same recordings, by the same teacher.
    """

    source: str
    train: list[str]
    held_out: list[str]
    seconds: float = 0
    seconds_with_pauses: float = 0
    voiced_seconds: float = 0
    background_seconds: float = 0

    @property
    def has_voice(self) -> bool:
        """False also for one steady note, which cannot be told from a machine."""
        return self.voiced_seconds > LEAST_VOICED_SHARE * self.seconds

    def lack(self) -> str | None:
        """Say what keeps a model from being adapted to these recordings, if anything does."""
        if self.seconds < LEAST_SECONDS:
            return (
                f"adapting needs at least a minute of audio to train on, and there are "
                f"{int(self.seconds)} s; give it more, ideally ten minutes"
            )
        if (
            self.seconds_with_pauses < self.seconds / 2
            or self.background_seconds < LEAST_BACKGROUND_SECONDS
            or not self.train
        ):
            return (
                "the recordings have too few pauses in which the background is heard alone; "
                "give it takes whose silences were not cut out"
            )
        return None


class StoredSetting:
    """A folder with each recording's voice and pitch, and the backgrounds as WAV files."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @cached_property
    def summary(self) -> Summary:
        return Summary(**json.loads(read_text(self.folder / SUMMARY)))

    @classmethod
    def of(
        cls, recordings: Mapping[str, Recording], teacher: str, folder: Path, source: str
    ) -> Self:
        """Learn the setting of the first recordings, unless ``folder`` has that of ``source``."""
        if (folder / SUMMARY).exists() and cls(folder).summary.source == source:
            return cls(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for path in (folder / SUMMARY, *folder.glob("*.npz")):
            path.unlink(missing_ok=True)
        setting, summary = cls(folder), Summary(source, [], [])
        tracker = Speech2Pitch.from_pretrained(teacher, smooth=False, gate_db=RESIDUE_DB)
        backgrounds: dict[str, np.ndarray] = {}
        for key, recording in recordings.items():
            if summary.seconds < MOST_SECONDS:
                audio = read_audio(recording)[0][: MOST_SECONDS_OF_ONE * SAMPLE_RATE]
                if len(background := setting._learn(key, audio, tracker, summary)):
                    held_out = len(backgrounds) % HELD_OUT_EVERY == 0
                    (summary.held_out if held_out else summary.train).append(key)
                    backgrounds[key] = background
        for held_out, keys in ((False, summary.train), (True, summary.held_out)):
            whole = joined(backgrounds[key] for key in keys)
            whole = whole if len(whole) else np.zeros(1)
            soundfile.write(setting._background(held_out), whole, SAMPLE_RATE, "FLOAT")
        write_text(folder / SUMMARY, json.dumps(asdict(summary), indent=1))
        return setting

    def _learn(
        self, key: str, audio: np.ndarray, tracker: Speech2Pitch, summary: Summary
    ) -> np.ndarray:
        """Store a recording that has pauses, and return its background."""
        with warnings.catch_warnings(action="ignore"):  # of single files, such as a silent one
            parted = part(audio, lambda x: tracker(x, SAMPLE_RATE, HOP).f0)
            pitch, unfiltered = (tracker(x, SAMPLE_RATE, HOP) for x in (parted.voice, audio))
        summary.seconds += len(audio) / SAMPLE_RATE
        summary.voiced_seconds += int(parted.voiced.sum()) * HOP / SAMPLE_RATE
        if not len(parted.background) or not audio.any():
            return audio[:0]
        summary.seconds_with_pauses += len(audio) / SAMPLE_RATE
        summary.background_seconds += len(parted.background) / SAMPLE_RATE
        # Its pauses may be digital silence.
        gain = np.float32(BACKGROUND_RMS / max(parted.background.std(), 1e-3 * audio.std()))
        # What the gate unvoices is periodic all the same.
        periodicity = pitch.periodicity * (pitch.voiced | (pitch.periodicity < 0.5))
        # The filter takes a faint note away with the background.
        doubted = ~parted.paused & (unfiltered.periodicity > FAINTEST_PERIODICITY)
        periodicity = np.where(doubted, periodicity.clip(min=0.5), periodicity)
        labels = np.stack([np.log2(pitch.continuous_f0), periodicity])
        np.savez(self._file(key), voice=gain * parted.voice, labels=labels)
        return gain * parted.background

    def crop(
        self, key: str, samples: int | None, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Return a stretch of a recording's voice as ``speech`` (N,), and its ``parts`` (N, 3)."""
        with np.load(self._file(key)) as stored:
            voice, labels = stored["voice"], stored["labels"]
        samples = min(samples or len(voice), len(voice))
        # On the teacher's own frames, its pitch needs no interpolating over a leap.
        taken = HOP * rng.integers((len(voice) - samples) // HOP + 1) + np.arange(samples)
        labels = [np.interp(taken / HOP, np.arange(len(x)), x) for x in labels]
        with soundfile.SoundFile(self._background(key in self.summary.held_out)) as file:
            file.seek(int(rng.integers(max(file.frames - samples, 0) + 1)))
            background = np.resize(file.read(samples), samples)
        parts = np.stack([background, *labels], axis=1, dtype=np.float32)
        return {"speech": voice[taken], "parts": parts}

    def _file(self, key: str) -> Path:
        return self.folder / f"{hashlib.sha256(key.encode()).hexdigest()[:16]}.npz"

    def _background(self, held_out: bool) -> Path:
        return self.folder / f"background{'_held_out' * held_out}.wav"
