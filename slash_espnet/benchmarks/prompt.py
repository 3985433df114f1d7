"""The time and memory of tracking one file, from the prompt to the result."""

import subprocess
import sys
import tempfile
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


def prompt_table(clip: Clip, rounds: int) -> str:
    """Time our command against a script that calls SwiftF0."""
    programs = {"SLASH": OURS} | ({"SwiftF0": SWIFTF0} if find_spec("swift_f0") else {})
    with tempfile.TemporaryDirectory() as folder:
        write_audio(path := Path(folder, "clip.wav"), *clip)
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
