"""Doing one job for many utterances, so that a bad one spoils only itself."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from errno import EDQUOT, ENOSPC
from functools import partial
from typing import Any, Generic, TypeVar

from slash_espnet.io.messages import PROGRESS_DELAY_SECONDS, one_line, progress_bar

Item = TypeVar("Item")
Result = TypeVar("Result")
_work: Callable[[str, Any], Any]


@dataclass
class Outcome(Generic[Result]):
    """What became of one item: a result, or else an error; and any warnings."""

    key: str
    result: Result | None
    error: str | None
    warnings: list[str]


def map_items(
    work: Callable[[str, Item], Result], items: Mapping[str, Item], jobs: int, fork: bool = True
) -> Iterator[Outcome[Result]]:
    """Yield the outcome of ``work(key, item)`` for each item in order, showing progress.

    Errors and warnings are printed as they come. Each worker uses one thread. ``fork`` starts
    workers from this process's loaded state, which must then have used no GPU and no threads.
    """
    with progress_bar(len(items), "file", disable=len(items) < 2) as progress:
        for outcome in _outcomes(work, items, min(jobs, len(items)), fork):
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
    work: Callable[[str, Item], Result], items: Mapping[str, Item], jobs: int, fork: bool
) -> Iterator[Outcome[Result]]:
    if jobs <= 1:
        yield from map(partial(_attempt, work), items, items.values())
        return
    context = multiprocessing.get_context("fork" if fork and sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (work,))
    try:
        chunk = max(1, min(8, len(items) // (16 * jobs)))
        yield from pool.map(_attempt_in_worker, items, items.values(), chunksize=chunk)
    except BrokenProcessPool:
        raise OSError("a worker was killed, perhaps for lack of memory; try fewer jobs") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(work: Callable[[str, Any], Any]) -> None:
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


def _attempt_in_worker(key: str, item: Any) -> Outcome[Any]:
    return _attempt(_work, key, item)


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
