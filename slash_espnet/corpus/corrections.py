"""What a reviewer has said of each recording, and the contours that follow from it.

An edit holds the pitch that it leads to, by time. So it holds for any hop and any model.
"""

import json
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from slash_espnet.corpus.names import kaldi_id
from slash_espnet.corpus.sources import Source, Stamp
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.text import composed, read_text
from slash_espnet.model.frames import LARGEST_GLIDE_OCTAVES
from slash_espnet.results import Pitch, bands_when_voiced, fill_gaps, interpolated
from slash_espnet.support.checks import require
from slash_espnet.support.series import nearest_index
from slash_espnet.tracking.options import AUDIBLE_HZ

SUFFIX, VERSION = ".corrections.json", 1
# The first changes the voiced frames of a stretch, and the second voices all of them.
ACTIONS = MOVE, DRAW, UNVOICE = "move", "draw", "unvoice"
VERDICTS = UNDECIDED, GOOD, DROPPED = "", "good", "dropped"
LOWEST_HZ, HIGHEST_HZ = AUDIBLE_HZ


class Edit(NamedTuple):
    """A change from ``start`` up to ``end``, in seconds.

    Attributes:
        f0: In Hz, at the centres of as many equal parts of the stretch. A 0 says nothing.
        name: Tells it from the recording's other edits.
    """

    start: float
    end: float
    action: str
    f0: list[float]
    name: str = ""

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> "Edit":
        """Check an edit that comes from a file or from the page."""
        start, end, action = float(fields["start"]), float(fields["end"]), fields["action"]
        f0 = [float(x) for x in fields.get("f0", [])]
        require(-1 < start < end < np.inf, f"an edit cannot run from {start:g} s to {end:g} s")
        require(action in ACTIONS, f"an action is one of {', '.join(ACTIONS)}, not {action!r}")
        heard = all(not x or LOWEST_HZ <= x <= HIGHEST_HZ for x in f0) and any(f0)
        require(heard or action == UNVOICE, f"f0 must be from {LOWEST_HZ} to {HIGHEST_HZ} Hz")
        return cls(start, end, action, f0, str(fields.get("name", "")))

    def at(self, times: np.ndarray) -> np.ndarray:
        """Return its pitch in Hz. Beside a leap, that is one note or the other."""
        f0 = np.array(self.f0)
        own = self.start + (self.end - self.start) * (np.arange(len(f0)) + 0.5) / len(f0)
        own, f0 = own[f0 > 0], f0[f0 > 0]
        nearest = f0[nearest_index(own, times)]
        between = fill_gaps(own, f0, times)
        glides = np.abs(np.log2(between / nearest)) < LARGEST_GLIDE_OCTAVES / 2
        return np.where(glides, between, nearest)


class Correction(NamedTuple):
    """One recording's verdict and edits.

    Attributes:
        key: The recording's id when it was reviewed.
        reading: The ``--channel`` and the ``--audio-track`` that were heard.
        stamp: Of the file that holds this.
    """

    key: str
    source: Source
    reading: list[int | None]
    verdict: str
    edits: list[Edit]
    stamp: Stamp

    @classmethod
    def read(cls, path: Path) -> "Correction":
        stamp, text = Stamp.of(path), read_text(path)
        try:
            x = json.loads(text)
            require(x["version"] <= VERSION, "a later release wrote it")
            verdict = x["verdict"].strip().lower()
            require(verdict in VERDICTS, f"a verdict is good or dropped, not {verdict!r}")
            audio = [Stamp(*stamp) for stamp in x["audio"]]
            source = Source(str(x["recording"]), bool(x["is_command"]), list(x["cut"]), audio, [])
            edits = [Edit.of(edit) for edit in x["edits"]]
            return cls(str(x["id"]), source, x["reading"], verdict, edits, stamp)
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"{path}: these corrections cannot be read: {cause}") from None

    def text(self) -> str:
        """Return the file's content, with a line for each edit."""
        location, is_command, cut, audio, _ = self.source
        head = {"version": VERSION, "id": self.key, "verdict": self.verdict, "recording": location}
        head |= {"is_command": is_command, "cut": cut, "reading": self.reading, "audio": audio}
        lines = "".join(f' "{name}": {json.dumps(value)},\n' for name, value in head.items())
        edits = ",".join(f"\n  {json.dumps(x._asdict())}" for x in self.edits)
        return f'{{\n{lines} "edits": [{edits}\n ]\n}}\n'

    def fault(self, recording: Recording, reading: Sequence[int | None]) -> str | None:
        """Say why this does not hold for a recording as it is now, unless it does."""
        now, then = Source.of(recording), self.source
        if not then.holds_for(now):
            elsewhere = f" as {then.recording}" * (then.location != now.location)
            return (
                f"{recording}: has changed since it was reviewed{elsewhere}; "
                f"review it again, or remove {self.stamp.path}"
            )
        if self.reading != list(reading):
            return f"{self.stamp.path}: was made with another --channel or --audio-track"
        return None


def read_corrections(folder: Path) -> Iterator[Correction]:
    """Yield all that a folder holds."""
    names = (x for x in sorted(os.listdir(folder)) if x.lower().endswith(SUFFIX))
    return (Correction.read(folder / name) for name in names if not name.startswith("."))


def matched(
    corrections: Sequence[Correction], recordings: Mapping[str, Recording], by_id: bool = True
) -> dict[str, Correction]:
    """Give each recording the correction that was made on it: there, or before it was moved.

    With ``by_id``, one that is left over goes to its namesake, for which it does not hold.
    """
    places, by_name = defaultdict(list), defaultdict(list)
    for key, recording in recordings.items() if corrections else ():
        location = recording.location
        where = location if recording.is_command else os.path.abspath(location)
        places[replace(recording, location=where, origin="")].append(key)
        by_name[_file_name(where)].append(key)
    found = {key: x for x in corrections for key in places.get(x.source.recording, ())}
    ids = {kaldi_id(composed(key)): key for key in recordings} if corrections else {}
    for x in (x for x in corrections if x.source.recording not in places):
        namesakes = [*filter(None, [ids.get(kaldi_id(composed(x.key)))])]
        # A copy beside the original is another recording, and may be the one that is kept.
        gone = not any(os.path.exists(stamp.path) for stamp in x.source.audio)
        alike = by_name[_file_name(x.source.location)] * gone
        keys = [key for key in (*namesakes, *alike) if key not in found]
        copies = (key for key in keys if x.source.holds_for(Source.of(recordings[key])))
        for key in islice(chain(copies, namesakes * by_id), 1):
            found.setdefault(key, x)
    return found


def _file_name(location: str) -> str:
    return composed(os.path.basename(location))


def corrected(pitch: Pitch, edits: Sequence[Edit]) -> Pitch:
    """Return a result with the edits made in order. Nothing is left to doubt in their frames."""
    if not edits:
        return pitch
    f0, edited = pitch.f0.copy(), np.zeros(len(pitch.f0), bool)
    for edit in edits:
        frames = slice(*np.searchsorted(pitch.times, [edit.start - 1e-9, edit.end - 1e-9]))
        new = 0 if edit.action == UNVOICE else edit.at(pitch.times[frames])
        f0[frames], edited[frames] = new * (f0[frames] > 0) if edit.action == MOVE else new, True
    voiced = f0 > 0
    return replace(
        pitch,
        f0=f0,
        continuous_f0=interpolated(f0, "log") if voiced.any() else pitch.continuous_f0,
        voiced=voiced,
        periodicity=np.where(edited, voiced, pitch.periodicity),
        band_aperiodicity=bands_when_voiced(pitch, voiced),
        runner_up_chances=pitch.runner_up_chances * ~edited[:, None],
    )
