import os
from pathlib import Path

import pytest

from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.io.audio.recording import Recording

pytestmark = pytest.mark.filterwarnings("error")
BOTH = {"a": Recording("in/a.wav"), "b, c": Recording("in/b, c.FLAC")}


@pytest.fixture(autouse=True)
def _corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    Path("audio").mkdir()
    for recording in BOTH.values():
        Path(recording.location).touch()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("list.txt", "in/a.wav\nin/b, c.FLAC"),
        ("list", "# Mine\r\n\r\n./in/a.wav \r\n  in/b, c.FLAC\r\nin/a.wav\r\n"),
        ("list.csv", 'Path,\nin/a.wav,\n,\n"in/b, c.FLAC",\n'),
        ("list.csv", '""\naudio\nin/a.wav,checked\n"in/b, c.FLAC",\n'),
        ("list.txt", "in/a.wav|0|Hello, you.\nin/b, c.FLAC|1|Yes.\n"),
        ("list.scp", "in/a.wav\nin/b, c.FLAC\n"),
        ("in/list.txt", "a.wav\nb, c.FLAC\n"),
        ("folders.txt", "in\n"),
    ],
)
def test_a_plain_list_is_read_however_it_was_saved(name, text, encoding):
    Path(name).write_bytes(text.encode(encoding))
    assert find_recordings([Path(name)]) == (BOTH, {})


def test_a_title_is_told_and_a_missing_file_is_left_for_its_own_error():
    Path("list.txt").write_text("Takes of May\nin/gone.wav\nin/a.wav\nin/gone\n")
    with pytest.warns(UserWarning, match="line 1: 'Takes of May' is taken for a title"):
        assert list(find_recordings([Path("list.txt")])[0]) == ["gone_wav", "a", "gone"]


def test_a_table_under_another_suffix_is_named_and_nothing_in_it_is_run():
    Path("list.txt").write_text("u in/a.wav\nv touch ran |\n")
    recordings, errors = find_recordings([Path("list.txt")])
    assert not recordings and not os.path.exists("ran")
    assert "line 1: there is no file 'u in/a.wav'" in str(errors["list.txt"])
