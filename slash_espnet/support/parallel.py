"""Sharing many utterances among worker processes."""

import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import Any, TypeVar

from slash_espnet.support.outcomes import Outcome, attempt, reported

LONGEST_RUN = 32

Result = TypeVar("Result")
# Yields one outcome for each of the items that it is given.
Work = Callable[[Mapping[str, Any]], Iterator[Outcome[Result]]]


def map_items(
    work: Callable[[str, Any], Result], items: Mapping[str, Any], jobs: int, fork: bool = True
) -> Iterator[Outcome[Result]]:
    """Yield the outcome of ``work(key, item)`` for each item in order, `reported` as it comes."""
    outcomes = map_runs(partial(_attempts, work), items, jobs, fork)
    return reported(in_order(outcomes, items), len(items))


def map_runs(
    work: Work[Result], items: Mapping[str, Any], jobs: int, fork: bool = True
) -> Iterator[Outcome[Result]]:
    """Share runs of neighbouring items among workers, and yield each outcome as soon as it is made.

    Each worker uses one thread, and is killed if the caller stops early. ``fork`` starts workers
    on Linux from this process's loaded state, which must then have used no GPU and no threads.
    """
    if (jobs := min(jobs, len(items))) <= 1:
        yield from work(items)
        return
    import multiprocessing  # one file should not wait for it

    context: Any = multiprocessing.get_context(
        "fork" if fork and sys.platform == "linux" else "spawn"
    )
    shared, workers = (work, list(_runs(items, jobs)), context.Value("q", 0)), {}
    try:
        for _ in range(jobs):
            receiver, sender = context.Pipe(duplex=False)
            with sender:
                worker = context.Process(target=_serve, args=(sender, *shared), daemon=True)
                worker.start()
            workers[receiver] = worker
        yield from _received(list(workers))
    finally:
        for receiver, worker in workers.items():
            worker.kill()
            worker.join()
            receiver.close()


def in_order(
    outcomes: Iterator[Outcome[Result]], items: Mapping[str, Any]
) -> Iterator[Outcome[Result]]:
    """Hold back the outcomes that come before their turn."""
    early: dict[str, Outcome[Result]] = {}
    for key in items:
        while key not in early:
            outcome = next(outcomes)
            early[outcome.key] = outcome
        yield early.pop(key)


def _runs(items: Mapping[str, Any], jobs: int) -> Iterator[dict[str, Any]]:
    """Deal out runs of items that shorten towards the end, so that workers finish together."""
    pairs, left = iter(items.items()), len(items)
    while run := dict(islice(pairs, max(1, min(LONGEST_RUN, left // (4 * jobs))))):
        left -= len(run)
        yield run


def _received(receivers: list[Any]) -> Iterator[Outcome[Any]]:
    from multiprocessing.connection import wait

    while receivers:
        ready: list[Any] = wait(receivers)
        for receiver in ready:
            try:
                message = receiver.recv()
            except (EOFError, OSError):
                cause = "a worker was killed, perhaps for lack of memory; try fewer jobs"
                raise OSError(cause) from None
            if isinstance(message, Exception):
                raise message
            if message is None:
                receivers.remove(receiver)
            else:
                yield message


def _serve(sender: Any, work: Work[Any], runs: list[dict[str, Any]], taken: Any) -> None:
    """Send the outcomes of each run that no other worker has taken; then None, or an error."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if torch := sys.modules.get("torch"):
        torch.set_num_threads(1)
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    try:
        while True:
            with taken.get_lock():
                index, taken.value = taken.value, taken.value + 1
            if index >= len(runs):
                return sender.send(None)
            for outcome in work(runs[index]):
                sender.send(outcome)
    except Exception as error:
        error.add_note(traceback.format_exc())
        sender.send(error)


def _exit_with_parent() -> None:
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)


def _attempts(
    work: Callable[[str, Any], Result], items: Mapping[str, Any]
) -> Iterator[Outcome[Result]]:
    return (attempt(key, work, key, item) for key, item in items.items())
