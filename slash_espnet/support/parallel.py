"""Sharing many utterances among worker processes."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent import futures
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from slash_espnet.support.outcomes import Outcome, attempt, in_order, reported

KILLED = "the job that worked on it was killed, perhaps for lack of memory"
# More jobs than this only wait for the one process that writes their results.
MOST_JOBS_UNASKED = 32
CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")

# Gives one outcome for each of the items in a run.
Work = Callable[[Mapping[str, Any]], Iterable[Outcome[Any]]]

# In a worker: its work, and a lock that is free only while it does that.
_work: Work
_resting = threading.Lock()


def usable_cores() -> int:
    """Return how many cores a scheduler or a container leaves to this process."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    with suppress(OSError, ValueError):  # no quota
        quota, period = map(int, CPU_QUOTA.read_text().split())
        cores = min(cores, -(-quota // period))
    return min(cores, MOST_JOBS_UNASKED)


def job_count(asked: int | None, on_cpu: bool) -> int:
    """Return the jobs that were ``asked`` for, or else one for each core, or one for the GPU."""
    return asked or (usable_cores() if on_cpu else 1)


def map_items(
    work: Callable[[str, Any], Any], items: Mapping[str, Any], jobs: int | None, fork: bool = True
) -> Iterator[Outcome[Any]]:
    """Yield the outcome of ``work(key, item)`` for each item in order, `reported` as it comes."""
    outcomes = map_runs(partial(_attempts, work), items, jobs, fork)
    return reported(in_order(outcomes, items), len(items))


def _attempts(work: Callable[[str, Any], Any], run: Mapping[str, Any]) -> Iterator[Outcome[Any]]:
    return (attempt(key, work, key, item) for key, item in run.items())


def map_runs(
    work: Work, items: Mapping[str, Any], jobs: int | None, fork: bool = True, longest: int = 32
) -> Iterator[Outcome[Any]]:
    """Share runs of neighbouring items among workers, and yield the outcomes as they come.

    Each worker uses one thread. If one dies, the items that were under way are tried one by one.
    ``fork`` starts workers on Linux from this process's state, which must then have used no GPU.
    """
    jobs, pairs = min(job_count(jobs, fork), len(items)), iter(items.items())
    size = longest if jobs < 2 else min(longest, len(items) // (4 * jobs) or 1)
    left = dict(enumerate(iter(lambda: dict(islice(pairs, size)), {})))
    if jobs < 2:
        yield from (outcome for run in left.values() for outcome in work(run))
    while left and jobs > 1:
        yield from _until_one_dies(work, left, jobs, fork)
        for key, item in [x for index in list(left)[:jobs] for x in left.pop(index).items()]:
            yield from _until_one_dies(work, alone := {0: {key: item}}, 1, fork)
            if alone:
                yield Outcome(key, None, f"{key}: {KILLED}", [])


def _until_one_dies(
    work: Work, left: dict[int, dict[str, Any]], jobs: int, fork: bool
) -> Iterator[Outcome[Any]]:
    """Take each finished run out of ``left``. Only a few wait, so that results do not pile up."""
    import multiprocessing  # one file should not wait for it

    context = multiprocessing.get_context("fork" if fork and sys.platform == "linux" else "spawn")
    (stopped, stop), waiting = context.Pipe(duplex=False), iter(list(left))
    sent: dict[futures.Future[Any], int] = {}
    pool = futures.ProcessPoolExecutor(jobs, context, _start, (work, stopped))
    with stopped, stop, pool, suppress(futures.BrokenExecutor):
        try:
            while left:
                for index in islice(waiting, 3 * jobs - len(sent)):
                    sent[pool.submit(_do, left[index])] = index
                for done in futures.wait(sent, return_when=futures.FIRST_COMPLETED).done:
                    yield from done.result()
                    del left[sent.pop(done)]
        finally:
            stop.send(None)


def _start(work: Work, stopped: Any) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, lambda *_: None)  # the parent says when to stop
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    _resting.acquire()
    threading.Thread(target=_end_with_the_parent, args=[stopped], daemon=True).start()


def _do(run: Mapping[str, Any]) -> list[Outcome[Any]]:
    _resting.release()
    try:
        return list(_work(run))
    finally:
        _resting.acquire()


def _end_with_the_parent(stopped: Any) -> None:
    """The pool would wait for busy workers, and for ever for a result that is half sent."""
    from multiprocessing import connection, parent_process

    parent: Any = parent_process()
    if stopped in connection.wait([stopped, parent.sentinel]):
        _resting.acquire()
    os._exit(1)
