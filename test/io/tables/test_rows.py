"""A table about known utterances is read however it was saved."""

import pytest

from slash_espnet.corpus.lists import read_durations, read_speakers
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.kaldi.data_folder import read_wav_scp

IDS = {"u1": Recording("u1.wav"), "u,2": Recording("clips/u,2.FLAC")}
ONE = {"u1": IDS["u1"]}
pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    "text",
    [
        "u1 amy\nu,2 bob\n",
        '"u1" "amy"\n"u,2" "bob"\n',
        '"utt","speaker"\n"u1","amy"\n"u,2","bob"\n',
        "My speakers\nu1;amy\nu,2;bob\nother;cy\n",
        "u1.wav\tamy\nclips/u,2.FLAC\tbob\n",
        ',utt,speaker\n0,u1,amy\n1,"u,2",bob\n',
        '"V1" "V2"\n"1" "u1" "amy"\n"2" "u,2" "bob"\n',
    ],
)
def test_speakers(tmp_path, text):
    (tmp_path / "utt2spk").write_text(text)
    assert read_speakers(tmp_path, IDS) == {"u1": "amy", "u,2": "bob"}


@pytest.mark.parametrize(
    ("text", "speaker"),
    [("u1\tAnna\tchecked", "Anna"), ("u1,Anna,checked", "Anna"), ("u1 Anna Lee", "Anna Lee")],
)
def test_a_third_column_is_told(tmp_path, text, speaker):
    (tmp_path / "utt2spk").write_text(text)
    with pytest.warns(UserWarning, match=f"utt2spk, line 1: .* is read as '{speaker}'"):
        assert read_speakers(tmp_path, ONE) == {"u1": speaker}


@pytest.mark.parametrize("text", ["x1 amy\n", "103,u1,female\n"])
def test_a_table_whose_ids_match_nothing_says_so(tmp_path, text):
    (tmp_path / "utt2spk").write_text(text)
    with pytest.warns(UserWarning, match="utt2spk: has no row for 2 of the .*: u1, u,2"):
        assert read_speakers(tmp_path, IDS) == {}


@pytest.mark.parametrize(
    "row", ["u1 20 30 51", "u1,20 30 51", "u1;20 30 51", "u1,20,30,51", 'u1,"[20, 30, 51]"']
)
def test_durations(tmp_path, row):
    (tmp_path / "d").write_text(f"id durations\n{row}\n")
    assert {k: x.tolist() for k, x in read_durations(tmp_path / "d", IDS).items()} == {
        "u1": [20, 30, 51]
    }


@pytest.mark.parametrize(
    ("text", "message"), [("u1 2,5 3", "line 1: the durations of u1"), ("u1 2\nu1 3", "twice")]
)
def test_faulty_durations_are_refused(tmp_path, text, message):
    (tmp_path / "d").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_durations(tmp_path / "d", IDS)


@pytest.mark.parametrize("mark", [",", ";", "\t", " "])
def test_a_list_of_audio_may_have_quoted_cells(tmp_path, mark):
    (tmp_path / "wav.scp").write_text(f'"id"{mark}"path"\n"u1"{mark}"a b.wav"\n')
    assert read_wav_scp(tmp_path / "wav.scp") == {"u1": Recording("a b.wav")}
