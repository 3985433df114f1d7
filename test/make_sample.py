"""Makes docs/sample.flac: our formant synthesiser sings the first bars of "Frère Jacques"."""

from pathlib import Path

import numpy as np
import soundfile
from singer import FS, sung

from slash_espnet.results import Note

TUNE, BEAT_SECONDS = (55, 57, 59, 55, 59, 60, 62), 0.4

notes = [
    Note(
        BEAT_SECONDS * (beat + 0.5),
        BEAT_SECONDS * (beat + 1.5),
        440 * 2 ** ((midi - 69) / 12),
        midi,
    )
    for beat, midi in enumerate(TUNE)
]
audio, _ = sung(notes, np.random.default_rng(1))
soundfile.write(Path(__file__).parent.parent / "docs/sample.flac", audio, FS)
