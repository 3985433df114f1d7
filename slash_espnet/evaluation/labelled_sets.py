"""Finding the clips of a labelled set in its own folder."""

import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slash_espnet.corpus.inputs import files_under
from slash_espnet.corpus.matching import match, name_under
from slash_espnet.corpus.names import distinct_names
from slash_espnet.io.audio.reader import open_audio, read_audio
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording
from slash_espnet.io.tables.contours import Contour, read_contour
from slash_espnet.io.text import numbered_lines
from slash_espnet.support.checks import require

LABEL_SUFFIXES = (".pv", ".f0ref", ".tsv", ".csv")


class Clip(NamedTuple):
    """A recording and its labels."""

    audio_file: Path
    label_file: Path

    def sounds(self) -> tuple[np.ndarray, np.ndarray | None, int]:
        """Return the voice, its accompaniment if it has one, and their rate."""
        recording = Recording(str(self.audio_file))
        with open_audio(recording) as audio:
            karaoke = self.label_file.suffix == ".pv" and audio.channels == 2
        # MIR-1K has the voice on the right.
        voice, fs = read_audio(recording, 1 if karaoke else None)
        return voice, read_audio(recording, 0)[0] if karaoke else None, fs

    def reference(self) -> Contour:
        """Return the labels, less the rows in which a column ``scored`` is 0."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*not read: 'scored'$")
            contour = read_contour(self.label_file)
        header, *rows = (x.replace(",", " ").split() for _, x in numbered_lines(self.label_file))
        if "scored" not in header:
            return contour
        table = np.array(rows, float)
        scored = np.isin(contour.times, table[table[:, header.index("scored")] != 0, 0])
        return Contour(contour.times[scored], contour.f0[scored])


def find_clips(folder: Path) -> dict[str, Clip]:
    """Pair each audio file under ``folder`` with the labels of the same name, if it has any."""
    files = list(files_under(folder, AUDIO_SUFFIXES))
    audio = dict(zip(distinct_names(files), files, strict=True))
    labels = {path: name_under(folder, path) for path in files_under(folder, LABEL_SUFFIXES)}
    partners, doubts = match(audio, labels)
    for key, doubt in doubts.items():
        warnings.warn(f"{audio[key]}: is left out, as {doubt}", stacklevel=2)
    require(bool(partners), f"{folder}: holds no audio with labels ({', '.join(LABEL_SUFFIXES)})")
    return {key: Clip(audio[key], label) for key, label in partners.items()}
