"""The folder that a recipe's statistics stage leaves, and whether its pitch is fit to train on."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from slash_espnet.io.config import read_yaml
from slash_espnet.io.kaldi.data_folder import read_table
from slash_espnet.plugin.tts.espnet_config import RunConfig, saved_config
from slash_espnet.support.checks import require

PARTS = ("train", "valid")
# ESPnet adds its statistics up in float32.
SUM_TOLERANCE = 1e-4


@dataclass(frozen=True)
class StatsFolder:
    """A statistics folder, with the options of the last run that wrote to it."""

    path: Path
    run: RunConfig

    @classmethod
    def find(cls, path: Path) -> "StatsFolder | None":
        """Return None if ESPnet has collected no statistics there."""
        config = saved_config(path)
        options = read_yaml(config) if config else {}
        return cls(path, RunConfig(options)) if options.get("collect_stats") else None

    @property
    def audio_name(self) -> str:
        return "singing" if "singing" in self.run.data("train") else "speech"

    def index(self, part: str, feature: str = "pitch") -> Path:
        """Return where the collected values are listed. Recipes train on them if it exists."""
        return self.path / part / "collect_feats" / f"{feature}.scp"

    def lengths(self, part: str, name: str) -> dict[str, int]:
        """Return the length of an input for each utterance."""
        path = self.path / part / f"{name}_shape"
        firsts = {key: shape.split(",")[0] for key, shape in read_table(path).items()}
        require(all(map(str.isdecimal, firsts.values())), f"{path}: not a table of shapes")
        return {key: int(first) for key, first in firsts.items()}


@dataclass
class CollectedPitch:
    """The pitch of the training or the validation set of a statistics folder."""

    folder: StatsFolder
    part: str
    files: dict[str, str] = field(init=False)
    samples: dict[str, int] = field(init=False)

    def __post_init__(self) -> None:
        self.files = read_table(self.folder.index(self.part))
        self.samples = self.folder.lengths(self.part, self.folder.audio_name)

    def __getitem__(self, key: str) -> np.ndarray:
        return _read_array(self.files[key], self.folder.index(self.part)).astype(float).ravel()

    def faults(self) -> list[str]:
        """Say what would make training on it go wrong, whoever's pitch it is."""
        index = self.folder.index(self.part)
        if missing := self.samples.keys() - self.files.keys():
            return [f"{index}: lacks {len(missing)} of the utterances, such as {min(missing)}"]
        return [*self._frame_faults(), *self._statistics_faults()]

    @property
    def hop_length(self) -> int:
        """The hop that the lengths point to: the recipe's, unless they do not fit it."""
        counts = {key: self._moments[key][0] for key in self._misfits}
        hops = [int(self.samples[key] // (n - 1)) for key, n in counts.items() if n > 1]
        run = self.folder.run
        return max(1, min(hops)) if hops and not run.per_token else run.hop_length

    @cached_property
    def _moments(self) -> dict[str, np.ndarray]:
        """The count, the sum and the sum of squares of each utterance."""
        arrays = ((key, self[key]) for key in self.samples if key in self.files)
        return {key: np.array([len(x), x.sum(), x @ x]) for key, x in arrays}

    @cached_property
    def _misfits(self) -> dict[str, int]:
        """The length that each ill-fitting utterance should have."""
        folder, run = self.folder, self.folder.run
        if run.per_token:
            least = most = folder.lengths(self.part, "durations")
        else:
            least = most = {key: n // run.hop_length + 1 for key, n in self.samples.items()}
            # Singing is cut to its labels, and frames that are not centred are fewer.
            centred = run.section("feats_extract_conf").get("center", True)
            if folder.audio_name == "singing" or not centred:
                index = folder.index(self.part, "feats")
                least = {k: len(_read_array(x, index)) for k, x in read_table(index).items()}
        return {
            key: least.get(key, 0)
            for key, (count, *_) in self._moments.items()
            if not least.get(key, 0) <= count <= most.get(key, 0)
        }

    def _frame_faults(self) -> Iterator[str]:
        if not self._misfits:
            return
        key, wanted = next(iter(self._misfits.items()))
        run = self.folder.run
        unit = "tokens"
        if not run.per_token:
            unit = f"frames, as if its hop were {self.hop_length} and not {run.hop_length}"
        yield (
            f"{self.folder.index(self.part)}: {len(self._misfits)} of {len(self.samples)} "
            f"utterances do not fit: {key} has {self._moments[key][0]:.0f} values for {wanted} "
            + unit
        )

    def _statistics_faults(self) -> Iterator[str]:
        """A recipe that normalises nothing leaves no statistics."""
        path = self.folder.path / self.part / "pitch_stats.npz"
        if not path.exists():
            return
        try:
            with np.load(path) as stats:
                stored = [stats[name].item() for name in ("count", "sum", "sum_square")]
        except (ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            raise ValueError(f"{path}: not the statistics of pitch, or damaged") from None
        if not np.allclose(stored, sum(self._moments.values()), rtol=SUM_TOLERANCE):
            yield f"{path}: not the statistics of the collected pitch; another run wrote them"


def _read_array(path: str, index: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except FileNotFoundError:
        raise ValueError(f"{index}: {path} is missing; run this in the recipe's folder") from None
    except ValueError:
        raise ValueError(f"{index}: {path} is not a NumPy array, or damaged") from None
