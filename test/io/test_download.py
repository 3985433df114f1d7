import hashlib
import io
import signal
import subprocess
import sys
import tarfile
import time
import zipfile

import pytest
from servers import serving

from slash_espnet.io.download import download
from slash_espnet.io.kaldi.data_folder import read_table
from slash_espnet.recipe.__main__ import main

CONTENT = bytes(range(256)) * 40
MD5 = hashlib.md5(CONTENT).hexdigest()


def test_a_broken_download_resumes_within_a_run_and_across_runs(tmp_path):
    with serving({"a": CONTENT}, most_bytes=2000) as (url, requests):
        with pytest.raises(OSError, match="run again"):
            download(f"{url}/a", tmp_path / "a", MD5)
        assert not (tmp_path / "a").exists()
        download(f"{url}/a", tmp_path / "a", MD5)
        download(f"{url}/a", tmp_path / "a", MD5)
    assert [first for _, first in requests] == [0, 2000, 4000, 6000, 8000, 10000]
    assert (tmp_path / "a").read_bytes() == CONTENT


@pytest.mark.parametrize(("kept", "ranges"), [(100, False), (len(CONTENT), True)])
def test_a_server_without_ranges_and_an_already_whole_file(tmp_path, kept, ranges):
    (tmp_path / "a.partial").write_bytes(CONTENT[:kept])
    with serving({"a": CONTENT}, ranges=ranges) as (url, _):
        download(f"{url}/a", tmp_path / "a", MD5)
    assert (tmp_path / "a").read_bytes() == CONTENT


@pytest.mark.slow
def test_a_download_that_is_killed_again_and_again_ends_whole(tmp_path):
    content, path = CONTENT * 70, tmp_path / "a"
    program = (
        "import pathlib, sys; from slash_espnet.io.download import download; "
        "download(sys.argv[1], pathlib.Path(sys.argv[2]), sys.argv[3])"
    )

    def kill_once_more_is_written():
        first = requests[-1][1]
        while first + 2**17 < len(content) and process.poll() is None:
            if any(x.stat().st_size > first for x in tmp_path.iterdir()):
                process.kill()
            time.sleep(0.005)

    statuses = []
    with serving({"a": content}, 2**17, True, kill_once_more_is_written) as (url, requests):
        while not path.exists():
            arguments = [f"{url}/a", path, hashlib.md5(content).hexdigest()]
            process = subprocess.Popen([sys.executable, "-c", program, *arguments])
            statuses.append(process.wait())
            assert statuses[-1] == (0 if path.exists() else -signal.SIGKILL)
    assert len(statuses) > 4 and path.read_bytes() == content


def test_a_wrong_checksum_leaves_nothing(tmp_path):
    with serving({"a": CONTENT[::-1]}) as (url, _), pytest.raises(OSError, match=f"not {MD5}"):
        download(f"{url}/a", tmp_path / "a", MD5)
    assert not list(tmp_path.iterdir())


def test_a_download_stops_at_its_limit_and_is_not_taken_when_cut_short(tmp_path):
    with serving({"a": CONTENT}, most_bytes=2000) as (url, requests):
        with pytest.raises(ValueError, match="larger than the limit of 5000 bytes"):
            download(f"{url}/a", tmp_path / "a", most_bytes=5000)
        with pytest.raises(OSError, match="run again"):
            download(f"{url}/a", tmp_path / "a")
    assert {first for _, first in requests} == {0} and not (tmp_path / "a").exists()


def tar_of(members):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            tar.addfile(info, io.BytesIO(content))
    return packed.getvalue()


def test_the_corpora_are_downloaded_unpacked_and_prepared(tmp_path, wav, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, part = "libritts_r_failed_speech_restoration_examples", "train-clean-100"
    with zipfile.ZipFile("mir.zip", "w") as archive:
        archive.write(wav, "MIR-1K/Wavfile/amy_1_01.wav")
        archive.writestr("MIR-1K/PitchLabel/amy_1_01.pv", "0\n")
    files = {
        "train_clean_100.tar.gz": tar_of(
            {f"LibriTTS_R/{part}/1/2/1_2_0_{n}.wav": wav.read_bytes() for n in (0, 1)}
        ),
        f"{failed}.tar.gz": tar_of(
            {f"{failed}/{part}_bad_sample_list.txt": f"./{part}/1/2/1_2_0_1.wav\n".encode()}
        ),
        "MIR-1K.zip": (tmp_path / "mir.zip").read_bytes(),
    }
    sums = "".join(f"{hashlib.md5(x).hexdigest()}  {name}\n" for name, x in files.items())
    (tmp_path / "md5sum.txt").write_text(sums)
    with serving(files) as (url, requests):
        source = ["downloads", "--mirror", url]
        assert main(["mir1k", *source]) == 1
        for _ in range(2):
            assert main(["libritts_r", *source, "--checksums", "md5sum.txt", "--sets", part]) == 0
            assert main(["mir1k", *source, "--checksums", "md5sum.txt"]) == 0
    assert len(requests) == 4
    assert read_table(tmp_path / "data" / part / "utt2spk") == {"1_2_0_0": "1_2"}
    assert list(read_table(tmp_path / "data/mir1k/reference.scp")) == ["amy_1_01"]
