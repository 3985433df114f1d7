"""An open recording: its contour, its spectrogram in tiles, its sound, and what is made of it."""

import io
from collections.abc import Sequence

import numpy as np
import soundfile

from slash_espnet.corpus.corrections import Edit, corrected
from slash_espnet.corpus.doubt import unsureness
from slash_espnet.corpus.extractor import Tracked
from slash_espnet.corpus.to_files import DETAILS, rendered
from slash_espnet.results import Notes, Pitch
from slash_espnet.voice.note_network import note_evidence
from slash_espnet.voice.notes import find_notes

# A tile's rows rise from the note C1. Its columns lie this far apart, times 2 to its level.
LOWEST_HZ, OCTAVES, ROWS_AN_OCTAVE = 32.703, 7, 48
COLUMNS, FINEST_SECONDS, LEVELS = 256, 0.0025, 20
# The window holds so many of the voice's usual periods, as far as these seconds allow.
PERIODS, WINDOW_SECONDS, RANGE_DB = 10, (0.04, 0.09), 55


def the_samples(samples: np.ndarray, fs: int, pitch: Pitch) -> np.ndarray:
    """The `Detail` that a take needs."""
    return samples


class Take:
    """Takes a result every 10 ms, with `the_samples`."""

    def __init__(self, tracked: Tracked) -> None:
        self.tracked, self._samples, self.fs = tracked, tracked.detail, tracked.fs
        self._peak = max(self._samples.max(), -self._samples.min(), 1e-20)
        spread = self._samples[:: 1 + len(self._samples) // 10**5]
        self._loud = max(float(np.percentile(np.abs(spread), 99.9)), self._peak / 1000)
        seconds = np.clip(PERIODS / np.median(tracked.pitch.continuous_f0), *WINDOW_SECONDS)
        self._window = np.hanning(round(seconds * self.fs)).astype(np.float32)

    def contour(self) -> bytes:
        """Return float32 rows: F0, how unsure that is, each runner-up, and each one's chance."""
        pitch = self.tracked.pitch
        rows = [pitch.f0, unsureness(pitch), *pitch.runners_up.T, *pitch.runner_up_chances.T]
        return np.array(rows, "<f4").tobytes()

    def tile(self, level: int, index: int) -> bytes:
        """Return levels from 0 to 255, in rows from the highest frequency down."""
        window = self._window
        times = (index * COLUMNS + np.arange(COLUMNS) + 0.5) * FINEST_SECONDS * 2**level
        at = (times * self.fs).astype(int)[:, None] + np.arange(len(window)) - len(window) // 2
        inside = at.clip(0, len(self._samples) - 1)
        frames = self._samples[inside] * (at == inside) * (window / (window.sum() * self._loud))
        size = 2 ** int(np.ceil(np.log2(2 * len(window))))
        hz = LOWEST_HZ * 2 ** (np.arange(OCTAVES * ROWS_AN_OCTAVE, 0, -1) / ROWS_AN_OCTAVE)
        below, share = np.divmod((hz * 2 ** (-0.5 / ROWS_AN_OCTAVE) * size / self.fs), 1)
        bins = np.stack([below, below + 1]).astype(int).clip(max=size // 2)
        lower, upper = np.abs(np.fft.rfft(frames, size)[:, bins]).transpose(1, 0, 2)
        db = 20 * np.log10(4 * (lower + share * (upper - lower)) + 1e-9)
        return (255 * (1 + db.T / RANGE_DB).clip(0, 1)).astype(np.uint8).tobytes()

    def sound(self, start: float, end: float) -> bytes:
        """Return 16-bit samples, as loud as the whole recording allows."""
        part = self._samples[max(0, round(start * self.fs)) : max(0, round(end * self.fs))]
        return (part * (32000 / self._peak)).astype("<i2").tobytes()

    def notes(self, edits: Sequence[Edit]) -> Notes:
        pitch = corrected(self.tracked.pitch, edits)
        return find_notes(pitch, note_evidence(self._samples, self.fs, pitch))

    def file(self, kind: str, edits: Sequence[Edit]) -> bytes:
        """Return the sound as ``wav``, or else what ``extract`` writes in this format."""
        if kind == "wav":
            soundfile.write(content := io.BytesIO(), self._samples, self.fs, "FLOAT", format="WAV")
            return content.getvalue()
        pitch = corrected(self.tracked.pitch, edits)
        detail = DETAILS.get(kind, the_samples)(self._samples, self.fs, pitch)
        return rendered(self.tracked._replace(pitch=pitch, detail=detail), kind)
