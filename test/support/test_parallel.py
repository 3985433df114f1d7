import os
import subprocess
import sys

import pytest

from slash_espnet.support import parallel


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux says what a process may use")
@pytest.mark.parametrize(
    ("allowed", "quota", "cores"),
    [(6, None, 6), (6, "max 100000", 6), (6, "250000 100000", 3), (200, None, 32)],
)
def test_the_cores_are_those_that_a_scheduler_or_container_leaves(
    tmp_path, monkeypatch, allowed, quota, cores
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(allowed)))
    monkeypatch.setattr(parallel, "CPU_QUOTA", tmp_path / "cpu.max")
    if quota:
        parallel.CPU_QUOTA.write_text(quota)
    assert parallel.usable_cores() == cores


@pytest.mark.skipif(sys.platform != "linux", reason="only a fork can take a local function")
@pytest.mark.parametrize("on_cpu", [False, True])
def test_unasked_the_work_is_shared_out_unless_a_gpu_does_it(monkeypatch, on_cpu):
    monkeypatch.setattr(parallel, "usable_cores", lambda: 2)
    outcomes = parallel.map_items(lambda *_: os.getpid(), dict.fromkeys("abcd"), None, on_cpu)
    assert [x.result != os.getpid() for x in outcomes] == [on_cpu] * 4


def test_a_progress_bar_starts_no_thread_for_a_fork_to_cut_off():
    program = "import threading; from slash_espnet.support.messages import progress_bar as bar; "
    program += "kept = bar(2, 'file'); print(threading.active_count())"
    assert subprocess.check_output([sys.executable, "-c", program]).strip() == b"1"
