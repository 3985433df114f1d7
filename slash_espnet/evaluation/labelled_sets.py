"""Finding the clips of a labelled set in its own folder."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from slash_espnet.corpus.inputs import files_under
from slash_espnet.corpus.matching import match, name_under
from slash_espnet.corpus.names import distinct_names
from slash_espnet.corpus.references import read_contour
from slash_espnet.io.audio.reader import open_audio, read_audio
from slash_espnet.io.audio.recording import AUDIO_SUFFIXES, Recording
from slash_espnet.io.tables.contours import Contour
from slash_espnet.io.text import numbered_lines
from slash_espnet.support.checks import require

LABEL_SUFFIXES = (".pv", ".f0ref", ".tsv", ".csv")


class Clip(NamedTuple):
    """A recording, and what reads its labels.

    Attributes:
        karaoke: As in MIR-1K, a stereo file has the accompaniment on the left and the voice on
            the right.
    """

    recording: Recording
    reference: Callable[[], Contour]
    karaoke: bool = False

    def sounds(self) -> tuple[np.ndarray, np.ndarray | None, int]:
        """Return the voice, its accompaniment if it has one, and their rate."""
        if self.karaoke:
            with open_audio(self.recording) as audio:
                stereo = audio.channels == 2
            if stereo:
                voice, fs = read_audio(self.recording, 1)
                return voice, read_audio(self.recording, 0)[0], fs
        voice, fs = read_audio(self.recording)
        return voice, None, fs


def _scored_labels(path: Path) -> Contour:
    """Return the labels, less the rows in which a column ``scored`` is 0."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*not read: 'scored'$")
        contour = read_contour(path)
    header, *rows = (x.replace(",", " ").split() for _, x in numbered_lines(path))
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
    partners = (matches := match(audio, labels)).partners
    for key, doubt in matches.doubts.items():
        warnings.warn(f"{audio[key]}: is left out, as {doubt}", stacklevel=2)
    require(bool(partners), f"{folder}: holds no audio with labels ({', '.join(LABEL_SUFFIXES)})")
    return {
        key: Clip(Recording(str(audio[key])), partial(_scored_labels, x), x.suffix == ".pv")
        for key, x in partners.items()
    }
