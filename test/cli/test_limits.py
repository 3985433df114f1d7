"""What is past a limit is refused in one line, by a process with little memory and time."""

import resource
import struct
import subprocess
import sys
import zipfile

import pytest

from slash_espnet.support import limits

PROGRAM = """
import sys
from slash_espnet.cli.main import main
for line in sys.stdin:
    print(main(line.split()), file=sys.stderr)
"""


def wav_bytes(rate=16000, channels=1, claimed=4000):
    form = struct.pack("<HHIIHH", 1, channels, rate, 0, 2 * channels, 16)
    chunks = b"WAVEfmt \x10\0\0\0" + form + b"data" + struct.pack("<I", claimed)
    return b"RIFF" + struct.pack("<I", claimed + 36) + chunks + bytes(4000)


def write_inputs(folder):
    (folder / "fast.wav").write_bytes(wav_bytes(rate=2 * 10**9))
    (folder / "slow.wav").write_bytes(wav_bytes(rate=1))
    (folder / "wide.wav").write_bytes(wav_bytes(channels=1000))
    (folder / "boastful.wav").write_bytes(wav_bytes(claimed=2**32 - 100))
    with (folder / "long.wav").open("wb") as file:
        file.write(wav_bytes(claimed=2**31 + 2))
        file.truncate(44 + 2**31 + 2)
    for name, size in {"line.scp": 2**29, "huge.scp": 2**31}.items():
        with (folder / name).open("wb") as file:
            file.truncate(size)
    (folder / "deep").mkdir()
    (folder / "deep/config.yaml").write_text("a: " + "[" * 500000)
    (folder / "deep/model.pth").touch()
    with zipfile.ZipFile(folder / "big.zip", "w") as pack:
        pack.writestr("meta.yaml", "")
        pack.infolist()[0].file_size = limits.LARGEST_PACK_BYTES + 1


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (3 * 2**29,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (120,) * 2)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux caps memory this way")
@pytest.mark.slow
def test_refusals_cost_little(tmp_path):
    write_inputs(tmp_path)
    expected = {
        "extract fast.wav": ("fast.wav: the sampling rate", "1"),
        "extract slow.wav": ("slow.wav: the sampling rate", "1"),
        "extract wide.wav": ("wide.wav: channels", "1"),
        "extract boastful.wav": ("warning: boastful.wav: no frame", "0"),
        "extract boastful.wav --hop-length 999999999999": ("hop_length", "1"),
        "resynth long.wav -o out.wav": ("long.wav: it is over 280 minutes", "1"),
        "plot long.wav -o out.png": ("long.wav: it is over 1118 minutes", "1"),
        "extract line.scp": ("line.scp, line 1: over", "1"),
        "extract huge.scp": ("huge.scp: larger than", "1"),
        "extract slow.wav --model deep": ("20 levels", "2"),
        "extract slow.wav --model big.zip": (str(limits.LARGEST_PACK_BYTES), "2"),
    }
    options = {"cwd": tmp_path, "preexec_fn": cap, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, "-c", PROGRAM], input="\n".join(expected), **options)
    lines = done.stderr.splitlines()
    assert len(lines) == 2 * len(expected), done.stderr
    for index, (cause, status) in enumerate(expected.values()):
        assert cause in lines[2 * index] and lines[2 * index + 1] == status, done.stderr
