"""Tables as pandas, R, librosa and Praat leave them."""

import re

import numpy as np
import parselmouth
import pytest
from parselmouth.praat import call
from signals import FS, tone

from slash_espnet.corpus.references import read_contour, read_points


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.csv", **options):
        (tmp_path / name).write_text(text)
        return read_contour(tmp_path / name, **options)

    return read


@pytest.mark.filterwarnings("ignore:.*these columns are not read")
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [
        "time,f0,voiced_prob,voiced_flag\n0.01,99,0.9,False\n0.02,200,0.3,True\n",
        "times,voiced_probs,f0\n0.01,0.9,\n0.02,0.3,200\n",
        "time,pitch_confidence,f0_raw,f0,is_voiced\n0.01,1,50,99,0\n0.02,0.2,50,200,1\n",
        "time,pitch_cents,midi,pitch_hz\n0.01,0,0,0\n0.02,5500,55,200\n",
        ",time,f0\n0,0.01,\n1,0.02,200\n",
        "\ttime\tf0\n0\t0.01\t\n1\t0.02\t200\n",
        "\ttime\tf0\tvoiced_flag\n0\t0.01\t\tFalse\n1\t0.02\t200\tTrue\n",
        "\ttime (s)\tf0 (Hz)\tnote\n0\t0.01\t\ta breath\n1\t0.02\t200\ta vowel\n",
        "   time     f0\n0  0.01    NaN\n1  0.02  200.0\n",
        '"time" "f0"\n"1" 0.01 NA\n"2" 0.02 200\n',
        '"","time","f0"\n"1",0.01,NA\n"2",0.02,200\n',
        ",0,1\n0,0.01,\n1,0.02,200\n",
        "0,1\n0.01,\n0.02,200\n",
        "\tf0\n0.01\t\n0.02\t200\n",
        "f0,time,\n,0.01,0\n200,0.02,1\n",
        "f0,time\n,0.01\n200,0.02\n",
        "f0\ttime\n\t0.01\n200\t0.02\n",
        "file,time,f0\na.wav,0.01,<NA>\na.wav,0.02,200\n",
        "rowLabel\tTime\tF0\n?\t0.01\t--undefined--\n?\t0.02\t200\n",
        "time\t\tf0\n0.01\t\t0\n0.02\t\t200\n",
        "f0 time_ms\n0\t 10\n200\t 20\n",
        "\t0.01\t0\n\t0.02\t200\n",
        "time,f0,isVoiced\n0.01,99,no\n0.02,200,yes\n",
        "time,f0,isvoiced\n0.01,99,0\n0.02,200,1\n",
        "time,f0,V/UV\n0.01,99,0\n0.02,200,1\n",
        "time,f0,is_unvoiced\n0.01,99,1\n0.02,200,0\n",
        "time,f0,uv\n0.01,0,1\n0.02,200,0\n",
        "time,f0,uv\n0.01,0,0\n0.02,200,1\n",
        "time,f0,voiced\nms,Hz,\n10,99,0\n20,200,1\n",
        "time f0\n(ms) (Hz)\n# verse\n10 0\n20 200  # sure\n",
        "Song, take 2\ntime\tf0\n0.01\t\n0.02\t200\n",
        "file time f0\na.wav 0,01 0\na.wav 0,02 200,0\n",
        '"0.01 0"\n"0.02 200"\n',
        "timeMs;pitchHz\n10;-1\n20;200\n",
    ],
)
def test_the_right_columns_are_read(read, text):
    np.testing.assert_allclose(read(text), [[0.01, 0.02], [0, 200]])


@pytest.mark.parametrize("flag", ["", "\tTrue"])
def test_a_tsv_may_open_with_a_long_silence(read, flag):
    rows = [f"{i / 100}\t{'200' * (i == 99)}{flag}\n" for i in range(100)]
    assert read("time\tf0\tvoiced\n" + "".join(rows)).f0.nonzero()[0] == [99]


def test_a_choice_between_equal_columns_is_told(read):
    with pytest.warns(UserWarning, match="not read: 'f0_crepe'"):
        assert read("time,f0_hz,f0_crepe\n0,100,200\n").f0 == 100


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("time,f0,speech\n0.01,0,0\n0.02,200,1\n", "not read: 'speech'"),
        ("time,f0,confidence\n0.01,0,0.9\n0.02,200,0.1\n", "not read: 'confidence'"),
        ("time,f0,uv\n0.01,99,1\n0.02,200,0\n", "'uv' is read as unvoiced"),
        ("time,frequency,confidence\n0.01,99,0.4\n0.02,200,0.6\n", "0.5 .* --confidence-threshold"),
        ("time,frequency,confidence,volume\n10.0,99,0.4,1\n20.0,200,0.6,1\n", "milliseconds"),
        ("time,f0\n0.01,0\n0.02,200,,check; take 2 next, too\n", "not read, as in line 3"),
        ("time_ms,f0\n10,0,too low\n20,200\n", "not read, as in line 2"),
        ("time f0 voiced\n0.01 0 0 a breath\n0.02 200 1\n", "not read, as in line 2"),
        ("0.01\t0\n0.02\t200\t<- here\n", "not read, as in line 2"),
        ("time,f0\n0.01,0\n0.02,200,,123.4\n", "not read: 3, 4"),
        ("time,f0_raw\n0.01,0\n0.02,200\n", "read as Hz.*'f0_raw'"),
        ("Zeit,Tonhöhe\n0.01,0\n0.02,200\n", "'Zeit' is read as seconds"),
        ("Song\n0.01,0\n0.02,200\n", "'Song' is taken for a title"),
    ],
)
def test_what_is_not_read_or_is_assumed_is_named(read, recwarn, text, note):
    np.testing.assert_allclose(read(text), [[0.01, 0.02], [0, 200]])
    assert any(re.search(f"a.csv: .*{note}", str(x.message)) for x in recwarn)


@pytest.mark.parametrize("head", ["time,midi\n# verse", "time,MidiNote", "time,pitch\ns,MIDI"])
def test_midi_notes(read, head):
    assert read(f"{head}\n0,69\n").f0 == 440


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,pitch (semitone)\n0,69\n", "in semitone"),
        ("time,f0\ns,kHz\n0,0.44\n", "in khz"),
        ("time,note\n0,69\n", "in note"),
        ("time,key\n0,69\n", "'key', the pitch may not be in Hz"),
        ("# in MIDI numbers\ntime,pitch\n0,69\n", "may not be in Hz"),
        ("time,f0\n0,01,220,5\n", "decimal marks"),
        ("time,f0,confidence\n0,220,80\n", "exceeds 1; give --confidence-threshold"),
    ],
)
def test_a_doubtful_unit_is_refused(read, text, cause):
    with pytest.raises(ValueError, match=f"a.csv: .*{cause}"):
        read(text)


@pytest.mark.parametrize("form", ["text file", "short text file", "binary file"])
def test_praats_pitch_and_pitchtier_are_read_as_praat_reads_them(tmp_path, form):
    audio = np.concatenate([tone(np.linspace(150, 250, 9000)), np.zeros(5000), tone(700, 0.2)])
    pitch = parselmouth.Sound(audio, FS).to_pitch_ac(pitch_ceiling=800)
    pitch.ceiling = 600
    call(pitch, f"Save as {form}", str(tmp_path / "a.Pitch"))
    call(call(pitch, "Down to PitchTier"), f"Save as {form}", str(tmp_path / "a.PitchTier"))
    f0 = np.nan_to_num([pitch.get_value_in_frame(x + 1) for x in range(len(pitch))])
    assert 30 < np.count_nonzero(f0) < 45
    np.testing.assert_allclose(read_contour(tmp_path / "a.Pitch"), [pitch.xs(), f0])
    np.testing.assert_allclose(read_points(tmp_path / "a.PitchTier").f0, f0[f0 > 0])
    (tmp_path / "a.Pitch").write_bytes((tmp_path / "a.Pitch").read_bytes()[:900])
    with pytest.raises(ValueError, match="a.Pitch: the number of points"):
        read_contour(tmp_path / "a.Pitch")


@pytest.mark.parametrize("name", ["a.csv", "a.PitchTier"])
def test_rows_that_are_left_out_are_unvoiced(read, name):
    times, f0 = read("0.2 100\n0.3 100\n0.4 100\n0.7 200\n", name, until=0.9)
    np.testing.assert_allclose(times, np.arange(10) / 10, atol=1e-9)
    np.testing.assert_array_equal(f0, [0, 0, 100, 100, 100, 0, 0, 200, 0, 0])


def test_other_tables_get_no_unvoiced_rows_within(read):
    assert len(read("0 0\n0.01 100\n0.02 100\n0.5 100\n", until=9).f0) == 4
    marks = np.cumsum([0.004] * 5 + [0.0055, 0.007, 0.0093, 0.011])
    assert read("".join(f"{x:.4f} 150\n" for x in marks)).f0.all()
    np.testing.assert_allclose(read("0 99\n0.01 99\n", until=9), [[0, 0.01, 0.02], [99, 99, 0]])


def test_a_span_of_too_many_frames_is_refused(read):
    with pytest.raises(ValueError, match="a.csv: spans over"):
        read("0 99\n0.000001 99\n0.000002 99\n60 99\n")


def test_nan_in_an_npz_is_unvoiced(tmp_path):
    np.savez(tmp_path / "a.npz", times=[0, 0.01], f0=[np.nan, 200])
    np.testing.assert_array_equal(read_contour(tmp_path / "a.npz").f0, [0, 200])
