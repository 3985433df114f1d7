"""What became of each of many utterances, so that a bad one spoils only itself."""

import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from slash_espnet.support.atomic import NO_ROOM
from slash_espnet.support.messages import PROGRESS_DELAY_SECONDS, one_line, progress_bar, report

LOG_INTERVAL_SECONDS = 30

Result = TypeVar("Result")


@dataclass
class Outcome(Generic[Result]):
    """What became of one item: a result, or else an error; and any warnings."""

    key: str
    result: Result | None
    error: str | None
    warnings: list[str]

    def then(self, step: Callable[..., Any], *arguments: Any) -> "Outcome[Any]":
        """Unless it has failed, `attempt` ``step(key, result, ...)``, keeping the warnings."""
        if self.result is None:
            return self
        outcome = attempt(self.key, step, self.key, self.result, *arguments)
        return replace(outcome, warnings=self.warnings + outcome.warnings)


def attempt(key: str, step: Callable[..., Result], *arguments: Any) -> Outcome[Result]:
    """Call ``step``, and keep its warnings and any fault of its input. A full disk is raised."""
    with warnings.catch_warnings(record=True) as caught:
        try:
            result, message = step(*arguments), None
        except (OSError, ValueError) as error:
            if getattr(error, "errno", None) in NO_ROOM:
                raise
            result, message = None, one_line(error)
            if one_line(key) not in message or ": " not in message:
                message = f"{one_line(key)}: {message}"
    return Outcome(key, result, message, [one_line(str(x.message)) for x in caught])


def in_order(outcomes: Iterator[Outcome[Result]], keys: Iterable[str]) -> Iterator[Outcome[Result]]:
    """Hold back the outcomes that come before their turn."""
    early = {}
    for key in keys:
        while key not in early:
            outcome = next(outcomes)
            early[outcome.key] = outcome
        yield early.pop(key)


def reported(outcomes: Iterable[Outcome[Result]], total: int) -> Iterator[Outcome[Result]]:
    """Pass outcomes on, and print their warnings and errors.

    A fault of one file is printed once, however many segments it spoils.
    A terminal shows a progress bar. A log gets a plain line now and then.
    """
    causes, started = set(), time.monotonic()
    logged = started
    with progress_bar(total, "file") as progress:
        for done, outcome in enumerate(outcomes, start=1):
            lines = [(warning, "warning") for warning in outcome.warnings]
            if outcome.error:
                cause = outcome.error.removeprefix(f"{one_line(outcome.key)}: ")
                lines += [] if cause in causes else [(outcome.error, "error")]
                causes.add(cause if ": " in cause else None)
            now = time.monotonic()
            if progress.disable and now - logged > LOG_INTERVAL_SECONDS:
                lines, logged = [*lines, (f"{done} of {total} files are done", "note")], now
            # tqdm's own writer would draw a bar even before the delay has passed.
            if lines and now - started > PROGRESS_DELAY_SECONDS:
                progress.clear()
            for line in lines:
                report(*line)
            progress.update()
            yield outcome
