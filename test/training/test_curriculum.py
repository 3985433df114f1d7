import re
from dataclasses import asdict, replace
from pathlib import Path

import pytest
import yaml
from recipes import curriculum

from slash_espnet import training
from slash_espnet.training.curriculum import Curriculum, Range


def test_one_value_can_be_set_deep_inside_and_the_rest_stays():
    changed, usual = curriculum(rooms={"rt60_seconds": {"high": 3}}), Curriculum()
    rooms = replace(usual.rooms, rt60_seconds=Range(0.12, 3, log=True))
    assert changed == replace(usual, rooms=rooms) != usual


def test_it_comes_back_whole_from_yaml():
    changed = curriculum(scenes={"backgrounds": {"hum": {"share": 0.01}}})
    assert curriculum(**yaml.safe_load(yaml.safe_dump(asdict(changed)))) == changed


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"kinds": {"tone": 27}}, "curriculum_conf.kinds: tone is a share"),
        ({"kinds": {"tones": 0.1}}, "curriculum_conf.kinds has no setting 'tones'"),
        ({"kinds": {"tone": "few"}}, "curriculum_conf.kinds.tone must be float"),
        ({"rooms": {"scale": {"low": 2}}}, r"rooms.scale: low \(2\) must not exceed high"),
        ({"rooms": {"scale": {"low": 0}}}, "rooms.scale: low must be over 0"),
        ({"rooms": {"scale": 2}}, "rooms.scale must be a mapping"),
        ({"scenes": {"backgrounds": {"hum": {"share": 0.5}}}}, "add up to 1 or less, not 1.31"),
    ],
)
def test_a_wrong_value_is_refused_by_its_name(sections, message):
    with pytest.raises(ValueError, match=message):
        curriculum(**sections)


def test_every_setting_is_read():
    files = [x for x in Path(training.__file__).parent.rglob("*.py") if x.stem != "curriculum"]
    read = set(re.findall(r"\bc\.(?:\w+\.)?(\w+)", "".join(x.read_text() for x in files)))
    names = {name for section in asdict(Curriculum()).values() for name in section}
    assert names - read == set()
