"""Telling users how far the work is, and what went wrong."""

import re
import sys
from collections.abc import Sequence
from typing import Any

PROGRESS_DELAY_SECONDS = 2
# PyTorch and ONNX Runtime have no exception class for it on a CPU.
_NO_MEMORY = re.compile(r"(can't|cannot|failed to) allocate|bad.alloc|out of memory", re.IGNORECASE)
# What would break a line, steer a terminal or reverse what follows; and bytes that are not text.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def progress_bar(total: int | None, unit: str, **options: Any) -> Any:
    """Return a bar that only a terminal shows, and only once the work has taken a while."""
    from tqdm import tqdm  # it takes as long to import as a short file takes to track

    # A job that is forked just as tqdm's own thread starts can hang on its first import.
    tqdm.monitor_interval = 0
    return tqdm(total=total, unit=unit, delay=PROGRESS_DELAY_SECONDS, disable=None, **options)


def report(problem: BaseException | str, level: str = "error") -> None:
    """Print one line on standard error."""
    print(f"{level}: {one_line(problem)}", file=sys.stderr)


def one_line(error: BaseException | str) -> str:
    """Word an error for a user, with control characters from names shown as escapes."""
    text = error if isinstance(error, str) else str(error) or type(error).__name__
    if isinstance(error, OSError) and error.filename is not None:
        text = f"{error.filename}: {error.strerror}"
    return _CONTROL.sub(lambda x: ascii(x[0])[1:-1], text)


def some_of(names: Sequence[str], most: int = 20) -> str:
    """List names for a message."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")


def is_out_of_memory(error: Exception) -> bool:
    """Tell whether an error of Python, NumPy, PyTorch or ONNX Runtime is for lack of memory."""
    return isinstance(error, MemoryError) or bool(_NO_MEMORY.search(str(error)))


def last_line(output: bytes) -> str:
    """Return the last thing that another program said."""
    return output.decode(errors="replace").strip().rpartition("\n")[2].strip()
