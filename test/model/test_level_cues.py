import pytest
from signals import column

from slash_espnet.model.level_cues import LevelCues
from slash_espnet.model.state import State


def last_cues(peaks, long_memory):
    return LevelCues(2, long_memory)(column(peaks), State())[0, 0, -1].tolist()


def test_only_a_long_memory_ignores_a_click_and_both_remember_a_loud_passage():
    steady = [1.0] * 30
    click, passage = steady + [100.0] * 3 + steady, steady + [100.0] * 9 + steady
    assert last_cues(click, True) == pytest.approx(last_cues(steady, True))
    assert last_cues(click, False)[0] == pytest.approx(last_cues(passage, True)[0])
    assert last_cues(passage, True)[0] < last_cues(steady, True)[0] - 2


def test_the_quietest_level_is_remembered_for_two_seconds():
    assert last_cues([0.01] + [1.0] * 100, True)[1] < -1
    assert last_cues([0.01] + [1.0] * 101, True)[1] == pytest.approx(1, abs=0.01)
