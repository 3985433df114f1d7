"""Shards together leave what one run leaves."""

from pathlib import Path

import kaldiio
import pytest
import soundfile
from signals import FS, tone

from slash_espnet.corpus.inputs import shard_of
from slash_espnet.support.atomic import locking


@pytest.fixture(autouse=True)
def _corpus(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for n in range(5):
        Path(f"in/s{n % 2}").mkdir(parents=True, exist_ok=True)
        soundfile.write(f"in/s{n % 2}/{n // 2}.wav", tone(200 + 10 * n, 0.2), FS)
    Path("in/s0/broken.wav").write_text("no audio")


def contents(folder):
    files = [x for x in Path(folder).rglob("*") if x.is_file() and x.name[0] != "."]
    return {
        x.relative_to(folder): x.read_bytes().replace(f"/{folder}/".encode(), b"") for x in files
    }


@pytest.mark.parametrize("kind", ["csv", "ark"])
@pytest.mark.parametrize("count", [3, 8])
def test_in_any_order(cli, kind, count):
    start = ("extract", "in", "--format", kind, "--summary", "--nj", 1, "-o")
    cli(*start, "whole")
    statuses = [cli(*start, "parts", f"--shard={n}/{count}")[0] for n in range(count, 0, -1)]
    assert contents("parts") == contents("whole") and sum(statuses) == 1
    assert "5 of 6 are finished" in cli(*start, "parts", "--resume")[2][0]


def test_the_last_of_those_that_run_together_writes_the_arks(cli):
    start = ("extract", "in", "--format", "ark", "--summary", "--nj", 1, "-o")
    cli(*start, "parts")
    soundfile.write("in/s0/0.wav", tone(300, 0.2), FS)
    Path("in/s0/1.wav").write_text("spoilt since")
    (running := Path("parts/.slash-pitch-spool-3-of-3")).touch()
    with locking(Path(f"{running}.lock")):
        for n in (1, 2):
            assert "will write its arks" in "".join(cli(*start, "parts", f"--shard={n}/3")[2])
    assert kaldiio.load_scp("parts/f0.scp")["s0_0"][20] < 250
    cli(*start, "parts", "--shard=3/3")
    cli(*start, "whole")
    parts, whole = contents("parts"), contents("whole")
    assert sorted(parts.pop(Path("failed.tsv"))) == sorted(whole.pop(Path("failed.tsv")))
    assert parts == whole and not list(Path("parts").glob("*spool-?-of-3"))


def test_the_split_follows_the_ids_and_not_their_order():
    ids = dict.fromkeys("gbfaced")
    assert [sorted(shard_of(ids, n, 3)) for n in (1, 2, 3)] == [[*"ab"], [*"cd"], [*"efg"]]


@pytest.mark.parametrize("shard", ["0/4", "5/4", "2", "a/b"])
def test_a_shard_that_does_not_exist_is_a_wrong_call(cli, shard):
    status, _, (said,) = cli("extract", "in", "-o", "out", "--shard", shard)
    assert status == 2 and "from 1 to N" in said
