import io
import os
import re
import subprocess
import sys
from functools import partial

import kaldiio
import mir_eval
import numpy as np
import parselmouth
import pytest
import soundfile
from signals import FS, cents, tone

from slash_espnet.corpus.references import read_contour
from slash_espnet.results import CONTOURS

COMMAND = [sys.executable, "-m", "slash_espnet"]


def csv_of(source):
    return np.genfromtxt(source, delimiter=",", names=True)


@pytest.fixture
def corpus(tmp_path):
    for name, f0 in {"low.wav": 110, "a/same.wav": 200, "b/same.WAV": 300, "é x.flac": 440}.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(tmp_path / "in" / name, tone(f0), FS)
    (tmp_path / "in" / "notes.txt").write_text("not audio")
    return tmp_path / "in"


def test_one_input_is_printed(cli, tracker, wav):
    status, out, errors = cli("extract", wav, "--hop-length", 256)
    rows, expected = csv_of(io.StringIO(out)), tracker.from_file(wav, 256)
    assert (status, errors, rows.dtype.names) == (0, [], ("time", "f0", "voiced", "periodicity"))
    np.testing.assert_allclose(rows["time"], expected.times, atol=1e-6)
    np.testing.assert_allclose(rows["f0"], expected.f0, atol=1e-3)
    np.testing.assert_array_equal(rows["voiced"], expected.voiced)


def test_a_hop_in_milliseconds_is_exact_at_any_rate(cli, tmp_path):
    soundfile.write(tmp_path / "a.wav", tone(200, 1, 22050), 22050)
    rows = csv_of(io.StringIO(cli("extract", tmp_path / "a.wav", "--hop-ms", 12.5)[1]))
    np.testing.assert_allclose(rows["time"], np.arange(81) * 0.0125)


def test_a_folder_gives_each_file_its_own_result(cli, corpus, tmp_path):
    assert cli("extract", corpus, "-o", tmp_path / "out")[0] == 0
    found = {
        x.name: round(np.median(csv_of(x)["f0"]), -1) for x in (tmp_path / "out").glob("[!.]*")
    }
    assert found == {"low.csv": 110, "a_same.csv": 200, "b_same.csv": 300, "é x.csv": 440}


def test_bad_files_are_named_and_the_rest_kept(cli, corpus, tmp_path):
    out = tmp_path / "out"
    cli("extract", corpus, "-o", out)
    (corpus / "low.wav").write_bytes(b"")
    status, _, errors = cli("extract", corpus, tmp_path / "gone.wav", "-o", out)
    assert status == 1
    assert errors[:2] == [
        f"error: {corpus}/low.wav: it is empty",
        f"error: {tmp_path}/gone.wav: No such file or directory",
    ]
    assert (out / "low.csv.old").exists()
    assert {x.stem for x in out.glob("*.csv")} == {"a_same", "b_same", "é x"}
    assert [x.split("\t")[0] for x in (out / "failed.tsv").read_text().splitlines()] == [
        "low",
        "gone",
    ]


@pytest.mark.parametrize(
    "options",
    [
        ["--hop-ms", "0"],
        ["--hop-ms", "nan"],
        ["--hop-ms", "5", "--hop-length", "120"],
        ["--format", "xlsx"],
        ["--format", "ark"],
        ["--nj", "0"],
        ["--channel", "-1"],
        ["--f0min", "500", "--f0max", "100"],
        ["--device", "abacus"],
        ["--model", "gone.zip"],
        ["--colour"],
        ["--log"],
        ["--resume"],
        ["--tier", "words"],
    ],
)
def test_a_wrong_call_gets_one_line_and_status_2(cli, wav, options):
    status, out, errors = cli("extract", wav, *options)
    assert (status, out, len(errors)) == (2, "", 1)


@pytest.mark.parametrize(
    ("call", "ending"),
    [
        ("extract a.wav --hop_length 9", "--hop_length 9 (see slash-pitch extract --help)"),
        ("extract a.wav --form=npy", "arguments: --form=npy (see slash-pitch extract --help)"),
        ("extract a.wav --format nzp", "'nzp' .*npz.* (see slash-pitch extract --help)"),
        ("plot a.wav --ouput a.png", "-o/--output (see slash-pitch plot --help)"),
        ("extarct a.wav", "'extarct' .*extract.* (see slash-pitch --help)"),
        ("", "required: COMMAND (see slash-pitch --help)"),
    ],
)
def test_a_wrong_word_is_named_with_its_commands_help(cli, call, ending):
    status, _, errors = cli(*call.split())
    assert status == 2 and re.search(re.sub("[()]", ".", ending) + "$", errors[0])


@pytest.mark.slow
def test_parallel_jobs_write_the_same_arks_which_kaldiio_and_espnet_read(tracker, corpus, tmp_path):
    from espnet2.train.dataset import ESPnetDataset

    for jobs in "12":
        options = ["--format", "ark", "--full-aperiodicity", "--nj", jobs, "-o", tmp_path / jobs]
        subprocess.run([*COMMAND, "extract", corpus, *options], check=True)
    audio, fs = soundfile.read(corpus / "é x.flac")
    x = tracker.analyze(audio, fs)
    expected = {"f0": x.f0[:, None], "vuv": x.voiced[:, None], "bap": x.band_aperiodicity}
    for name, matrix in (expected | {"ap": x.aperiodicity}).items():
        assert (tmp_path / "1" / f"{name}.ark").read_bytes() == (
            tmp_path / "2" / f"{name}.ark"
        ).read_bytes()
        scp = str(tmp_path / "2" / f"{name}.scp")
        np.testing.assert_allclose(kaldiio.load_scp(scp)["é_x"], matrix, rtol=1e-4)
        loaded = ESPnetDataset([(scp, "x", "kaldi_ark")])["é_x"][1]["x"]
        np.testing.assert_allclose(loaded, matrix, rtol=1e-4)


def test_a_data_folder_with_segments_pipes_and_hostile_ids(cli, tmp_path):
    soundfile.write(tmp_path / "a b.wav", np.append(tone(150), tone(250)), FS)
    (tmp_path / "wav.scp").write_text(f"file {tmp_path}/a b.wav\npipe cat '{tmp_path}/a b.wav' |\n")
    (tmp_path / "segments").write_text("../up file 0 0.6\n$(id) pipe 0.6 1.2\nlate file 1 9\n")
    status, _, errors = cli("extract", tmp_path, "-o", tmp_path / "out")
    found = {x.name: round(np.median(csv_of(x)["f0"]), -1) for x in tmp_path.rglob("*.csv")}
    assert (status, found) == (1, {"%2E.%2Fup.csv": 150, "$(id).csv": 250})
    assert errors[0].startswith("error: late: ") and "past the end" in errors[0]
    assert "forbidden" in cli("extract", tmp_path, "-o", tmp_path / "out", "--no-commands")[2][0]


def test_npz_pitchtier_and_txt_open_in_their_own_readers(cli, tracker, wav, tmp_path):
    for kind in ("npz", "pitchtier", "txt"):
        assert cli("extract", wav, "-o", tmp_path, "--format", kind)[0] == 0
    pitch = tracker.from_file(wav)
    with np.load(tmp_path / "vowels.npz") as stored:
        np.testing.assert_equal(dict(stored), {x: getattr(pitch, x) for x in CONTOURS})
    columns = mir_eval.io.load_time_series(str(tmp_path / "vowels.txt"))
    np.testing.assert_allclose(columns, [pitch.times, pitch.f0], atol=1e-3)

    tier, call = parselmouth.read(str(tmp_path / "vowels.PitchTier")), parselmouth.praat.call
    assert call(tier, "Get number of points") == pitch.voiced.sum()
    loudest = pitch.periodicity.argmax()
    assert cents(call(tier, "Get value at time", pitch.times[loudest]), pitch.f0[loudest]) < 0.1
    for form in ("text file", "short text file", "PitchTier spreadsheet file"):
        call(tier, f"Save as {form}", str(tmp_path / "praat.PitchTier"))
        np.testing.assert_allclose(read_contour(tmp_path / "praat.PitchTier"), columns, atol=1e-3)


@pytest.mark.slow
def test_a_run_that_fails_keeps_the_earlier_arks(cli, wav, tmp_path):
    arguments = ["extract", str(wav), "--format", "ark", "-o", str(tmp_path / "out")]
    cli(*arguments)
    before = {x: x.read_bytes() for x in (tmp_path / "out").glob("[!.]*")}
    limited = ["bash", "-c", 'ulimit -f 4; exec "$@"', "-", *COMMAND, *arguments]
    done = subprocess.run(limited, capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 1)
    assert cli(*arguments, "--channel", 3)[0] == 1
    assert {x: x.read_bytes() for x in (tmp_path / "out").glob("[!.]*")} == before


@pytest.mark.slow
def test_the_process_ends_with_its_output_whole_and_its_status(cli, wav, tmp_path):
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    run = partial(subprocess.run, capture_output=True, text=True, env=buffered)
    done = run([*COMMAND, "extract", wav])
    assert (done.returncode, done.stdout) == cli("extract", wav)[:2]
    assert run([*COMMAND, "extract", tmp_path / "absent.wav"]).returncode == 1
    assert run([*COMMAND, "extract", wav, "--nj", "0"]).returncode == 2
    few_rows = [*COMMAND, "extract", wav, "--hop-ms", "100"]
    full = run(["bash", "-c", '"$@" >/dev/full', "-", *few_rows])
    assert (full.returncode, full.stderr) == (1, "error: [Errno 28] No space left on device\n")


@pytest.mark.slow
def test_raw_pcm_is_tracked_from_standard_input(unruled, wav):
    pcm = soundfile.read(wav, dtype="int16")[0]
    options = ["--no-smooth", "--rate", str(FS), "--channels", "2", "--channel", "1"]
    stereo = np.stack([0 * pcm, pcm], axis=1).tobytes()
    out = subprocess.check_output([*COMMAND, "stream", *options], input=stereo)
    stream = unruled.stream(FS)
    expected = np.append(stream.push(pcm).f0, stream.flush().f0)
    np.testing.assert_allclose(csv_of(io.BytesIO(out))["f0"], expected, rtol=3e-4)


def test_the_help_groups_every_command_by_task_with_tracking_first(cli):
    page = cli("--help")[1]
    listed = re.findall(r"(?m)^  ([a-z][-a-z]+) +[A-Z]", page)
    assert listed[:2] == ["extract", "plot"] and len(set(listed)) == 15
    assert page.index("track pitch:") < page.index("measure errors:") < page.index("  tts ")
