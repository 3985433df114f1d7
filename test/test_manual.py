"""The manual's examples run, and its links lead somewhere."""

import csv
import math
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile
from signals import tone

ROOT = Path(__file__).parent.parent
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    *sorted(ROOT.glob("docs/*.md")),
    *sorted(ROOT.glob("slash_espnet/pretrained/**/README.md")),
]


def examples(page, language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL))


@pytest.fixture
def folder(tmp_path, wav, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "corpus").mkdir()
    shutil.copy(wav.rename("speech.wav"), "corpus")
    (tmp_path / "docs").mkdir()
    shutil.copy(ROOT / "docs/sample.flac", "docs")
    return tmp_path


@pytest.mark.slow
@pytest.mark.parametrize("page", ["README.md", "docs/api.md"])
def test_the_python_examples(cli, folder, page):
    code, names = examples(page, "python"), {}
    if "slash.onnx" in code:
        assert cli("export", "-o", "slash.onnx")[0] == 0
    exec(code, names)
    assert names["pitch"].voiced.any()


@pytest.mark.slow
@pytest.mark.parametrize("fs", [16000, 22050, 22100])
def test_the_examples_of_pipelines(cli, folder, fs):
    from lhotse import Fbank, FbankConfig

    seconds = np.arange(round(0.707 * fs)) / fs
    soundfile.write("speech.wav", tone(200 * 2**seconds, fs=fs), fs)
    exec(examples("docs/pipelines.md", "python"), names := {})
    corpus = soundfile.info("corpus/speech.wav")
    assert len(names["dataset"][0]["f0"]) == math.ceil(corpus.duration * 22050) // 256 + 1
    theirs = Fbank(FbankConfig(sampling_rate=fs)).extract(names["audio"], fs)
    assert len(names["for_lhotse"]) == len(theirs) and len(names["f0"]) == 71
    assert names["for_lhotse"][30] == pytest.approx(200 * 2 ** (30.5 * names["hop"] / fs), rel=1e-3)
    assert np.nanmedian(names["pyin_f0"]) == pytest.approx(255, rel=0.03)


@pytest.mark.slow
def test_the_slurm_array(folder):
    for name in "abc":
        shutil.copy("speech.wav", f"corpus/{name}.wav")
    path, script = (
        f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        examples("docs/pipelines.md", "sh"),
    )
    given = os.environ | {"PATH": path, "SLURM_ARRAY_TASK_COUNT": "3"}
    tasks = [
        subprocess.Popen(["bash", "-ec", script], env=given | {"SLURM_ARRAY_TASK_ID": n})
        for n in "123"
    ]
    assert [x.wait() for x in tasks] == [0] * 3
    assert [x.split()[0] for x in Path("pitch/f0.scp").read_text().splitlines()] == [
        *"abc",
        "speech",
    ]
    assert len(Path("pitch/summary/files.tsv").read_text().splitlines()) == 5


def test_the_readmes_first_command_tracks_the_sample(cli, monkeypatch):
    monkeypatch.chdir(ROOT)
    (command,) = re.findall("^slash-pitch ([^#]*)", examples("README.md", "bash"), re.MULTILINE)
    status, rows, errors = cli(*command.split())
    assert (status, errors) == (0, [])
    f0 = {float(x["time"]): float(x["f0"]) for x in csv.DictReader(rows.splitlines())}
    assert f0[0.4] == pytest.approx(196, rel=0.03)  # its first note is G3


@pytest.mark.slow
def test_the_command_line_examples(folder):
    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    script = ["bash", "-ec", examples("docs/cli.md", "sh")]
    assert "| 1 | 1.0000 |" in subprocess.check_output(
        script, env=os.environ | {"PATH": path}, text=True
    )
    assert all((folder / name).stat().st_size for name in ("speech.png", "higher.wav", "model.zip"))


@pytest.mark.slow
def test_the_singing_examples(cli, folder):
    (folder / "speech.wav").rename("take.wav")
    for line in examples("docs/singing.md", "sh").splitlines():
        assert cli(*line.partition("#")[0].split()[1:])[0] == 0, line
    assert all((folder / x).stat().st_size for x in ("out/take.mid", "take.png", "tuned.wav"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings]


def test_the_tables_of_scores_are_those_of_the_stored_file():
    tables = runpy.run_path(str(ROOT / "tools/tables.py"))
    pages = dict(tables["pages"]())
    assert [str(page) for page, text in pages.items() if page.read_text() != text] == []
    assert set(re.findall("<!-- scores: (.*) -->", "".join(pages.values()))) == {*tables["TABLES"]}
