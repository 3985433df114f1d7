"""Labels go from Praat's TextGrids into our tables as they were typed."""

import csv
import re
from pathlib import Path

import pandas
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st
from parselmouth.praat import call
from signals import tone

from slash_espnet.io.tables.spreadsheet import read_table_text, table_text
from slash_espnet.io.tables.textgrid import read_tier

AS_TYPED = ["می\u200cروم", "क्\u200dष", "あ\u3000い", "\xa0a\xa0", "@", "@U", "-", "+", "=", '"a']
AS_TYPED += ['a" ! [1]', "-2", "'@U", "a\tb", "a\nb", "a\u2028b", "IntervalTier", "1e3", "a,b"]
FORMULAS = ["=1+1", " =A1", "+A1", "-ing", "-2+3", "@SUM(A1)", "@cmd|' /C a'!A0", "'=1"]


def save(labels, boundaries, path, form="text file"):
    grid = call("Create TextGrid", 0, 1, "bell phones", "bell")
    call(grid, "Insert point", 1, 0.5, "ding")
    for seconds in boundaries:
        call(grid, "Insert boundary", 2, seconds)
    for number, label in enumerate(labels, start=1):
        call(grid, "Set interval text", 2, number, label)
    call(grid, f"Save as {form}", str(path))
    return path


@pytest.mark.parametrize("form", ["text file", "short text file"])
def test_praats_times_and_labels_are_read(tmp_path, form):
    times = [4.1e-05, *(x / 100 for x in range(1, len(AS_TYPED) - 1))]
    seconds, labels = read_tier(save(AS_TYPED, times, tmp_path / "a.TextGrid", form), "phones")
    assert (seconds.tolist(), labels) == ([0, *times, 1], AS_TYPED)


@pytest.mark.parametrize(
    ("end", "seconds", "labels"),
    [(0.7, [0, 0.5, 0.7, 1], ["a", "b", ""]), (0.999, [0, 0.5, 0.999], ["a", "b"])],
)
def test_the_rest_of_a_short_tier_is_blank(tmp_path, end, seconds, labels):
    path = save("ab", [0.5], tmp_path / "a.TextGrid")
    head, mark, tier = path.read_text().partition('"phones"')
    path.write_text(head + mark + tier.replace("xmax = 1 ", f"xmax = {end} "))
    found = read_tier(path, "phones")
    assert (found[0].tolist(), found[1]) == (seconds, labels)


def test_a_wrong_count_and_a_bare_quote_are_no_trouble_but_a_cut_is(tmp_path):
    path = save("ab", [0.5], tmp_path / "a.TextGrid")
    text = path.read_text().replace("intervals: size = 2", "intervals: size = 7")
    path.write_text(text.replace('"a"', '""a"').replace(" = ", "="))
    assert read_tier(path, "phones")[1] == ['"a', "b"]
    path.write_text(text[: text.rindex("text")])
    with pytest.raises(ValueError, match="a.TextGrid: is not a TextGrid"):
        read_tier(path, "phones")


def test_only_formulas_are_guarded_and_the_manuals_line_takes_that_off(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    labels = [*AS_TYPED, *FORMULAS]
    save(labels, [x / 50 for x in range(1, len(labels))], tmp_path / "a.TextGrid")
    soundfile.write("a.wav", tone(200, 1, 8000), 8000)
    start = ("extract", "a.wav", "-o", "praat", "--textgrids", ".")
    assert cli(*start, "--format", "notes")[0] == cli(*start, "--summary")[0] == 0
    for name in ("a.csv", "a.notes.csv", "summary/intervals.tsv"):
        with open(f"praat/{name}", encoding="utf-8", newline="") as file:
            rows = csv.DictReader(file, delimiter="\t" if name.endswith("tsv") else ",")
            assert [x["label"] for x in rows] == [*AS_TYPED, *(f"'{x}" for x in FORMULAS)]
    page, names = (Path(__file__).parents[3] / "docs/corpus.md").read_text("utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {"pandas": pandas}, names)
    assert names["table"]["label"].tolist() == labels


@given(st.lists(st.lists(st.text("'=-@(\" \t\r\n1a"), min_size=1, max_size=3), max_size=3))
def test_any_table_is_read_back_as_it_was_given(rows):
    assert read_table_text(table_text(rows)) == rows
