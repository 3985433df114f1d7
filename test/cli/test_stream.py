import os
import sys

import pytest


@pytest.mark.parametrize(("options", "warned"), [([], False), (["--gate-db", 20], True)])
def test_a_stream_says_that_it_has_no_gate(cli, monkeypatch, options, warned):
    with open(os.devnull) as nothing:
        monkeypatch.setattr(sys, "stdin", nothing)
        status, _, messages = cli("stream", "--rate", 16000, *options)
    assert status == 0 and ["no effect" in x for x in messages] == [True] * warned
