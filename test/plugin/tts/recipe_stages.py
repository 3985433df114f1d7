"""The statistics and training stages of tts.sh and svs.sh, which are not in ESPnet's wheel.

They call ESPnet's programs in this process, with the options that the scripts pass.
"""

import os
import sys
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from signals import FS
from tiny_voices import HOP, SETS

from slash_espnet.plugin import launcher

DEFAULTS = {
    "stage": 1,
    "stop_stage": 10000,
    "python": "python3",
    "n_shift": HOP,
    "f0min": 80,
    "write_collected_feats": "false",
    "train_args": "",
    "feats_normalize": "global_mvn",
    "nj": 1,
}
TTS = {"tts_task": "tts", "tts_stats_dir": "exp/stats", "f0max": 400, "teacher_dumpdir": ""}
SVS = {"svs_task": "svs", "svs_stats_dir": "exp/stats", "f0max": 810, "pitch_extract": "dio"}


def avoid_nltk_download(folder, monkeypatch):
    """Importing ESPnet's tasks fetches these unless they exist."""
    tagger = "taggers/averaged_perceptron_tagger"
    for name in (f"{tagger}.zip", f"{tagger}_eng.zip", "corpora/cmudict.zip"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(b"PK\5\6" + bytes(18))
    monkeypatch.setenv("NLTK_DATA", str(folder))


def run_sh(*arguments):
    """Run the two stages, if they are among those asked for."""
    given = {k[2:]: v for k, v in zip(arguments[::2], arguments[1::2], strict=True)}
    family = "svs" if "svs_task" in given else "tts"
    known = DEFAULTS | (SVS if family == "svs" else TTS) | {"tag": "plain"}
    assert given.keys() <= {*known, "train_config", "score_feats_extract", "fs"}
    recipe = SimpleNamespace(**known | given, family=family, singing=family == "svs")
    recipe.stats = Path(getattr(recipe, f"{family}_stats_dir"))
    for number, stage in enumerate((_collect, _train), start=5 if recipe.singing else 6):
        if int(recipe.stage) <= number <= int(recipe.stop_stage):
            stage(recipe)


def forget_our_extractor():
    """Make this process's ESPnet a stock one again."""
    for name in (launcher.FAMILY_VARIABLE, launcher.MODEL_VARIABLE):
        os.environ.pop(name, None)
    for task in ("tts", "gan_tts", "svs", "gan_svs"):
        if module := sys.modules.get(f"espnet2.tasks.{task}"):
            module.pitch_extractor_choices.classes = {"dio": module.Dio}


def _collect(recipe):
    jobs = [recipe.stats / f"logdir/stats.{n + 1}" for n in range(int(recipe.nj))]
    jobs[0].parent.mkdir(parents=True, exist_ok=True)
    for index, job in enumerate(jobs):
        options = ["--collect_stats=true", f"--output_dir={job}", *_extractor_options(recipe)]
        options += [f"--write_collected_feats={recipe.write_collected_feats}"]
        options += [f"--{x}normalize=none" for x in ("", "pitch_", "energy_")]
        for part, name in SETS.items():
            keys = job.with_name(f"{part}.{index + 1}.scp")
            lines = Path(f"dump/raw/{name}/wav.scp").read_text().splitlines(keepends=True)
            keys.write_text("".join(lines[index :: len(jobs)]))
            options += [f"--{part}_shape_file={keys}"]
        _call(recipe, options)
    options = [f"--output_dir={recipe.stats}", *(f"--input_dir={job}" for job in jobs)]
    options += ["--skip_sum_stats"] * (recipe.feats_normalize != "global_mvn")
    python = recipe.python.replace("slash-python", "python3")  # it would replace this process
    _run(python, "espnet2.bin.aggregate_stats_dirs", options)
    (recipe.stats / "valid/text_shape.char").touch()


def _train(recipe):
    stats, audio = recipe.stats, "singing" if recipe.singing else "speech"
    options = [f"--output_dir=exp/{recipe.family}_{recipe.tag}", "--resume=true"]
    options += [f"--normalize={recipe.feats_normalize}"]
    if recipe.feats_normalize == "global_mvn":
        options += [f"--normalize_conf=stats_file={stats}/train/feats_stats.npz"]
    if (stats / "train/pitch_stats.npz").exists():
        options += [f"--pitch_normalize_conf=stats_file={stats}/train/pitch_stats.npz"]
        options += _extractor_options(recipe)
    elif recipe.singing and recipe.pitch_extract == "dio":
        options += _extractor_options(recipe)
    for part in SETS:
        options += [f"--{part}_shape_file={stats}/{part}/{x}_shape" for x in ("text", audio)]
        for name in ("pitch", "feats" if recipe.singing else "energy"):
            if (stats / f"train/collect_feats/{name}.scp").exists():
                options += [_data(part, f"{stats}/{part}/collect_feats/{name}.scp,{name},npy")]
    _call(recipe, options)


def _extractor_options(recipe):
    grid = (f"fs={FS}", "n_fft=256", f"hop_length={recipe.n_shift}")
    pitch = (*grid, f"f0min={recipe.f0min}", f"f0max={recipe.f0max}")
    return [f"--pitch_extract_conf={x}" for x in pitch] + [
        f"--energy_extract_conf={x}" for x in grid
    ]


def _data(part, entry):
    return f"--{part}_data_path_and_name_and_type={entry}"


def _call(recipe, options):
    """Add what both stages pass, with --train_args last, and run it under the recipe's Python."""
    features = (f"fs={FS}", "n_fft=256", f"hop_length={recipe.n_shift}", "n_mels=8")
    options = [*options, f"--config={recipe.train_config}", "--use_preprocessor=true"]
    options += ["--token_type=char", "--token_list=tokens", "--feats_extract=fbank"]
    options += [f"--feats_extract_conf={x}" for x in features]
    inputs = ["text,text,text", "wav.scp,speech,sound"]
    if recipe.singing:
        inputs[1:] = ["wav.scp,singing,sound", "label,label,duration", "score.scp,score,score"]
        options += [f"--fs={FS}", f"--pitch_extract={recipe.pitch_extract}"]
        options += [f"--score_feats_extract={recipe.score_feats_extract}"]
    for part, name in SETS.items():
        options += [_data(part, f"dump/raw/{name}/{entry}") for entry in inputs]
        if teacher := getattr(recipe, "teacher_dumpdir", ""):
            options += [_data(part, f"{teacher}/{name}/durations,durations,text_int")]
    options += recipe.train_args.split()
    _run(recipe.python, f"espnet2.bin.{getattr(recipe, f'{recipe.family}_task')}_train", options)


def _run(python, program, options):
    command = python.replace(f" -m {launcher.__name__}", "").split()
    try:
        if python == "python3":
            import_module(program).main(options)
        else:
            with mock.patch.object(sys, "argv", [*command, "-m", program, *options]):
                launcher.main()
    finally:
        forget_our_extractor()
