"""The tracker as a plain install has it. tools/test_install.sh runs this in clean environments."""

import compileall
import csv
import io
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
import soundfile

import slash_espnet
import slash_espnet.world as pyworld
from slash_espnet import Speech2Pitch
from slash_espnet.cli.main import COMMANDS, main

HERE, PACKAGE = Path(__file__).parent, Path(slash_espnet.__file__).parent
PROGRAM = Path(sys.executable).with_name("slash-pitch")
# The notes of the sample, and the middle of each in seconds.
TUNE, MIDDLES = [55, 57, 59, 55, 59, 60, 62], 0.4 * np.arange(1, 8)
TEXTGRID = """File type = "ooTextFile"
Object class = "TextGrid"

0 3.3 <exists> 1
"IntervalTier" "phones" 0 3.3 3
0 0.25 "" 0.25 0.5 "é" 0.5 3.3 "a"
"""


@pytest.fixture(autouse=True)
def _beside_the_sample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(HERE / "sample.flac", tmp_path)


@pytest.fixture
def cli(capfd):
    def run(command, status=0):
        assert main(command.split()) == status
        return capfd.readouterr()

    return run


def tune_of(times, f0):
    return np.round(69 + 12 * np.log2(np.interp(MIDDLES, times, f0) / 440)).tolist()


def tune_in(table):
    return tune_of(*np.loadtxt(io.StringIO(table), delimiter=",", skiprows=1, usecols=(0, 1)).T)


def test_the_install_is_whole_and_has_no_pytorch():
    source = HERE / "source/slash_espnet"
    shipped = [x for x in source.rglob("*.*") if "__pycache__" not in x.parts]
    assert [x for x in shipped if not (PACKAGE / x.relative_to(source)).exists()] == []
    assert compileall.compile_dir(PACKAGE, quiet=1)
    assert not find_spec("torch") and not find_spec("espnet2")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_its_help(capfd, command):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert "usage:" in capfd.readouterr().out


@pytest.mark.parametrize("model", ["default", "large", "live", "paper"])
def test_every_model_tracks_a_file(cli, model):
    assert tune_in(cli(f"extract sample.flac --model {model}").out) == TUNE


def test_the_program_tracks_a_stream():
    audio, fs = soundfile.read("sample.flac", dtype="int16")
    rows = subprocess.check_output([PROGRAM, "stream", "--rate", str(fs)], input=audio.tobytes())
    assert tune_in(rows.decode()) == TUNE


@pytest.mark.parametrize("suffix", ["wav", "ogg", "mp3", "m4a"])
def test_shifted_audio_is_written_and_read(cli, suffix):
    cli(f"resynth sample.flac -o higher.{suffix} --shift 2.2 --tune A:major")
    assert tune_in(cli(f"extract higher.{suffix}").out) == [x + 2 for x in TUNE]


def test_a_corpus_is_extracted_in_parallel_summarised_and_resumed(cli):
    Path("corpus").mkdir()
    for name in "ab":
        shutil.copy("sample.flac", f"corpus/{name}.flac")
        Path(f"corpus/{name}.TextGrid").write_text(TEXTGRID, "utf-16")
    Path("corpus/broken.wav").write_text("no audio")
    command = "extract corpus -o out --format npy --nj 2 --summary"
    done = subprocess.run([PROGRAM, *command.split()], capture_output=True, text=True)
    assert done.returncode == 1 and "broken.wav" in done.stderr and "Traceback" not in done.stderr
    f0, written = np.load("out/a.npy"), Path("out/a.npy").stat().st_mtime_ns
    assert f0.dtype == np.float32 and tune_of(0.005 * np.arange(len(f0)), f0.ravel()) == TUNE

    Path("corpus/broken.wav").unlink()
    cli(f"{command} --resume")
    assert Path("out/a.npy").stat().st_mtime_ns == written
    cli("extract corpus -o praat --format pitch --summary --textgrids corpus")
    assert "é" in Path("praat/summary/intervals.tsv").read_text("utf-8")


@pytest.mark.parametrize("kind", ["csv", "txt", "pitchtier", "pitch", "npy", "ark"])
def test_every_format_scores_as_the_contour_that_it_holds(cli, kind):
    if kind == "ark" and not find_spec("kaldiio"):
        assert "slash-espnet[ark]" in cli("extract sample.flac -o out --format ark", 2).err
        return
    Path("sample.csv").write_text(cli("extract sample.flac").out)
    cli(f"extract sample.flac -o out --format {kind}")
    assert "| 1 | 1.0000 |" in cli("score out sample.csv").out


def test_notes_comparisons_and_plots(cli):
    notes = csv.DictReader(cli("extract sample.flac --format notes").out.splitlines())
    assert [int(x["midi"]) for x in notes] == TUNE
    cli("extract sample.flac -o out --format midi")
    assert Path("out/sample.mid").read_bytes().startswith(b"MThd")
    assert "| sample | 0.0000 |" in cli("compare sample.flac sample.flac").out
    cli("plot sample.flac -o sample.png --notes")
    assert Path("sample.png").read_bytes().startswith(b"\x89PNG")


def test_python_tracks_and_stands_in_for_world():
    audio, fs = soundfile.read("sample.flac")
    tracker = Speech2Pitch.from_pretrained()
    pitch = tracker(audio, fs, hop_length=256, target_fs=22050)
    assert tune_of(pitch.times, pitch.f0) == TUNE
    copy = pyworld.synthesize(*pyworld.wav2world(audio, fs), fs)
    f0, times = pyworld.dio(copy, fs)
    assert tune_of(times, pyworld.stonemask(copy, f0, times, fs)) == TUNE


def test_review_serves_its_page_and_a_contour():
    command = [PROGRAM, "review", "sample.flac", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            link, client = server.stdout.readline().strip(), build_opener(ProxyHandler({}))
            assert b"<canvas" in client.open(link).read()
            table = client.open(f"{link}takes/{b'sample'.hex()}/csv").read().decode()
            assert len(client.open(f"{link}takes/{b'sample'.hex()}/tiles/0/0").read()) == 256 * 336
        finally:
            server.terminate()
    assert tune_in(table) == TUNE
