import io
import os
import re
import subprocess
import sys
import threading
from contextlib import nullcontext, redirect_stdout
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from signals import cents, tone

from slash_espnet.cli.microphone import blocks, tuner_line


@pytest.mark.parametrize(
    ("options", "warned"), [([], False), (["--gate-db", 20], False), (["--audio-track", 1], True)]
)
def test_a_stream_says_which_option_it_cannot_heed(cli, monkeypatch, options, warned):
    with open(os.devnull) as nothing:
        monkeypatch.setattr(sys, "stdin", nothing)
        status, _, messages = cli("stream", "--rate", 16000, *options)
    assert status == 0 and ["no effect" in x for x in messages] == [True] * warned


@pytest.fixture
def device(monkeypatch):
    """Stands in for sounddevice: its input sings half a second of 445 Hz, and then Ctrl-C comes."""
    left = [tone(445, 0.5, 44100)[:, None]]

    def read(frames):
        if not len(left[0]):
            raise KeyboardInterrupt
        block, left[0] = left[0][:frames], left[0][frames:]
        return block, False

    library = SimpleNamespace(
        PortAudioError=LookupError,
        query_devices=lambda kind: {"default_samplerate": 44100.0},
        InputStream=lambda **_: nullcontext(SimpleNamespace(read=read, latency=0)),
    )
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    return library


def test_a_microphone_writes_rows_into_a_pipe(cli, device):
    status, out, _ = cli("stream", "--mic")
    rows = np.loadtxt(out.splitlines()[1:], delimiter=",")
    assert status == 0 and len(rows) == 101 and cents(rows[20:80, 1], 445).max() < 10


def test_and_shows_a_tuner_in_a_terminal(cli, device):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    with redirect_stdout(Terminal()) as terminal:
        status = cli("stream", "--mic")[0]
    out = terminal.getvalue()
    assert status == 0 and re.search(r"\rA4 +\+[12]\d cents .*\|-+#", out) and "time," not in out


def test_a_missing_device_is_one_line(cli, device):
    device.query_devices = lambda kind: {}["device -1"]
    status, _, (message,) = cli("stream", "--mic")
    assert status == 1 and "the default input device cannot be read" in message


@pytest.mark.parametrize(("f0", "start"), [(261.63, "C4    +0"), (243, "B3   -28"), (0, " " * 26)])
def test_the_tuner_names_the_nearest_note(f0, start):
    assert tuner_line(f0).startswith(start) and len(tuner_line(f0)) == len(tuner_line(440))


def test_the_delay_that_is_shown_includes_the_devices(cli, device):
    opened = device.InputStream()
    opened.enter_result.latency = 0.09
    device.InputStream = lambda **_: opened
    (note,) = cli("stream", "--mic")[2]
    assert re.fullmatch(r"note: the delay is up to 1[23]\d ms, of which the device adds 100", note)


def test_the_device_is_read_while_its_consumer_stalls(device):
    emptied, opened = threading.Event(), device.InputStream()
    read = opened.enter_result.read

    def watched(frames):
        try:
            return read(frames)
        except KeyboardInterrupt:
            emptied.set()
            raise

    opened.enter_result.read, device.InputStream = watched, lambda **_: opened
    heard = blocks(44100, 1, 0.03)
    first = next(heard)
    assert emptied.wait(10)
    whole = np.concatenate([first, *islice(heard, 49)])
    np.testing.assert_array_equal(whole[:, 0], tone(445, 0.5, 44100))


def test_a_portaudio_that_cannot_start_is_one_line(cli, tmp_path, monkeypatch):
    (tmp_path / "sounddevice.py").write_text("raise type('PortAudioError', (Exception,), {})('no')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "sounddevice", raising=False)
    assert cli("stream", "--mic") == (1, "", ["error: PortAudio cannot start: no"])


@pytest.mark.parametrize(("closing", "name"), [("<&-", "input"), ("</dev/null >&-", "output")])
@pytest.mark.slow
def test_a_closed_standard_stream_is_one_line(closing, name):
    command = ["bash", "-c", f'"$0" -m slash_espnet stream --rate 8000 {closing}', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, f"error: standard {name} is closed\n")
