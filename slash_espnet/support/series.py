"""Looking things up in a series of frames or times."""

import numpy as np


def runs(marked: np.ndarray) -> np.ndarray:
    """Return the start and the end (N, 2) of each stretch that is ``marked``."""
    return np.flatnonzero(np.diff(marked, prepend=0, append=0)).reshape(-1, 2)


def nearest_index(rising: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the place in ``rising`` that is nearest to each of the ``values``."""
    return np.searchsorted((rising[:-1] + rising[1:]) / 2, values)
