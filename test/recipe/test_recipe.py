import shutil
import zipfile

import kaldiio
import numpy as np
import pytest
import soundfile
from recipes import TOY_ARGS, Recipe
from signals import FS, tone, vowels

from slash_espnet import Speech2Pitch
from slash_espnet.io.kaldi.data_folder import read_table
from slash_espnet.recipe.corpora.mir1k import split

pytestmark = pytest.mark.slow


def assert_valid_dump(folder):
    tables = {x: read_table(folder / x) for x in ("wav.scp", "utt2spk", "utt2num_samples")}
    assert all(list(table) == sorted(tables["wav.scp"]) for table in tables.values())
    speakers = {u: s for s, us in read_table(folder / "spk2utt").items() for u in us.split()}
    assert speakers == tables["utt2spk"]
    for key, path in tables["wav.scp"].items():
        info = soundfile.info(path)
        assert (info.samplerate, info.channels, info.frames) == (
            FS,
            1,
            int(tables["utt2num_samples"][key]),
        )


def test_the_toy_recipe_runs_from_audio_to_scores_and_a_pack(toy_run):
    recipe, printed = toy_run
    assert "GB on this machine" in printed
    exp = recipe / "exp/slash_tiny"
    assert_valid_dump(recipe / "dump/raw/toy_train")
    assert set(read_table(recipe / "exp/slash_stats_tiny/train/speech_shape").values()) == {"6000"}

    tracker, packed = map(Speech2Pitch.from_pretrained, (exp, exp / "slash_tiny.zip"))
    arks = {
        x: kaldiio.load_scp(str(exp / f"extract/toy_test/{x}.scp")) for x in ("f0", "bap", "ap")
    }
    for key, path in read_table(recipe / "dump/raw/toy_test/wav.scp").items():
        pitch = tracker.from_file(path)
        np.testing.assert_allclose(arks["f0"][key][:, 0], pitch.f0, rtol=1e-5)
        assert np.isclose(packed.from_file(path).f0, pitch.f0, rtol=3e-4).mean() > 0.98
        assert (arks["bap"][key].shape, arks["ap"][key].shape[1]) == ((len(pitch.f0), 8), 513)

    report = (exp / "RESULTS.md").read_text()
    rows = [
        line.split(" | ")
        for line in report.splitlines()
        if line.startswith(("| SL", "| DIO", "| Har"))
    ]
    assert [row[0] for row in rows] == ["| SLASH", "| DIO", "| Harvest"] * 2
    assert float(rows[1][3]) > 0.9 and float(rows[1][3]) > float(rows[4][3])
    assert len(list(exp.glob("images/*.png"))) == report.count("![") == 4
    assert "step.onnx" in zipfile.ZipFile(exp / "slash_tiny.zip").namelist()
    card = zipfile.ZipFile(exp / "slash_tiny.zip").read("README.md").decode()
    assert all(word in card for word in ("toy_train", "CC0", "| Harvest"))


def test_a_finished_run_refuses_other_settings_and_gives_the_same_scores_again(toy):
    report = (path := toy / "exp/slash_tiny/RESULTS.md").read_text()
    changed = ["--stage", 3, "--train_args", f"{TOY_ARGS} --optim_conf lr=0.5"]
    error = toy.run(*changed, status=1).stderr
    assert "stage 3 failed" in error and "another optim_conf" in error and "train.log" in error
    assert path.read_text() == report
    toy.run("--stop_stage", 5, "--peers", "", "--nj", 1)
    ours = next(line for line in report.splitlines() if line.startswith("| SLASH"))
    assert ours in path.read_text().splitlines()


def test_own_audio_is_formatted_cut_up_and_fine_tuned_on(tmp_path, tracker, cli):
    audio = tmp_path / "my songs"
    audio.mkdir()
    soundfile.write(audio / "long one.flac", np.stack([tone(200, 3, 44100)] * 2, 1), 44100)
    soundfile.write(audio / "short.wav", tone(200, 0.05), FS)
    for seed in range(3):
        soundfile.write(audio / f"{seed}.ogg", vowels(seed)[0], 16000)
    (audio / "broken.wav").write_text("no audio")
    recipe = Recipe(tmp_path, "my_audio", "finetune.yaml", adapt_with=None)
    options = ["--audio_dir", audio, "--noise_dir", audio / "0.ogg", "--max_wav_duration", 2]
    options += ["--music_dir", audio / "1.ogg", "--rooms_dir", audio / "short.wav"]
    done = recipe.run(*options, "--stop_stage", 1)
    assert "broken.wav" in done.stdout and "warning: 1 of 6 failed" in done.stdout
    assert_valid_dump(recipe / "dump/raw/audio")
    kept = [
        key for x in ("train", "dev") for key in read_table(recipe / f"dump/raw/audio_{x}/wav.scp")
    ]
    assert {"long_one-00001", "long_one-00002"} < set(kept) and "short" not in kept

    recipe.run(
        *options, "--stage", 2, "--stop_stage", 5, "--pretrained_model", "default", "--tag", "mine"
    )
    config = (recipe / "exp/slash_mine/config.yaml").read_text()
    assert all(f"{x}_scp: dump/raw/{x}/wav.scp" in config for x in ("noise", "music", "rooms"))
    assert len(read_table(recipe / "exp/slash_mine/extract/audio/f0.scp")) == 5
    assert cli("pack", "--model", recipe / "exp/slash_mine", "-o", tmp_path / "mine.zip")[0] == 0
    tuned = Speech2Pitch.from_pretrained(tmp_path / "mine.zip")(tone(200), FS)
    np.testing.assert_allclose(tuned.f0[20:-20], 200, rtol=0.02)
    assert not np.array_equal(tuned.f0, tracker(tone(200), FS).f0)

    adapting = ["--pretrained_model", "default", "--train_config", "conf/finetune.yaml"]
    done = recipe.run(*options, *adapting, "--stage", 2, "--stop_stage", 3)
    assert "Nothing was trained, as adapting needs at least a minute" in done.stdout


def test_the_bundled_model_is_scored_with_no_training_corpus(tmp_path, recordings):
    for folder, suffix in [("Wavfile", "wav"), ("PitchLabel", "pv")]:
        (tmp_path / "mir" / folder).mkdir(parents=True)
        for path in sorted((recordings / "MIR-1K" / folder).glob(f"*.{suffix}"))[::34]:
            shutil.copy(path, tmp_path / "mir" / folder)
    recipe = Recipe(tmp_path, "libritts_r")
    corpora = {"MIR1K": tmp_path / "mir", "LIBRITTS_R": recordings / "LibriTTS_R"}
    done = recipe.run(
        "--skip_train", "true", "--download_model", "default", "--peers", "dio", **corpora
    )
    row = next(line for line in done.stdout.splitlines() if line.startswith("| SLASH")).split(" | ")
    assert row[2] == "3" and float(row[3]) > 0.93

    assert "lacks the part train-clean-100" in recipe.run(status=1, **corpora).stderr
    recipe.run(
        "--train_set", "test-other", "--valid_set", "test-other", "--stop_stage", 2, **corpora
    )
    assert_valid_dump(recipe / "dump/raw/test-other")
    assert_valid_dump(recipe / "dump/raw/mir1k")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--stages", "1"], "no option --stages"),
        (["--stage", "a[$(touch sign)]"], "whole number"),
        (["--skip_train", "yes"], "true or false"),
        (["--tag"], "needs a value"),
        (["--train_config", "gone.yaml"], "gone.yaml"),
    ],
)
def test_a_wrong_option_gets_one_line(tmp_path, options, message):
    recipe = Recipe(tmp_path, "toy")
    (line,) = recipe.run(*options, status=2).stderr.splitlines()
    assert message in line
    assert not (recipe / "sign").exists()


@pytest.mark.parametrize(("clips", "sizes"), [(1000, [700, 50, 250]), (100, [70, 5, 25])])
def test_mir1k_is_split_in_the_papers_proportions(clips, sizes):
    keys = [f"clip{number}" for number in range(clips)]
    sets = split(keys, seed=0)
    assert [len(x) for x in sets.values()] == sizes
    assert sorted(key for x in sets.values() for key in x) == sorted(keys)
    assert sets == split(reversed(keys), seed=0) != split(keys, seed=1)
