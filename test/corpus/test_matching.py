from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from slash_espnet.corpus import matching
from slash_espnet.corpus.names import distinct_names


def partners(audio, labels):
    files = [Path(f"/corpus/{x}.wav") for x in audio.split()]
    wanted = dict(zip(distinct_names(files), files, strict=True))
    found = matching.match(wanted, {x: x.split("/") for x in labels.split()}).partners
    return " ".join(found.get(key, "-") for key in wanted)


@pytest.mark.parametrize(
    ("audio", "labels", "expected"),
    [
        ("anna/1 bert/1", "anna/1", "anna/1 -"),
        ("anna/1 bert/2", "anna/1 anna/2", "anna/1 -"),
        ("anna/1 bert/1", "1", "- -"),
        ("anna/1 bert/1", "anna_1 bert_1", "anna_1 bert_1"),
        ("anna/1 bert/1", "Bert/1 Anna/1", "Anna/1 Bert/1"),
        ("a/1 A/1", "A/1 a/1", "a/1 A/1"),
        ("bert/1", "anna/1 bert/2", "-"),
        ("train/anna/1 train/bert/1", "train/anna/1", "train/anna/1 -"),
        ("anna/wav/1 bert/wav/1", "anna/lab/1 bert/lab/1", "anna/lab/1 bert/lab/1"),
        ("anna/sad/1 anna/glad/1", "sad/anna/1", "sad/anna/1 -"),
        ("1/2/x 2/1/x 1/1/x", "2/1/x 1/2/x", "1/2/x 2/1/x -"),
        ("wavs/x wavs/y", "LJSpeech/x dev/y", "LJSpeech/x dev/y"),
        ("wavs/x", "one/x two/x", "-"),
        ("x X", "X", "- X"),
        ("jose\u0301/e\u0301 bo/e\u0301", "jos\xe9/\xe9", "jos\xe9/\xe9 -"),
    ],
)
def test_who_gets_which_labels(audio, labels, expected):
    assert partners(audio, labels) == expected


FILES = st.sets(st.tuples(*map(st.sampled_from, (["x", "y"], ["amy", "bob", "cy"], "12"))))


@given(FILES.filter(bool), FILES)
def test_in_a_mirrored_tree_each_has_its_own_or_none(audio, labels):
    audio, labels = (sorted(map("/".join, x)) for x in (audio | {("x", "amy", "1")}, labels))
    speakers = [f"{x}/{y}/3" for x in "xy" for y in ("amy", "bob", "cy")]
    found = partners(" ".join(audio + speakers), " ".join(labels)).split()[: len(audio)]
    assert found == [x if x in labels else "-" for x in audio]


def test_one_among_many_of_its_name_is_found_without_reading_through_them(monkeypatch):
    paths = " ".join(f"s{n}/take{n % 2}/x" for n in range(200))
    looked, folded = [], matching._folded
    monkeypatch.setattr(matching, "_folded", lambda x: looked.append(x) or folded(x))
    assert partners(paths, paths) == paths and len(looked) < 15 * 200


@pytest.mark.parametrize("root", ["/a", "/home/me/corpus"])
def test_names_that_differ_by_case_or_form_are_short_wherever_they_lie(root):
    files = [Path(root, x) for x in ("A.wav", "a.wav", "a_2.wav", "\xe9.wav", "e\u0301.wav")]
    assert distinct_names(files) == ["A", "a_3", "a_2", "\xe9", "e\u0301_2"]
