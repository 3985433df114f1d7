from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.corpus.lists import read_speakers
from slash_espnet.corpus.names import distinct_names, file_name, kaldi_id
from slash_espnet.corpus.references import READERS, read_contour
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.config import read_yaml
from slash_espnet.io.kaldi.data_folder import (
    read_data_folder,
    read_table,
    read_wav_scp,
    write_table,
)
from slash_espnet.io.text import read_text
from slash_espnet.model.model_settings import ModelSettings
from slash_espnet.support import markdown

pytestmark = pytest.mark.filterwarnings("ignore::slash_espnet.io.tables.pitch_table.TableWarning")
SAVED_AS = {
    "plain": lambda x: x.encode(),
    "byte-order mark": lambda x: x.encode("utf-8-sig"),
    "utf-16": lambda x: x.encode("utf-16"),
    "utf-16 unmarked": lambda x: x.encode("utf-16-be"),
    "code page": lambda x: x.encode("cp1252"),
    "crlf": lambda x: x.replace("\n", "\r\n").encode(),
    "cr": lambda x: x.replace("\n", "\r").encode(),
    "empty rows": lambda x: ("\n" + x.replace("\n", "\n  \n")).encode(),
    "no final newline": lambda x: x.rstrip().encode(),
}
every_form = pytest.mark.parametrize("save", SAVED_AS.values(), ids=SAVED_AS)


CELLS = ["a.wav", "café", "é", "0.01", "220,5", "Tonhöhe", "山田", "می", "ə", "|", "“€”", " "]
ROWS = st.lists(st.sampled_from(CELLS), min_size=1, max_size=4).map(lambda x: " ".join(x) + "\n")


@settings(max_examples=300)
@example("é\n")
@example("# coding: cp1252\né\n")
@given(st.lists(ROWS, min_size=1, max_size=3).map("".join))
def test_a_short_text_is_read_as_it_was_written(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "short text"
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"):
        path.write_bytes(content := text.encode(encoding, "replace"))
        assert read_text(path) == content.decode(encoding)


@given(st.text(st.characters(codec="utf-8", exclude_characters="\0\ufeff")))
def test_any_text_in_utf8_or_marked_utf16_is_read(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any text"
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        path.write_bytes(text.encode(encoding))
        assert read_text(path) == text


@every_form
def test_a_data_folder_is_read_the_same_in_every_form(tmp_path, save):
    (tmp_path / "wav.scp").write_bytes(save("r1\t a  café.wav\nr2   cat b.wav |\n"))
    (tmp_path / "segments").write_bytes(save("é r1\t0,5  1.5\nu2 r2 0 -1\n"))
    assert read_data_folder(tmp_path) == {
        "é": Recording("a  café.wav", False, 0.5, 1.5),
        "u2": Recording("cat b.wav", True),
    }


def test_a_list_may_have_a_title_a_header_and_semicolons(tmp_path):
    (tmp_path / "wav.scp").write_text("# My corpus\nUTT_ID\tPath\nr;1 a;b.wav\nr1 a;b.wav\n")
    (tmp_path / "segments").write_text("Utterance;Recording;Start;End\nu;r1;0,5;1,5\n")
    assert read_data_folder(tmp_path) == {"u": Recording("a;b.wav", False, 0.5, 1.5)}


@pytest.mark.parametrize("mark", [";", "; ", " ; ", ",", ", ", ",\t"])
def test_commas_or_semicolons_may_split_a_list(tmp_path, mark):
    (tmp_path / "wav.scp").write_text(f"ra{mark}a b.wav\nrb{mark}b c.wav\nrc{mark}a,b.wav\n")
    (tmp_path / "segments").write_text(mark.join(["u", "ra", "0.5", "1.5\n"]))
    (tmp_path / "utt2spk").write_text(f"utt{mark}speaker\nu{mark}amy\n")
    assert read_data_folder(tmp_path) == {"u": Recording("a b.wav", False, 0.5, 1.5)}
    assert read_wav_scp(tmp_path / "wav.scp")["rc"] == Recording("a,b.wav")
    assert read_speakers(tmp_path, {"u": Recording("a.wav")}) == {"u": "amy"}


@pytest.mark.filterwarnings("ignore:.*title")
@pytest.mark.parametrize(
    "names", ["start duration", "start length", "end start", "start_ms end_ms", "start offset"]
)
@pytest.mark.parametrize("mark", ["", "# "])
def test_segments_under_other_column_names_are_refused(tmp_path, names, mark):
    (tmp_path / "wav.scp").write_text("r a.wav\n")
    (tmp_path / "segments").write_text(f"{mark}utt rec {names}\nu r 1 2\n")
    with pytest.raises(ValueError, match="segments, line 1: the column .* where Kaldi has the"):
        read_data_folder(tmp_path)
    (tmp_path / "segments").write_text(f"{mark}utt rec start (s) end_time\nu r 1 2\n")
    assert read_data_folder(tmp_path)["u"].end == 2


def test_segments_beside_a_wav_scp_that_is_named_alone_are_told(tmp_path):
    (tmp_path / "wav.scp").write_text("r a.wav\n")
    (tmp_path / "segments").write_text("u r 1 2\n")
    with pytest.warns(UserWarning, match="segments beside it are not used"):
        assert list(find_recordings([tmp_path / "wav.scp"])[0]) == ["r"]


@pytest.mark.parametrize("title", ["My corpus", "Read speech, take 2", "Sessions of 2024."])
@pytest.mark.parametrize("header", ["", "ID Path\n"])
def test_a_title_needs_no_mark(tmp_path, recwarn, title, header):
    (tmp_path / "wav.scp").write_text(f"{title}\n{header}r a.wav\n")
    (tmp_path / "segments").write_text(f"{title}\n{header}u r 0 1\n")
    (tmp_path / "utt2spk").write_text(f"The {title}\n{header}u amy\n")
    assert read_data_folder(tmp_path) == {"u": Recording("a.wav", False, 0, 1)}
    assert read_speakers(tmp_path, {"u": Recording("a.wav")}) == {"u": "amy"}
    said = [str(x.message) for x in recwarn if "line 1" in str(x.message)]
    assert len(said) == (0 if header else 2)


@pytest.mark.parametrize("row", ["u0 r 0", "u0 gone 0 1", "u0 r zero one", "u0"])
def test_a_faulty_first_row_is_no_title(tmp_path, row):
    (tmp_path / "wav.scp").write_text("r a.wav\n")
    (tmp_path / "segments").write_text(f"{row}\nu1 r 0 1\n")
    with pytest.raises(ValueError, match="segments, line 1"):
        read_data_folder(tmp_path)


@every_form
def test_yaml_is_read_the_same_in_every_form(tmp_path, save):
    (tmp_path / "a.yaml").write_bytes(save("# é\nconf:\n  lr: 2e-4\n"))
    assert read_yaml(tmp_path / "a.yaml") == {"conf": {"lr": 0.0002}}


@every_form
@pytest.mark.parametrize(
    "text",
    [
        "0.01,0\n0.02,220.5\n",
        "0.01 0\n0.02\t  220.5\n",
        "0.01, nan\n0.02, 220.5\n",
        "0,01\t0\n0,02\t220,5\n",
        "Mélodie, take 2\nTIME;F0\n0,01;\n0,02;220,5\n;\n",
        '"Frequency (Hz)","Time (ms)"\n"-100","10"\n"220.5","20"\n',
        "time,f0,voiced,periodicity\n0.01,99,0,0.1\n0.02,220.5,1,0.9\n",
        "Time_s   F0_Hz\n0.01   --undefined--\n0.02   220.5\n",
        "time,f0,note\n0.01,0,breath\n0.02,220.5,sure\n",
        "time midi\n0.01 0\n0.02 57.0393\n",
    ],
)
def test_a_pitch_table_is_read_the_same_in_every_form(tmp_path, save, text):
    (tmp_path / "a.csv").write_bytes(save(text))
    np.testing.assert_allclose(read_contour(tmp_path / "a.csv"), [[0.01, 0.02], [0, 220.5]], 1e-5)


@pytest.mark.parametrize(
    ("name", "text", "times"),
    [
        ("a.pv", "0\n57,0\n", [0.02, 0.04]),
        ("a.F0REF", "nan\n220\n", [0, 0.015]),
        ("a.f0", "0 0 1 0.2\n220 1 9 0.9\n", [0.021, 0.031]),
    ],
)
def test_each_corpus_has_its_own_unit_and_time_base(tmp_path, name, text, times):
    (tmp_path / name).write_text(text)
    np.testing.assert_allclose(read_contour(tmp_path / name), [times, [0, 220]])


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "220\n221\n", "line 1: cannot tell"),
        ("a.csv", "0,01,220,5\n0,02,221,5\n", "line 1: cannot tell"),
        ("a.csv", "10,220\n20,220\n", "time_ms"),
        ("a.csv", "0.02,220\n0.01,220\n", "line 2: time must rise"),
        ("a.csv", "0.01,220\n0.02,high\n", "line 2: expected a number"),
        ("a.csv", "time,pitch (cents)\n0.01,220\n", "cents"),
        ("a.csv", "n/a,220\n0.02,220\n", "line 1: neither a header"),
        ("a.csv", "time,f0\n,220\n0.02,220\n", "line 2: expected a number"),
        ("a.csv", "time,f0\n#VALUE!,220\n0.02,220\n", "line 2: expected a number"),
        ("a.csv", "0.01,220\n#N/A,220\n", "line 2: expected a number"),
        ("a.csv", "0.01,5.4\n", "5.4 Hz"),
        ("a.pv", "220\n", "read as mir1k"),
        ("a.f0", "220\n", "PTDB-TUG's labels have 4"),
        ("a.lab", "220\n", "names no format"),
        ("a.csv", "", "no rows"),
        ("a.csv", "1" * 70000, "characters long"),
    ],
)
def test_an_ambiguous_reference_is_refused(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match=f"{name}.*{message}"):
        read_contour(tmp_path / name)


@pytest.mark.parametrize(
    ("scp", "segments", "message"),
    [
        ("a x\na y\n", "", "wav.scp, line 2: the id 'a' occurs twice"),
        ("a\n", "", "wav.scp, line 1: expected an id and a value"),
        ("a x\n", "u b 0 1\n", "segments, line 1: the recording 'b'"),
        ("a x\n", "u a 2 1\n", "segments, line 1: a segment cannot"),
        ("a x |\n", "", "wav.scp, line 1: a is a command"),
    ],
)
def test_a_faulty_list_is_refused_at_its_line(tmp_path, scp, segments, message):
    (tmp_path / "wav.scp").write_text(scp)
    (tmp_path / "segments").write_text(segments)
    with pytest.raises(ValueError, match=message):
        read_data_folder(tmp_path, allow_commands=False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("chanels: 3", "no setting 'chanels'"),
        ("channels: many", "channels must be int"),
        ("encoder: big", "paper.*compact"),
        ("hop_length: 7", "hop_length must be even"),
        ("encoder: compact\ntime_taps: [3, 1, 1]", "time_taps must"),
        ("encoder: compact\ntime_taps: [3, 2]", "time_taps must"),
        ("channels: 3\nchannels: 4", "line 2.*twice"),
        ("channels: " + "[" * 5000, "20 levels"),
        ("channels: !!python/name:os.getcwd", "not valid YAML"),
    ],
)
def test_faulty_settings_are_refused(tmp_path, text, message):
    (tmp_path / "a.yaml").write_text(text)
    with pytest.raises(ValueError, match=message):
        ModelSettings.of({"network_conf": read_yaml(tmp_path / "a.yaml")})


WORDS = st.text(
    st.characters(categories=["L", "N", "P", "S"], exclude_characters="#"), min_size=1, max_size=8
)


@given(st.dictionaries(WORDS, WORDS))
def test_a_table_survives_a_round_trip_in_c_order(tmp_path_factory, table):
    path = tmp_path_factory.mktemp("table") / "text"
    write_table(path, table)
    assert read_table(path) == table
    assert list(read_table(path)) == sorted(table, key=str.encode)


@given(st.binary(max_size=60) | st.text('0123456789.,;-e \t\n"[]:#tf', max_size=60).map(str.encode))
def test_any_bytes_are_read_or_refused_by_name(tmp_path_factory, content):
    path = tmp_path_factory.mktemp("any") / "wav.scp"
    path.write_bytes(content)
    readers = [read_yaml, lambda x: read_data_folder(x.parent)]
    for read in [*readers, *(lambda x, kind=kind: read_contour(x, kind) for kind in READERS)]:
        try:
            read(path)
        except ValueError as error:
            assert str(path) in str(error)


@given(st.sets(st.text("./\\%2EFa\0", min_size=1, max_size=5), max_size=30))
def test_ids_become_distinct_file_names_inside_the_folder(keys):
    names = {file_name(key) for key in keys}
    assert len(names) == len(keys)
    assert all(Path(name).name == name and not name.startswith(".") for name in names)


@given(
    st.sets(
        st.lists(st.text("aA_ 2", min_size=1, max_size=3), min_size=1, max_size=3).map("/".join)
    )
)
def test_files_never_share_a_name(stems):
    files = [Path("/", stem + suffix) for stem in stems for suffix in (".wav", ".flac")]
    assert len({kaldi_id(x).casefold() for x in distinct_names(files, ["a"])} - {"a"}) == len(files)


def test_users_text_stays_text_in_a_table():
    row = markdown.table(["x"], [["a|b <i>\n[c](d) e_f _g_"]]).splitlines()[2]
    assert row == r"| a\|b \<i\> \[c\](d) e_f \_g\_ |"
