"""Sharing many utterances among worker processes."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from slash_espnet.support.outcomes import Outcome, attempt, reported

LONGEST_RUN = 32
MOST_JOBS_ON_WINDOWS = 61

Item = TypeVar("Item")
Result = TypeVar("Result")
_work: Callable[[Mapping[str, Any]], Iterator[Any]]


def map_items(
    work: Callable[[str, Any], Result], items: Mapping[str, Any], jobs: int, fork: bool = True
) -> Iterator[Outcome[Result]]:
    """Yield the outcome of ``work(key, item)`` for each item in order, `reported` as it comes."""
    return reported(map_runs(partial(_attempts, work), items, jobs, fork), len(items))


def map_runs(
    work: Callable[[Mapping[str, Item]], Iterator[Result]],
    items: Mapping[str, Item],
    jobs: int,
    fork: bool = True,
) -> Iterator[Result]:
    """Yield what ``work(items)`` yields, with runs of neighbouring items shared among workers.

    Each worker uses one thread. ``fork`` starts workers on Linux from this process's loaded
    state, which must then have used no GPU and no threads.
    """
    if (jobs := min(jobs, len(items))) <= 1:
        yield from work(items)
        return
    context = multiprocessing.get_context("fork" if fork and sys.platform == "linux" else "spawn")
    jobs = min(jobs, MOST_JOBS_ON_WINDOWS) if sys.platform == "win32" else jobs
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (work,))
    try:
        for results in pool.map(_work_on, _runs(items, jobs)):
            yield from results
    except BrokenProcessPool:
        raise OSError("a worker was killed, perhaps for lack of memory; try fewer jobs") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _runs(items: Mapping[str, Item], jobs: int) -> Iterator[dict[str, Item]]:
    """Deal out runs of items that shorten towards the end, so that workers finish together."""
    pairs, left = iter(items.items()), len(items)
    while run := dict(islice(pairs, max(1, min(LONGEST_RUN, left // (4 * jobs))))):
        left -= len(run)
        yield run


def _start_worker(work: Callable[[Mapping[str, Any]], Iterator[Any]]) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work_on(run: Mapping[str, Any]) -> list[Any]:
    return list(_work(run))


def _attempts(
    work: Callable[[str, Item], Result], items: Mapping[str, Item]
) -> Iterator[Outcome[Result]]:
    return (attempt(key, work, key, item) for key, item in items.items())
