"""Audio where Kaldi, ESPnet and Python programs keep it."""

import gzip
import io
import subprocess
import sys

import kaldiio
import numpy as np
import pytest
import soundfile
from encoded import GLIDE, RATE, read_noting

from slash_espnet.corpus.inputs import find_recordings
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording, as_recording
from slash_espnet.io.kaldi.data_folder import read_data_folder
from slash_espnet.recipe.__main__ import main as recipe

PCM = (GLIDE * 2**15).astype(np.int16)
STEREO = np.stack([PCM, PCM[::-1]], axis=1)


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def utterances(folder):
    return {key: read_audio(x)[0] * 2**15 for key, x in read_data_folder(folder).items()}


@pytest.mark.parametrize("kind", ["kaldi", "wav", "flac"])
def test_ark_entries_and_a_segments_channel_also_through_the_recipe(tmp_path, kind):
    how = {"write_function": "soundfile", "write_kwargs": {"format": kind}}
    entries = {"a": (RATE, PCM[:999]), "b": (RATE, STEREO), "c": (RATE, PCM)}
    kaldiio.save_ark("w.ark", entries, scp="wav.scp", **({} if kind == "kaldi" else how))
    np.testing.assert_array_equal(read_noting("w.ark", offset=2)[0] * 2**15, PCM[:999])
    assert read_noting("w.ark", offset=2)[1] == ""
    (tmp_path / "segments").write_text("u b 0.5 1.5 1\nv b 0 -1 0\nw c 2 3.3\n")
    expected = {"u": STEREO[4000:12000, 1], "v": PCM, "w": PCM[16000:]}
    np.testing.assert_equal(utterances(tmp_path), expected)
    assert recipe(["folder", ".", "--name", "own"]) == 0
    np.testing.assert_equal(utterances(tmp_path / "data/own"), expected)


def test_an_ark_entry_that_is_no_audio_is_refused():
    kaldiio.save_ark("w.ark", {"a": (RATE, PCM)}, write_function="pickle")
    for offset in (2, 10**9):
        with pytest.raises(ValueError, match=f"w.ark:{offset}: the archive holds no audio"):
            read_noting("w.ark", offset=offset)


def test_a_segments_channel_overrules_the_readers_and_its_end_has_a_limit():
    soundfile.write("a.wav", STEREO, RATE)
    np.testing.assert_array_equal(read_audio(Recording("a.wav", channel=0), 1)[0] * 2**15, PCM)
    with pytest.raises(ValueError, match="runs past the end, 3 s"):
        read_noting("a.wav", start=2, end=3.51)


@pytest.mark.parametrize("row", ["0 1 left", "0 1 0 0", "0 1e300"])
def test_a_faulty_segment_is_refused_at_its_line(tmp_path, row):
    (tmp_path / "wav.scp").write_text("r a.wav\n")
    (tmp_path / "segments").write_text(f"u r {row}\n")
    with pytest.raises(ValueError, match="segments, line 1"):
        read_data_folder(tmp_path)


def test_a_file_that_is_there_is_no_header_and_no_ark_entry(tmp_path):
    (tmp_path / "audio").touch()
    (tmp_path / "take:2").touch()
    (tmp_path / "wav").mkdir()
    (tmp_path / "wav.scp").write_text("utt wav\nrec audio\nb take:2\n")
    assert read_data_folder(tmp_path) == {"rec": Recording("audio"), "b": Recording("take:2")}


def test_a_command_runs_once_however_its_segments_are_ordered(tmp_path):
    soundfile.write("a.wav", PCM, RATE)
    (tmp_path / "wav.scp").write_text(
        "".join(f"r{n} echo {n} >> runs; cat a.wav |\n" for n in range(6))
    )
    (tmp_path / "segments").write_text("".join(f"u{n} r{n % 6} 1 2\n" for n in range(18)))
    np.testing.assert_array_equal(list(utterances(tmp_path).values()), [PCM[8000:16000]] * 18)
    assert (tmp_path / "runs").read_text().split() == list("012345")


def test_a_command_that_fails_is_quoted():
    with pytest.raises(ValueError, match="status 1: cat: gone"):
        read_noting("cat gone | cat", is_command=True)


def test_a_folder_gives_all_its_audio_and_tells_of_what_it_cannot_judge(tmp_path):
    names = [f"a{suffix}.{suffix}" for suffix in ("wma", "avi", "AMR", "3gp", "m4b", "wv", "mpg")]
    for name in (*names, "cover.jpg", "take.raw", "bare"):
        (tmp_path / name).write_bytes(bytes(9))
    (tmp_path / "a.TextGrid").write_text("words")
    with pytest.warns(UserWarning, match="skipped 2 of its files .* bare, take.raw;"):
        found = find_recordings([tmp_path])[0]
    assert {x.location for x in found.values()} == {str(tmp_path / name) for name in names}


def test_a_path_or_a_binary_file_object_is_a_recording(tmp_path):
    soundfile.write("a.flac", PCM, RATE)
    just_written = io.BytesIO()
    just_written.write((tmp_path / "a.flac").read_bytes())
    zipped = gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(just_written.getvalue())))
    with open("a.flac", "rb") as file:
        for source in ("a.flac", b"a.flac", tmp_path / "a.flac", just_written, zipped, file):
            np.testing.assert_array_equal(read_audio(as_recording(source))[0] * 2**15, PCM)
        assert not file.closed
    for other in (3, None, PCM, just_written.getvalue(), io.StringIO(), file):
        with pytest.raises(ValueError, match="file object"):
            as_recording(other)
    with pytest.raises(ValueError, match="<BytesIO>: it is empty"):
        read_audio(as_recording(io.BytesIO()))


WITHOUT_UNIX = """
import os, subprocess, sys
for name in ("pread", "pwrite", "fork", "mkfifo", "symlink", "getuid"):
    delattr(os, name)
for name in ("fcntl", "resource", "pwd", "termios", "torch", "scipy", "espnet2", "kaldiio"):
    sys.modules[name] = None
from pathlib import Path
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.audio_writer import write_audio
import slash_espnet.corpus.inputs, slash_espnet.io.kaldi.arks, slash_espnet.io.tables.contours
import slash_espnet.io.tables.tracks, slash_espnet.support.parallel
write_audio(Path("b.ogg"), *read_audio(Recording("a.wav")))
os.environ["PATH"] = ""
for where in (("b.ogg",), ("b.ogg", False, 1, 2), ("/bin/cat a.wav", True, 1, 2)):
    print(len(read_audio(Recording(*where))[0]))
"""


def test_files_need_neither_pytorch_nor_what_windows_lacks():
    soundfile.write("a.wav", PCM, RATE)
    out = subprocess.check_output([sys.executable, "-c", WITHOUT_UNIX], text=True)
    assert out.split() == ["24000", "8000", "8000"]
