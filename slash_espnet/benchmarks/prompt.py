"""The time and memory of whole commands, from the prompt to their results."""

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from slash_espnet.benchmarks.timing import Clip, in_turns, spread
from slash_espnet.io.audio.audio_writer import write_audio
from slash_espnet.support import markdown

OURS = "from slash_espnet.cli.main import main; assert main(['extract', *sys.argv[1:]]) == 0"
SWIFTF0 = (
    "import soundfile, swift_f0; "
    "print(swift_f0.SwiftF0(threads=1).detect(*soundfile.read(sys.argv[1])).pitch_hz.tolist())"
)
# The system's own count of a child's peak would start at this process's.
_PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0], file=sys.stderr)"


def prompt_tables(clips: Sequence[Clip], minutes: float, rounds: int) -> str:
    """Time one file against SwiftF0, and a corpus of so many ``minutes`` in one job and in two."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for index, clip in enumerate(clips):
            write_audio(folder / f"{index}.wav", *clip)
        count = round(60 * minutes * len(clips) / sum(len(x) / fs for x, fs in clips))
        rows = (f"u{index} {folder}/{index % len(clips)}.wav\n" for index in range(count))
        (folder / "wav.scp").write_text("".join(rows))
        to_ark = (f"{folder}/wav.scp", "--format", "ark", "-o", f"{folder}/out", "--nj")
        serial, parallel = in_turns([partial(_run, OURS, *to_ark, nj) for nj in "12"], rounds)
        return (
            f"{_one_file(folder / '0.wav', rounds)}\n{minutes:g} minutes in {count} files to ark: "
            f"{np.median(serial):.1f} s, and {spread(serial / parallel)} times as fast with --nj 2."
        )


def _one_file(path: Path, rounds: int) -> str:
    programs = {"SLASH": OURS} | ({"SwiftF0": SWIFTF0} if find_spec("swift_f0") else {})
    jobs = [partial(_run, program, str(path)) for program in programs.values()]
    seconds = in_turns(jobs, rounds)
    rows = [
        [name, f"{np.median(times):.2f}", spread(times / seconds[0]), f"{job():.0f}"]
        for name, times, job in zip(programs, seconds, jobs, strict=True)
    ]
    return markdown.table(["One file", "Seconds", "Its time over ours", "Peak MB"], rows)


def _run(program: str, *arguments: str) -> float:
    """Return the peak memory in MB, where Linux tells it."""
    peak = _PEAK if sys.platform == "linux" else "print('nan', file=sys.stderr)"
    command = [sys.executable, "-c", f"import sys; {program}; {peak}", *arguments]
    done = subprocess.run(command, check=True, capture_output=True)
    return float(done.stderr.split()[-1]) / 1024
