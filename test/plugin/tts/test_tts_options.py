"""The options that ``slash-pitch tts`` gives a recipe. ``test_tts.py`` trains with them."""

import sys
from pathlib import Path

import pytest
from tiny_voices import write_scripts

from slash_espnet.plugin.tts.recipe_call import options_in

LAUNCHER = "-m slash_espnet.plugin.launcher --replace-dio"


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def passed(cli, own, *typed, family="tts"):
    write_scripts(family, f'{own} "$@"')
    status, _, (note,) = cli("tts", "./run.sh", *typed)
    assert status == 0 and note.startswith("note: SLASH takes Dio's place")
    return options_in(Path("called").read_text().splitlines(), Path())


def test_the_folders_are_ours_and_the_range_is_wide(cli):
    options = passed(cli, "--train_config conf/a.yaml --expdir e", "--train-args", "--lr 0.1;x")
    assert options == {
        "train_config": "conf/a.yaml",
        "expdir": "e",
        "train_args": "--lr 0.1;x",
        "tts_stats_dir": "e/tts_stats_a_slash",
        "tag": "a_lr_0.1_x_slash",
        "python": f"{sys.executable} {LAUNCHER} default",
        "f0min": "45",
        "f0max": "2250",
    }


@pytest.mark.parametrize(
    ("own", "typed", "expected"),
    [
        ("--f0min 70", [], {"f0min": "70", "f0max": "2250"}),
        ("", ["--f0max", "5000"], {"f0min": "106", "f0max": "5000"}),
        ("", ["--f0max", "400"], {"f0min": "45", "f0max": "400"}),
        ("", ["--config", "a.conf"], {"f0max": None}),
        ("--tag a_slash --svs_exp b/", [], {"tag": "a_slash", "svs_exp": "b_slash"}),
        ("--tag a", ["--tag", "b", "--svs-stats-dir", "c"], {"tag": "b", "svs_stats_dir": "c"}),
        ("", ["--python", "python3"], {"python": f"{sys.executable} {LAUNCHER} default"}),
        ("--python /a/python", [], {"python": f"/a/python {LAUNCHER} default"}),
        ("", ["--stage", "6"], {"stage": "5"}),
        ("", ["--stage", "7"], {"stage": "7"}),
    ],
)
def test_what_the_user_and_the_recipe_set(cli, own, typed, expected):
    options = passed(cli, own, *typed, family="svs")
    assert {name: options.get(name) for name in expected} == expected


def test_the_range_is_that_of_the_chosen_model_and_a_config_keeps_only_what_it_sets(cli):
    write_scripts("tts", '"$@"')
    assert "--f0min 20 --f0max 2000" in cli("tts", "--model", "paper", "run.sh")[2][0]
    Path("a.conf").write_text("f0min=70\n# f0max=400\n")
    options = passed(cli, "", "--config", "a.conf")
    assert (options.get("f0min"), options["f0max"]) == (None, "2250")


@pytest.mark.parametrize(("stage", "f0max"), [("1", "2250"), ("7", "1800")])
def test_training_goes_on_in_the_range_of_its_statistics(cli, stage, f0max):
    Path("s/valid").mkdir(parents=True)
    Path("s/valid/text_shape.phn").touch()
    Path("s/config.yaml").write_text("collect_stats: true\npitch_extract_conf: {f0max: 1800}")
    assert passed(cli, "", "--tts_stats_dir", "s", "--stage", stage)["f0max"] == f0max


def test_finished_statistics_are_not_collected_again(cli):
    Path("s/valid").mkdir(parents=True)
    Path("s/valid/text_shape.phn").touch()
    assert passed(cli, "", "--tts_stats_dir", "s", "--stage", "7")["stage"] == "7"


def test_espnets_script_may_be_named_itself_and_its_failure_is_ours(cli):
    Path("tts.sh").write_text('echo "$@" >>calls; exit 7')
    assert cli("tts", "--model", "large", "tts.sh", "--fs", "24k")[0] == 1
    (call,) = Path("calls").read_text().splitlines()
    assert call.startswith("--fs 24k --tts_stats_dir exp/tts_stats_train_slash_large ")


@pytest.mark.parametrize(
    ("own", "arguments", "message"),
    [
        ("--fs 8000", ["run.sh"], 'must end in "$@"'),
        ('"$@" --python python3', ["run.sh"], 'must end in "$@"'),
        ('"$@"', ["run.sh", "--stage=6"], "the form --name value"),
        ('"$@"', ["gone.sh"], "gone.sh: there is no such script"),
        ('"$@"', ["--model", "./gone.zip", "run.sh"], "gone.zip"),
    ],
)
def test_a_recipe_that_cannot_take_our_pitch_is_not_run(cli, own, arguments, message):
    write_scripts("tts", own)
    status, _, (error,) = cli("tts", *arguments)
    assert status == 2 and message in error and not Path("called").exists()


def test_a_singing_recipes_languages_get_folders_apart_unless_folders_are_named(cli):
    def folders(*typed):
        options = passed(cli, "--lang jp", *typed, family="svs")
        return options["svs_stats_dir"], options["tag"]

    assert folders() == ("exp/svs_stats_train_jp_slash", "train_jp_slash")
    assert folders("--lang", "zh") == ("exp/svs_stats_train_zh_slash", "train_zh_slash")
    begun = ("exp/svs_stats_train_slash", "train_slash")
    assert folders("--svs_stats_dir", begun[0], "--tag", begun[1]) == begun
