"""Timing contenders in turns, so that a machine's changing speed touches all alike."""

import time
from collections.abc import Callable, Sequence

import numpy as np

Clip = tuple[np.ndarray, int]
Job = Callable[[], object]


def in_turns(jobs: Sequence[Job], rounds: int) -> np.ndarray:
    """Return seconds (jobs, rounds), after a round that only warms up."""
    seconds = np.zeros((rounds + 1, len(jobs)))
    for turn in np.ndindex(seconds.shape):
        start = time.perf_counter()
        jobs[turn[1]]()
        seconds[turn] = time.perf_counter() - start
    return seconds[1:].T


def spread(ratios: np.ndarray) -> str:
    """Word the median and the range."""
    return f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
