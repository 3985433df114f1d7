"""A run can be stopped and resumed, spoils no other run, and says what went wrong once."""

import csv
import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
import soundfile
from signals import tone

from slash_espnet import Speech2Pitch
from slash_espnet.corpus.journal import JOURNAL
from slash_espnet.support import limits, outcomes

COMMAND = [sys.executable, "-m", "slash_espnet", "extract"]
FORMATS = ["csv", "txt", "npz", "npy", "pitchtier", "ark"]


@pytest.fixture(autouse=True)
def _corpus(tmp_path, monkeypatch):
    """Each command in wav.scp logs that it ran. That of u2 waits while the file hold exists."""
    monkeypatch.chdir(tmp_path)
    for n in range(4):
        soundfile.write(f"{n}.wav", tone(150 + 50 * n, 0.3, 8000), 8000)
    wait = ["", "", "while [ -e hold ]; do sleep 0.05; done;", ""]
    rows = [f"u{n} echo {n} >> ran; {wait[n]} cat {n}.wav |\n" for n in range(4)]
    Path("wav.scp").write_text("".join(rows))
    yield
    Path("hold").unlink(missing_ok=True)


def ran():
    numbers = Path("ran").read_text().split() if Path("ran").exists() else []
    Path("ran").unlink(missing_ok=True)
    return "".join(sorted(numbers))


def results():
    return {
        x.name: x.read_bytes()
        for x in Path("out").iterdir()
        if x.suffix != ".lock" and x.name != JOURNAL
    }


def held_run(*options, finished):
    """Start a run, and give it once it has stored that many results and waits for u2."""
    Path("hold").touch()
    # A shell starts its background jobs, and so perhaps these tests, with Ctrl-C ignored.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = [*COMMAND, "wav.scp", "-o", "out", *options]
    process = subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed)
    journal = Path("out", JOURNAL)
    while not journal.exists() or journal.read_text().count('"shift"') < finished:
        assert process.poll() is None
        time.sleep(0.02)
    while "2" not in Path("ran").read_text():
        time.sleep(0.02)
    # The journal has a result before it is stored.
    while stored("ark" in options) < finished:
        time.sleep(0.02)
    return process


def stored(in_arks):
    if in_arks:  # a record has its id, and three matrices
        return sum(x.read_bytes().count(b"\x93NUMPY") for x in Path("out").glob(".*spool*")) // 4
    return len(list(Path("out").glob("u*")))


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.slow
def test_resume_does_only_what_is_missing(cli, kind):
    call = ("extract", "wav.scp", "-o", "out", "--format", kind, "--resume")
    os.rename("1.wav", "away.wav")
    assert (cli(*call)[0], ran()) == (1, "0123")
    os.rename("away.wav", "1.wav")
    assert (cli(*call)[0], ran()) == (0, "1")
    resumed = results()
    assert (cli(*call)[0], ran(), results()) == (0, "", resumed)
    assert (cli(*call[:-1])[0], ran(), results()) == (0, "0123", resumed)


@pytest.mark.parametrize("kind", ["npy", "ark"])
@pytest.mark.parametrize(
    "other", ["--hop-ms 10", "--fs 16000", "--framing hifigan", "--f0max 600", "--model large"]
)
@pytest.mark.slow
def test_resume_refuses_other_settings_and_changes_nothing(cli, kind, other):
    call = ("extract", "0.wav", "-o", "out", "--format", kind)
    cli(*call)
    before = results()
    status, _, errors = cli(*call, "--resume", *other.split())
    assert (status, results()) == (1, before)
    assert len(errors) == 1 and f"other settings ({other.split()[0]} " in errors[0]
    assert cli(*call, "--resume", "--nj", 2, "--hop-ms", 5)[0] == 0


def test_resume_does_again_what_has_changed(cli):
    call = ("extract", "0.wav", "1.wav", "2.wav", "-o", "out", "--resume")
    cli(*call)
    before, untouched = results(), Path("out/2.csv").stat().st_ino
    os.replace("3.wav", "0.wav")
    os.remove("2.wav")
    Path("out/1.csv").write_bytes(b"")  # as a power cut leaves it
    with Path("out", JOURNAL).open("a") as journal:
        journal.write('\n["cut off')
    assert cli(*call) == (0, "", ["note: 1 of 3 are finished, and are skipped"])
    assert results()["0.csv"] != before["0.csv"] and results()["1.csv"] == before["1.csv"]
    assert Path("out/2.csv").stat().st_ino == untouched


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "jobs", "stop"),
    [
        ("ark", 1, signal.SIGKILL),
        ("npy", 2, signal.SIGKILL),
        ("csv", 1, signal.SIGINT),
        ("csv", 2, signal.SIGINT),
        ("ark", 2, signal.SIGINT),
    ],
)
def test_a_stopped_run_ends_without_its_busy_jobs_and_is_resumed(cli, kind, jobs, stop):
    with held_run("--format", kind, "--nj", str(jobs), finished=1 + jobs) as process:
        process.send_signal(stop)
        said = process.communicate(timeout=60)[1]
    assert said == ("error: interrupted\n" if stop == signal.SIGINT else "")
    Path("hold").unlink()
    for spool in Path("out").glob("*spool"):
        spool.write_bytes(spool.read_bytes() + spool.read_bytes()[:300])
    ran()
    call = ("extract", "wav.scp", "-o", "out", "--format", kind)
    assert (cli(*call, "--resume")[0], ran()) == (0, "23" if jobs == 1 else "2")
    resumed = results()
    assert (cli(*call)[0], results()) == (0, resumed)
    assert not [name for name in resumed if name.startswith(".")]


@pytest.mark.slow
def test_a_second_run_of_arks_is_refused_while_other_files_can_be_written(cli):
    with held_run("--format", "ark", finished=2) as first:
        refused = cli("extract", "0.wav", "-o", "out", "--format", "ark")
        other = cli("extract", "0.wav", "-o", "out")
        Path("hold").unlink()
    assert refused == (1, "", ["error: out: another run is writing its arks"])
    assert (other[0], first.returncode, results()["f0.scp"].count(b"\n")) == (0, 0, 4)


def test_jobs_keep_each_others_failures_and_ids_stay_text(cli):
    for key in ("=1+1", "@f(x)", "-a", "+b", '"=4"'):
        Path("one.scp").write_text(f"{key} gone.wav\n")
        assert cli("extract", "one.scp", "-o", "out")[0] == 1
    Path("one.scp").write_text("-a 0.wav\n")
    assert cli("extract", "one.scp", "-o", "out")[0] == 0
    rows = list(csv.reader(Path("out/failed.tsv").read_text().splitlines(), "excel-tab"))
    assert [row[0] for row in rows] == ["'=1+1", "'@f(x)", "'+b", '"=4"']
    assert all(row[1].startswith(row[0]) for row in rows)


def test_a_log_gets_plain_lines(capfd, monkeypatch):
    monkeypatch.setattr(outcomes, "LOG_INTERVAL_SECONDS", -1)
    monkeypatch.setattr(outcomes, "PROGRESS_DELAY_SECONDS", -1)
    list(outcomes.reported([outcomes.Outcome("a", 1, None, ["odd"])], 2))
    assert capfd.readouterr().err == "warning: odd\nnote: 1 of 2 files are done\n"


def test_a_failing_command_runs_once_and_is_reported_once_with_its_line(cli):
    os.remove("1.wav")
    Path("segments").write_text("".join(f"s{n} u{n % 2} 0 0.2\n" for n in range(8)))
    status, _, errors = cli("extract", ".", "-o", "out", "--nj", 1)  # each job has its own turn
    assert (status, ran(), len(errors)) == (1, "01", 2)
    assert "wav.scp, line 2: " in errors[0] and "cat: 1.wav" in errors[0]
    assert len(Path("out/failed.tsv").read_text().splitlines()) == 4
    soundfile.write("1.wav", tone(200, 0.3, 8000), 8000)
    assert cli("extract", ".", "-o", "out")[0] == 0


@pytest.mark.slow
def test_a_full_temporary_folder_is_named_and_stops_the_run(tmp_path):
    Path("segments").write_text("".join(f"s{n} u0 0 0.2\n" for n in range(8)))
    limited = ["bash", "-c", 'ulimit -f 4; "$@"', "-", *COMMAND, ".", "-o", "out"]
    env = os.environ | {"TMPDIR": str(tmp_path)}
    done = subprocess.run(limited, capture_output=True, text=True, env=env)
    assert done.returncode == 1
    assert done.stderr == f"error: the temporary folder {tmp_path}: File too large\n"


def test_a_result_does_not_stand_for_another_file_that_is_missing(cli):
    call = ("extract", "one.scp", "-o", "out", "--resume")
    for name, status in (("0.wav", 0), ("gone.wav", 1)):
        Path("one.scp").write_text(f"u {name}\n")
        assert (done := cli(*call))[0] == status
    assert done[2] == ["error: gone.wav: No such file or directory"]
    assert Path("out/u.csv").exists()


@pytest.mark.parametrize("kind", ["csv", "ark"])
def test_resume_does_not_put_another_models_results_beside_the_first_ones(cli, kind):
    options = ("-o", "out", "--format", kind, "--resume")
    cli("extract", "0.wav", *options)
    before = results()
    status, _, (error,) = cli("extract", "1.wav", *options, "--model", "large")
    assert (status, results()) == (1, before) and "0 was made with other settings" in error
    assert cli("extract", "0.wav", *options[:-1], "--model", "large")[0] == 0
    assert cli("extract", "1.wav", *options, "--model", "large")[0] == 0


def test_a_damaged_journal_is_restored_or_named(cli):
    call = ("extract", "0.wav", "1.wav", "-o", "out", "--format", "npy")
    cli(*call)
    Path("out", JOURNAL).write_text("\n[")
    status, _, errors = cli(*call, "--log")
    assert status == 1 and "0.npy: was edited, or is not a result of ours" in errors[0]
    assert cli(*call) == cli(*call, "--log") == (0, "", [])


def test_spectra_that_would_not_fit_are_refused_before_tracking(cli, monkeypatch):
    monkeypatch.setattr(limits, "MOST_SPECTRAL_VALUES", 1000)
    monkeypatch.setattr(Speech2Pitch, "from_file", None)
    status, _, errors = cli("extract", "0.wav", "-o", "out", "--format=ark", "--full-aperiodicity")
    assert status == 1 and "over the limit of 1000" in errors[0]
