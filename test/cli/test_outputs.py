"""Nothing is written over somebody else's file, or under a name that promises something else."""

import os
import subprocess
import sys
import threading

import kaldiio
import numpy as np
import pytest
import soundfile
from encoded import GLIDE, RATE

from slash_espnet.io.audio.audio_writer import write_audio
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording


@pytest.fixture
def clip(tmp_path):
    soundfile.write(tmp_path / "a.wav", GLIDE[:2000], RATE)
    return tmp_path / "a.wav"


@pytest.mark.parametrize(
    ("kind", "name", "text"),
    [
        ("txt", "a.txt", "What was said.\n"),
        ("csv", "a.csv", "time,f0,voiced,periodicity\n0.000000,0.000,0,0.1000\n0.005,220,1,1\n"),
        ("pitchtier", "a.PitchTier", 'File type = "ooTextFile"\nObject class = "PitchTier"\n'),
        ("npz", "a.npz", "PK\5\6" + "\0" * 18),
        ("ark", "f0.scp", "a labels/a.pv\n"),
        ("ark", "vuv.ark", "a [ 1 ]\n"),
        ("ark", "utt2frame_shift", "my notes\n"),
    ],
)
@pytest.mark.slow
def test_only_our_own_results_are_replaced(cli, clip, tmp_path, kind, name, text):
    arguments = ("extract", clip, "-o", tmp_path, "--format", kind)
    assert [cli(*arguments)[0], cli(*arguments, "--hop-ms", 10)[0]] == [0, 0]
    (tmp_path / name).write_text(text)
    status, _, errors = cli(*arguments)
    assert (status, len(errors), (tmp_path / name).read_text()) == (1, 1, text)
    assert f"{name}: was edited, or is not a result of ours" in errors[0]
    assert cli(*arguments, "--overwrite") == cli(*arguments) == (0, "", [])
    assert (tmp_path / name).read_bytes() != text.encode()


def test_another_tools_arks_are_kept(cli, clip, tmp_path):
    kaldiio.save_ark(f"{tmp_path}/f0.ark", {"a": np.ones((3, 1), "f4")}, f"{tmp_path}/f0.scp")
    assert cli("extract", clip, "-o", tmp_path, "--format", "ark")[0] == 1
    assert kaldiio.load_scp(f"{tmp_path}/f0.scp")["a"].shape == (3, 1)


def test_tidying_up_spares_files_that_are_not_ours(cli, clip, tmp_path):
    theirs = [tmp_path / name for name in ("failed.tsv", "a.csv.old", "ap.scp", "ap.ark")]
    for path in theirs:
        path.write_text("mine\n")
    assert cli("extract", clip, "-o", tmp_path, "--format", "ark")[0] == 0
    assert cli("extract", clip, "-o", tmp_path)[0] == 0
    assert cli("extract", clip, "-o", tmp_path, "--channel", 1)[0] == 1
    assert [path.read_text() for path in theirs] == ["mine\n"] * 4
    assert (tmp_path / "failed.2.tsv").read_text().startswith("a\t")
    assert (tmp_path / "a.csv.old.old").read_text().startswith("time,f0")
    assert cli("extract", clip, "-o", tmp_path)[0] == 0
    assert not (tmp_path / "failed.2.tsv").exists()


def test_ids_that_a_disk_cannot_tell_apart_do_not_share_a_file(cli, clip, tmp_path):
    (tmp_path / "wav.scp").write_text(f"u {clip}\nU {clip}\n")
    (tmp_path / "U.csv").symlink_to("u.csv")
    status, _, errors = cli("extract", tmp_path, "-o", tmp_path)
    assert status == 1 and "U.csv: this disk takes it for" in errors[0]


def test_a_folder_with_a_files_name_is_told(cli, clip, tmp_path):
    assert "made as a folder" in cli("extract", clip, "-o", tmp_path / "out.csv")[2][0]


@pytest.mark.slow
def test_unbuffered_output_that_is_cut_off_fails(wav, tmp_path):
    limited = ["bash", "-c", 'ulimit -f 2; "$@" > a.csv', "-", sys.executable, "-u", "-m"]
    command = [*limited, "slash_espnet", "extract", wav]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (1, "error: [Errno 27] File too large\n")


def test_resynth_writes_an_mp3_by_that_name(cli, clip, tmp_path):
    assert cli("resynth", clip, "-o", tmp_path / "b.mp3")[0] == 0
    info = soundfile.info(tmp_path / "b.mp3")
    assert (info.format, info.frames) == ("MP3", 2000)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rate", "mark"),
    [
        ("b", RATE, b"WAVE"),
        ("b.OGG", RATE, b"vorbis"),
        ("b.opus", RATE, b"OpusHead"),
        ("b.aif", RATE, b"AIFF"),
        ("b.m4a", RATE, b"ftypM4A"),
        ("b.wma", RATE, b"\x30\x26\xb2\x75"),
        ("b.mp3", 20000, b"ID3"),
    ],
)
def test_audio_has_the_format_of_its_suffix(tmp_path, name, rate, mark):
    write_audio(tmp_path / name, GLIDE, rate)
    samples, fs = read_audio(Recording(str(tmp_path / name)))
    assert mark in (tmp_path / name).read_bytes()[:40]
    assert len(samples) / fs == pytest.approx(len(GLIDE) / rate, abs=0.13)


@pytest.mark.parametrize(("command", "name"), [("resynth", "b.txt"), ("plot", "b.wav")])
def test_a_name_that_cannot_be_honoured_is_refused(cli, clip, command, name):
    status, _, errors = cli(command, clip, "-o", clip.with_name(name))
    assert (status, len(errors), clip.with_name(name).exists()) == (2, 1, False)


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    heard = []
    listener = threading.Thread(target=lambda: heard.append(pipe.read_bytes()), daemon=True)
    listener.start()
    write_audio(pipe, GLIDE, RATE)
    listener.join(5)
    assert pipe.is_fifo() and len(heard[0]) == 44 + 2 * len(GLIDE)
