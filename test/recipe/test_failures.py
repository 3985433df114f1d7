"""The cause that the recipe picks out of a log."""

import subprocess

import pytest
from recipes import CONF

UTILS = CONF.parent / "utils"
PARENT = "torch.multiprocessing.spawn.ProcessExitedException: process 1 terminated with "
BYSTANDER = "[rank0]: RuntimeError: [pair.cc:534] Connection closed by peer [127.0.0.1]:5000"


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["[rank1]: torch.OutOfMemoryError: CUDA", BYSTANDER, PARENT + "exit code 1"], 0),
        (["INFO: 1/2epoch started", "AssertionError", PARENT + "exit code 1"], 1),
        ([BYSTANDER, PARENT + "signal SIGKILL"], 1),
        (["KeyError: 'a'", "During handling of the above exception", "ValueError: b"], 2),
    ],
)
def test_it_is_the_error_of_the_rank_that_died(tmp_path, lines, cause):
    log = tmp_path / "train.log"
    log.write_text("\n".join(lines) + "\n")
    script = 'set -euo pipefail; . "$0"; current_stage=3; fail_from_logs "$1"'
    done = subprocess.run(["bash", "-c", script, UTILS / "stages.sh", log], capture_output=True)
    assert done.stderr.decode() == f"error: stage 3 failed: {lines[cause]} (log: {log})\n"


def test_a_cpu_rank_that_is_killed_is_named_by_its_signal():
    rank = '[[ $* != *"--dist_rank 1"* ]] || kill -KILL $$; exec sleep 20'
    done = subprocess.run([UTILS / "cpu_ranks.sh", "2", "bash", "-c", rank], capture_output=True)
    assert done.returncode == 137 and b"error: a rank was ended by SIGKILL" in done.stderr
