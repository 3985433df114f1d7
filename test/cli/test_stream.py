import io
import os
import re
import sys
from contextlib import nullcontext, redirect_stdout
from types import SimpleNamespace

import numpy as np
import pytest
from signals import cents, tone

from slash_espnet.cli.microphone import tuner_line


@pytest.mark.parametrize(
    ("options", "warned"), [([], False), (["--gate-db", 20], True), (["--audio-track", 1], True)]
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
        InputStream=lambda **_: nullcontext(SimpleNamespace(read=read)),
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
