import re

import pytest
from recipes import CONF

from slash_espnet.benchmarks.training_step import main


@pytest.mark.slow
def test_the_report(capsys):
    assert main([str(CONF / "train_toy.yaml"), "--duration", "0"]) == 0
    step, recordings, speed, share, _, waits = map(
        float, re.findall(r"\d[\d.]*", capsys.readouterr().out)
    )
    # Four crops of 0.6 s, each heard clean, shifted, noisy and as two voices.
    assert (recordings, waits) == (2.4, 0) and 0 < share < 100
    assert step * speed == pytest.approx(5 * 2.4, rel=0.02)
