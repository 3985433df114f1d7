"""Doing one job for many utterances, so that a bad one spoils only itself."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from errno import EDQUOT, ENOSPC
from functools import partial
from itertools import islice
from typing import Any, Generic, TypeVar

from slash_espnet.support.messages import PROGRESS_DELAY_SECONDS, one_line, progress_bar

LONGEST_RUN = 32

Item = TypeVar("Item")
Result = TypeVar("Result")
Prepare = Callable[[Iterable[Any]], Iterator[Any]]
_job: tuple[Callable[[str, Any], Any], Prepare]


@dataclass
class Outcome(Generic[Result]):
    """What became of one item: a result, or else an error; and any warnings."""

    key: str
    result: Result | None
    error: str | None
    warnings: list[str]


def map_items(
    work: Callable[[str, Any], Result],
    items: Mapping[str, Any],
    jobs: int,
    fork: bool = True,
    prepare: Prepare = iter,
) -> Iterator[Outcome[Result]]:
    """Yield the outcome of ``work(key, item)`` for each item in order, showing progress.

    Errors and warnings are printed as they come. Each worker uses one thread. ``fork`` starts
    workers from this process's loaded state, which must then have used no GPU and no threads.
    ``prepare`` turns a run of items into what ``work`` takes, and may run ahead of it.
    """
    with progress_bar(len(items), "file", disable=len(items) < 2) as progress:
        for outcome in _outcomes(work, items, min(jobs, len(items)), fork, prepare):
            lines = [f"warning: {warning}" for warning in outcome.warnings]
            lines += [f"error: {outcome.error}"] if outcome.error else []
            # tqdm's own writer would draw a bar even before the delay has passed.
            if lines and progress.format_dict["elapsed"] > PROGRESS_DELAY_SECONDS:
                progress.clear()
            for line in lines:
                print(line, file=sys.stderr)
            progress.update()
            yield outcome


def _outcomes(
    work: Callable[[str, Any], Result],
    items: Mapping[str, Any],
    jobs: int,
    fork: bool,
    prepare: Prepare,
) -> Iterator[Outcome[Result]]:
    if jobs <= 1:
        yield from _attempts(work, prepare, items)
        return
    context = multiprocessing.get_context("fork" if fork and sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (work, prepare))
    try:
        for outcomes in pool.map(_attempts_in_worker, _runs(items, jobs)):
            yield from outcomes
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


def _start_worker(work: Callable[[str, Any], Any], prepare: Prepare) -> None:
    global _job
    _job = (work, prepare)
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _attempts_in_worker(items: Mapping[str, Any]) -> list[Outcome[Any]]:
    return list(_attempts(*_job, items))


def _attempts(
    work: Callable[[str, Any], Result], prepare: Prepare, items: Mapping[str, Any]
) -> Iterator[Outcome[Result]]:
    return map(partial(_attempt, work), items, prepare(items.values()))


def _attempt(work: Callable[[str, Item], Result], key: str, item: Item) -> Outcome[Result]:
    with warnings.catch_warnings(record=True) as caught:
        try:
            result, message = work(key, item), None
        except (OSError, ValueError) as error:
            if getattr(error, "errno", None) in (ENOSPC, EDQUOT):
                raise
            result, message = None, one_line(error)
            if key not in message:
                message = f"{one_line(key)}: {message}"
    return Outcome(key, result, message, [one_line(str(x.message)) for x in caught])
