import pytest

from slash_espnet.io.config import read_with_base


def test_a_configuration_names_only_what_differs_from_its_base(tmp_path):
    (tmp_path / "more").mkdir()
    (tmp_path / "a.yaml").write_text("x: {y: 1, z: {list: [1, 2], w: 3}}\nepochs: 4\nset: {k: 1}")
    (tmp_path / "b.yaml").write_text("base: a.yaml\nx: {z: {list: [5]}}\nset: null")
    (tmp_path / "more/c.yaml").write_text("base: ../b.yaml\nx: {y: 6}")
    expected = {"x": {"y": 6, "z": {"list": [5], "w": 3}}, "epochs": 4, "set": None}
    assert read_with_base(tmp_path / "more/c.yaml") == expected


def test_of_several_bases_a_later_one_wins(tmp_path):
    (tmp_path / "a.yaml").write_text("x: {a: 1, b: 1, c: 1}")
    (tmp_path / "b.yaml").write_text("x: {b: 2, c: 2}")
    (tmp_path / "c.yaml").write_text("base: [a.yaml, b.yaml]\nx: {c: 3}")
    assert read_with_base(tmp_path / "c.yaml") == {"x": {"a": 1, "b": 2, "c": 3}}


@pytest.mark.parametrize(
    ("base", "message"), [("gone.yaml", "gone.yaml does not exist"), ("./a.yaml", "leads back")]
)
def test_a_base_that_is_missing_or_circular_is_named(tmp_path, base, message):
    (tmp_path / "a.yaml").write_text("base: b.yaml")
    (tmp_path / "b.yaml").write_text(f"base: {base}")
    with pytest.raises(ValueError, match=f"b.yaml: its base .*{message}"):
        read_with_base(tmp_path / "a.yaml")
