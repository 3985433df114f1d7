"""Tables as pandas, R, librosa and Praat leave them."""

import numpy as np
import pytest

from slash_espnet.io.tables.contours import read_contour


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.csv", **options):
        (tmp_path / name).write_text(text)
        return read_contour(tmp_path / name, **options)

    return read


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
    ],
)
def test_the_right_columns_are_read(read, text):
    np.testing.assert_allclose(read(text), [[0.01, 0.02], [0, 200]])


@pytest.mark.parametrize("flag", ["", "\tTrue"])
def test_a_tsv_may_open_with_a_long_silence(read, flag):
    rows = [f"{i / 100}\t{'200' * (i == 99)}{flag}\n" for i in range(100)]
    assert read("time\tf0\tvoiced\n" + "".join(rows)).f0.nonzero()[0] == [99]


def test_a_choice_between_equal_columns_is_told(read):
    with pytest.warns(UserWarning, match="'f0_pyin' is read, not 'f0_crepe'"):
        assert read("time,f0_pyin,f0_crepe\n0,100,200\n").f0 == 100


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
