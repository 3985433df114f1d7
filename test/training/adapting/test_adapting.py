"""From a folder of recordings to the weights that are kept, and the report on them."""

import shutil
from dataclasses import replace

import matplotlib.image
import numpy as np
import pytest
import soundfile
import torch
from recipes import CONF
from signals import FS, cents, noise, phrases, tone

from slash_espnet import SlashTask
from slash_espnet.evaluation.metrics import Scores
from slash_espnet.io.kaldi.data_folder import read_wav_scp, write_table
from slash_espnet.tracking.zoo.load import load_network, read_weights
from slash_espnet.tracking.zoo.locate import ModelFiles, locate_model
from slash_espnet.training.adapting import trial
from slash_espnet.training.adapting.stored_setting import StoredSetting
from slash_espnet.training.adapting.verdict import judge
from slash_espnet.training.additions.synthetic.examples import SURE_PERIODICITY

pytestmark = pytest.mark.slow
ALL_VOICES = trial.VOICES


def listed(folder, sounds):
    paths = {f"take*{x}*": folder / f"{x}.wav" for x in range(len(sounds))}
    for path, audio in zip(paths.values(), sounds, strict=True):
        soundfile.write(path, audio, FS, "FLOAT")
    write_table(folder / "wav.scp", paths)
    write_table(folder / "shape", dict.fromkeys(paths, 28800))
    return read_wav_scp(folder / "wav.scp")


def adapted(folder, sounds, steps=1):
    listed(folder, sounds)
    options = ["--config", CONF / "finetune.yaml", "--pretrained_model", "default"]
    options += ["--output_dir", folder / "exp", "--num_workers", 0, "--adapt_with", "default"]
    options += ["--max_epoch", 1, "--num_iters_per_epoch", steps, "--batch_bins", 50000]
    for part in ("train", "valid"):
        options += [f"--{part}_shape_file", folder / "shape"]
        options += [f"--{part}_data_path_and_name_and_type", f"{folder}/wav.scp,speech,sound"]
    SlashTask.main(cmd=list(map(str, options)))
    return (folder / "exp/ADAPTATION.md").read_text()


def is_the_original(model):
    ours, theirs = (load_network(*locate_model(x)).state_dict() for x in (model, "default"))
    return all(torch.equal(x, theirs[name]) for name, x in ours.items())


@pytest.fixture(autouse=True)
def _few_voices(monkeypatch):
    monkeypatch.setattr(trial, "VOICES", 6)


@pytest.fixture
def stored(tmp_path):
    # Each is at a level of its own.
    recordings = listed(tmp_path, [sum(phrases(x)[:2]) / 10**x for x in range(3)])
    return StoredSetting.of(recordings, "default", tmp_path / "setting", "a"), recordings


def test_a_crop_has_its_own_pitch_and_a_background_at_the_recordings_snr(stored):
    for number in range(3):
        voice, buzz, f0 = phrases(number)
        whole = stored[0].crop(f"take*{number}*", None, np.random.default_rng(0))
        background, log2_f0, periodicity = whole["parts"].T
        assert np.mean((periodicity > 0.5) == (f0 > 0)) > 0.85
        assert np.median(cents(2 ** log2_f0[f0 > 0], f0[f0 > 0])) < 10
        snr = whole["speech"].std() / background.std()
        # Where pauses are few, soft unvoiced sounds count as background too.
        assert -3 < 20 * np.log10(snr * buzz.std() / voice.std()) < 0.5
        crop = stored[0].crop(f"take*{number}*", 4800, np.random.default_rng(1))
        start = np.flatnonzero(whole["speech"] == crop["speech"][0])[0]
        np.testing.assert_array_equal(crop["parts"][:, 1:], whole["parts"][start:, 1:][:4800])
    assert stored[0].summary.held_out == ["take*0*"]


def test_a_faint_note_is_not_taught_as_unvoiced_but_a_hiss_and_a_pause_are(tmp_path):
    faint, hiss = slice(2 * FS - 2400, 2 * FS + 2400), slice(4 * FS, 4 * FS + 7200)
    audio = np.pad(2 * tone(200, 2), (FS, 2 * FS))
    audio[faint] /= 15
    audio[hiss] = 0.5 * np.diff(noise(7201, 1))  # an s
    audio += 0.1 * noise(5 * FS)
    setting = StoredSetting.of(listed(tmp_path, [audio]), "default", tmp_path / "setting", "a")
    periodicity = setting.crop("take*0*", None, np.random.default_rng(0))["parts"][:, 2]
    assert periodicity[faint].min() > 0.5 - SURE_PERIODICITY
    assert max(np.median(periodicity[x]) for x in (hiss, slice(FS // 2))) < 0.1


def test_weights_that_do_harm_give_way_to_the_original_ones(stored, tmp_path):
    original, result = (
        locate_model("default"),
        ModelFiles(tmp_path / "config.yaml", tmp_path / "a.pth"),
    )
    shutil.copy(original.train_config, result.train_config)
    weights = read_weights(original.model_file)
    weights["network.refiner.head.bias"][0] += 100  # all is voiced
    torch.save(weights, result.model_file)
    judge(original, result, *stored)
    page = (tmp_path / "ADAPTATION.md").read_text()
    assert "did not help" in page and "original weights are kept" in page
    assert is_the_original(result.model_file)


@pytest.mark.parametrize(
    ("in_setting", "clean", "fault"),
    [(0.2, 0.055, None), (0.28, 0.05, "too few"), (np.nan, 0.05, "too few"), (0.1, 0.07, "clean")],
)
def test_it_has_helped_if_errors_fall_in_the_setting_and_stay_on_clean(in_setting, clean, fault):
    def row(*errors):
        scores = (replace(Scores(1, 1, 1, 1, 1, 0, 0, 0), vuv_error=x) for x in errors)
        return dict(zip((trial.IN_SETTING, trial.CLEAN), scores, strict=True))

    found = trial.fault(row(0.3, 0.05), row(in_setting, clean))
    assert found is None if fault is None else fault in found


def test_a_model_learns_to_pass_over_a_buzz_and_the_report_shows_it(tmp_path, monkeypatch):
    # A few voices cannot measure the cost on clean ones to a hundredth.
    monkeypatch.setattr(trial, "VOICES", ALL_VOICES)
    page = adapted(tmp_path, [sum(phrases(x, buzz=1)[:2]) for x in range(12)], steps=40)
    assert "Adapting helped" in page and r"take\*" in page
    assert matplotlib.image.imread(tmp_path / "exp/differences/4.png").std() > 0.05
    voice, buzz, f0 = phrases(50, buzz=1)
    wrong = []
    for model in ("default", tmp_path / "exp"):
        found = trial.contour(trial.Speech2Pitch.from_pretrained(model), voice + buzz).f0
        wrong.append(np.mean(cents(found[: len(f0[::240])].clip(1), f0[::240].clip(1)) > 50))
    assert wrong[1] < 2 / 3 * wrong[0]


def melody(seed):
    notes = 200 * 2 ** (np.random.default_rng(seed).permutation(16) / 12)
    return tone(np.repeat(notes, FS), only=range(1, 6)) + 1e-3 * noise(16 * FS)


@pytest.mark.parametrize(
    ("make", "message"),
    [(lambda x: sum(phrases(x)[:2]), "at least a minute"), (melody, "too few pauses")],
)
def test_audio_that_cannot_serve_is_explained_and_the_model_stays(tmp_path, capfd, make, message):
    assert message in adapted(tmp_path, [make(x) for x in range(4)])
    assert message in capfd.readouterr().err and is_the_original(tmp_path / "exp")


def test_audio_with_no_voice_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"wav\.scp: no voice"):
        adapted(tmp_path, [phrases(x)[1] for x in range(3)])
