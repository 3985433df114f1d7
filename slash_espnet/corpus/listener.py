"""What a recording's samples say beside its pitch, gathered on their way to the tracker."""

import tempfile
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from slash_espnet.support.atomic import naming_when_full

LEVELS_A_SECOND = 100
# The leading bits of a float count its size in these steps.
STEPS_AN_OCTAVE, _FINER_BITS = 32, 18
# A sine's crest holds 3.5 times as many samples as its flank does. A flat top holds far more.
FLAT_TOP = 5


class Listener:
    """Takes one recording's blocks. With ``keep``, its samples wait in a temporary file."""

    def __init__(self, fs: int, keep: bool = False) -> None:
        self.fs, self._size = fs, round(fs / LEVELS_A_SECOND)
        self._file = tempfile.TemporaryFile() if keep else None
        self._powers = [np.zeros(0, np.float32)]
        self._rest = np.zeros(0, np.float32)
        self._sizes = np.zeros(2 ** (31 - _FINER_BITS), int)
        self._flat = self._count = 0

    def push(self, block: np.ndarray) -> np.ndarray:
        """Take the next float32 samples, and hand them on."""
        joined = np.concatenate([self._rest, block])
        frames = joined[: len(joined) // self._size * self._size].reshape(-1, self._size)
        self._rest, means = joined[frames.size :], frames.sum(axis=1) / self._size
        self._powers.append(np.einsum("tn,tn->t", frames, frames) / self._size - means * means)

        sizes = np.abs(block)
        steps = sizes[::7].view(np.int32) >> _FINER_BITS
        self._sizes += np.bincount(steps, minlength=len(self._sizes))
        top = np.flatnonzero(sizes > 0.999 * sizes.max(initial=0))
        level = (top[2:] - top[:-2] == 2) & (block[top[2:]] == block[top[1:-1]])
        self._flat += int((level & (block[top[2:]] == block[top[:-2]])).sum())
        self._count += len(block)
        if self._file:
            with naming_when_full("the temporary folder"):
                self._file.write(block.tobytes())
                self._file.flush()
        return block

    def passing(self, blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        return map(self.push, blocks)

    def levels_db(self, times: np.ndarray) -> np.ndarray:
        """Return the level of the 20 ms around each of these times."""
        powers = np.pad(np.concatenate(self._powers).clip(min=0), 1)
        index = np.rint(times * self.fs / self._size).astype(int).clip(0, len(powers) - 2)
        return 10 * np.log10((powers[index] + powers[index + 1]) / 2 + 1e-20)

    def clipped_share(self) -> float:
        """Return the share of samples on flat tops: exact ones, or ones that a codec blurred."""
        end = max(2 * STEPS_AN_OCTAVE, np.flatnonzero(self._sizes).max(initial=0) + 2)
        runs = sliding_window_view(self._sizes[end - 2 * STEPS_AN_OCTAVE : end], 18)
        flanks, tops = runs[:, :8], runs[:, -3:].sum(axis=1)
        # A signal whose period is a whole number of samples has few sizes, and so no flank.
        flat = flanks.all(axis=1) & (tops > 3 * FLAT_TOP * (1 + flanks.mean(axis=1)))
        blurred = tops[flat].max(initial=0)
        return max(self._flat / max(1, self._count), blurred / max(1, self._sizes.sum()))

    def samples(self) -> np.ndarray:
        """Return all that was kept. The map outlives the file."""
        assert self._file, "nothing was kept"
        with self._file:
            return np.memmap(self._file, np.float32, "r")
