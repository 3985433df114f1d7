"""``tts-pitch``, and reading a recipe's settings."""

import shutil
from pathlib import Path

import pytest
from tiny_voices import HOP, write_recipe

from slash_espnet.io.kaldi.arks import read_matrices
from slash_espnet.plugin.tts.recipe_settings import RecipeSettings, read_recipe_settings

DATA, DURATIONS = "dump/raw/dev", "exp/teacher/decode/dev/durations"
SAVED = "feats_extract_conf: {fs: 24k, hop_length: 300}\npitch_extract_conf: {f0max: 500}\n"


@pytest.fixture(autouse=True)
def _recipe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recipe()


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.sh", "./tts.sh --fs 22050", (256, 22050, (80, 400))),
        ("a.sh", "./svs.sh \\\n --n-shift \\\n 512 --f0min 60", (512, None, (60, 810))),
        (
            "a.sh",
            '# hop=1\nhop="300" # hop=2\nmy_hop=3; fs=24k\n./tts.sh --n_shift "$hop" --fs ${fs}',
            (300, 24000, (80, 400)),
        ),
        ("a.sh", "if false; then h=1; else h=2; fi; ./svs.sh --n_shift $h", (2, None, (80, 810))),
        ("a.yaml", SAVED, (300, 24000, (80, 500))),
        ("a.yaml", SAVED + "pitch_extract: slash\nsvs: vits", (300, 24000, (80, 810))),
        ("a.yaml", "pitch_extract_conf: {hop_length: 120, fs: 16000}", (120, 16000, (80, 400))),
        ("a/config.yaml", SAVED, (300, 24000, (80, 500))),
        ("a/logdir/stats.1/config.yaml", SAVED, (300, 24000, (80, 500))),
    ],
)
def test_a_recipes_settings_are_read_from_its_files(name, text, expected):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)
    assert read_recipe_settings(Path(name.split("/")[0])) == RecipeSettings(*expected)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.sh", "./tts.sh --n_shift $unset\ntouch ran", "unlike '--n_shift'"),
        ("a.sh", "./tts.sh --n_shift 2.5", "the hop must be a whole number"),
        ("a.sh", "./asr.sh", "calls neither"),
        ("a.yaml", "tts: jets", "has no hop_length"),
        ("a.yaml", "feats_extract_conf: {hop_length: -1}", "the hop must be a whole number"),
        ("a.yaml", "feats_extract_conf: {hop_length: 1, fs: fast}", "not a sampling rate"),
        ("a.yaml", "feats_extract_conf: 3", "must be a mapping"),
    ],
)
def test_a_hop_is_never_guessed(cli, name, text, message):
    Path(name).write_text(text)
    status, _, (error,) = cli("tts-pitch", DATA, "-o", "pitch", "--config", name)
    assert status == 1 and error.startswith(f"error: {name}: ") and message in error
    assert not Path("pitch").exists() and not Path("ran").exists()


def test_the_hop_comes_from_the_recipe_and_another_hop_or_rate_is_refused(cli):
    command = ("tts-pitch", DATA, "-o", "pitch")
    assert cli(*command, "--config", "run.sh")[0] == 0
    assert cli(*command)[0] == 2
    status, _, (error,) = cli(*command, "--config", "run.sh", "--hop-length", 300)
    assert status == 2 and error.endswith(f"is 300, but run.sh has {HOP}")
    Path("run.sh").write_text("./tts.sh --fs 22050")
    status, _, errors = cli(*command, "--config", "run.sh")
    assert status == 1 and "u0: it is sampled at 24000 Hz, and the recipe at 22050" in errors[0]
    assert [x.shape for _, x in read_matrices(Path("pitch/pitch.scp"))] == [(200, 1)] * 2


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (DURATIONS, "u0 90 0 100 10\nu1 70 60 50 19\n", "u1"),
        (DURATIONS, "u1 200\nu0 200\n", "has u1 where wav.scp has u0"),
        (f"{DATA}/text", "u0 abc\n", "u1 is missing"),
    ],
)
def test_it_names_the_utterance_that_does_not_fit(cli, name, text, message):
    Path(name).write_text(text)
    status, _, errors = cli(
        "tts-pitch", DATA, "-o", "pitch", "--hop-length", HOP, "--durations", DURATIONS
    )
    assert status == 1 and message in errors[0]


@pytest.mark.parametrize("name", ["pitch.scp", "pitch_stats.npz"])
def test_another_tools_file_is_kept(cli, name):
    Path(name).write_text("theirs")
    status, _, (error,) = cli("tts-pitch", DATA, "-o", ".", "--config", "run.sh")
    assert status == 1 and f"{name}: was edited, or is not a result of ours" in error
    assert Path(name).read_text() == "theirs"


def test_another_sets_pitch_is_kept_until_overwrite(cli):
    shutil.copytree(DATA, "other")
    for name in ("wav.scp", "text"):
        Path("other", name).write_text(Path(DATA, name).read_text().splitlines()[0])
    options = ("-o", "pitch", "--hop-length", HOP)
    assert (
        cli("tts-pitch", DATA, *options)[0] == cli("tts-pitch", DATA, *options, "--no-log")[0] == 0
    )
    status, _, (error,) = cli("tts-pitch", "other", *options)
    assert status == 1 and f"was made from {Path(DATA).absolute()}, so it is kept" in error
    assert len(list(read_matrices(Path("pitch/pitch.scp")))) == 2
    assert cli("tts-pitch", "other", *options, "--overwrite")[0] == 0
    assert len(list(read_matrices(Path("pitch/pitch.scp")))) == 1
