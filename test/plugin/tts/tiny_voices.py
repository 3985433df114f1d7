"""A dumped corpus of two utterances, and the smallest FastSpeech2, JETS and VISinger2 for it."""

import json
from pathlib import Path

import soundfile
import yaml
from signals import FS, vowels

HOP = 64
SETS = {"train": "tr_no_dev", "valid": "dev"}
FEATURES = {"fs": FS, "n_fft": 256, "hop_length": HOP}
SMALL = {"adim": 4, "aheads": 1, "elayers": 1, "eunits": 4, "dlayers": 1, "dunits": 4} | {
    f"{name}_predictor_{key}": value
    for name in ("duration", "pitch", "energy")
    for key, value in (("layers", 1), ("chans", 4))
}


def _gan(prefix, generator):
    vocoder = {"channels": 16, "upsample_scales": [8, 8], "upsample_kernel_sizes": [16, 16]}
    vocoder |= {"resblock_kernel_sizes": [3], "resblock_dilations": [[1]]}
    generator = generator | {f"{prefix}_{key}": value for key, value in vocoder.items()}
    return {
        "generator_params": generator | {"segment_size": 8},
        "discriminator_type": "hifigan_period_discriminator",
        "discriminator_params": {"period": 2, "channels": 4, "max_downsample_channels": 4},
        "mel_loss_params": FEATURES | {"n_mels": 8, "win_length": 256},
        "sampling_rate": FS,
    }


def _speech(model, settings, per_token):
    return {
        "tts": model,
        "tts_conf": settings,
        "pitch_extract_conf": {"use_token_averaged_f0": per_token, "reduction_factor": 1},
        "pitch_normalize": "global_mvn",
        "energy_extract": "energy",
        "energy_extract_conf": {"use_token_averaged_energy": per_token, "reduction_factor": 1},
    }


_SINGER = {"hidden_channels": 4, "text_encoder_blocks": 1, "posterior_encoder_layers": 1}
_SINGER |= {"flow_flows": 0, "use_phoneme_predictor": False}
MODELS = {
    "fastspeech2": _speech("fastspeech2", SMALL | {"postnet_layers": 0}, True),
    "jets": _speech("jets", _gan("generator", SMALL), False) | {"generator_first": True},
    "visinger2": {
        "svs": "vits",
        "svs_conf": _gan("decoder", _SINGER) | {"generator_type": "visinger2"},
        "pitch_extract_conf": {"use_token_averaged_f0": False, "use_log_f0": False},
    },
}
TRAINING = {
    "pitch_extract": "dio",
    "max_epoch": 1,
    "num_workers": 0,
    "use_tensorboard": False,
    "use_matplotlib": False,
    "batch_type": "unsorted",
    "best_model_criterion": [["train", "total_count", "max"]],
    "keep_nbest_models": 1,
}
SCORE = (120, [[0.0, 0.25, "a", 57, "a"], [0.25, 0.5, "bc", 60, "b_c"]])


def write_config(model, **changes):
    path = Path(f"conf/tuning/train_{model}.yaml")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(yaml.safe_dump(TRAINING | MODELS[model] | changes))


def write_scripts(family, options=f'--fs {FS} --n_shift "${{hop}}" "$@"'):
    """Write a run.sh, and a stand-in for ESPnet's script that notes its arguments in `called`."""
    Path("run.sh").write_text(f"hop={HOP}\n./{family}.sh {options}\n")
    stage = {"tts": 6, "svs": 5}[family]
    script = f"#!/bin/bash\n# Stage {stage}: TTS collect stats\nprintf '%s\\n' \"$@\" >called\n"
    Path(f"{family}.sh").write_text(script)
    Path(f"{family}.sh").chmod(0o755)


def write_recipe():
    """Leave in the current folder what the stages before the statistics leave."""
    for model in MODELS:
        write_config(model)
    for seed in (0, 1):
        soundfile.write(f"u{seed}.wav", vowels(seed)[0][: 199 * HOP], FS)
    Path("score.json").write_text(
        json.dumps({"tempo": SCORE[0], "item_list": [], "note": SCORE[1]})
    )
    Path("tokens").write_text("<blank>\n<unk>\na\nb\nc\n1e3\n<sos/eos>\n")
    write_scripts("tts")
    label = "0 0.25 a 0.25 0.3 b 0.3 0.5 c"  # it ends before the audio does
    for name in SETS.values():
        for path, first, second in (
            (f"dump/raw/{name}/wav.scp", "u0.wav", "u1.wav"),
            (f"dump/raw/{name}/text", "abc", "cab"),
            (f"dump/raw/{name}/label", label, label),
            (f"dump/raw/{name}/score.scp", "score.json", "score.json"),
            (f"exp/teacher/decode/{name}/durations", "90 0 100 10", "70 60 50 20"),
        ):
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            Path(path).write_text(f"u0 {first}\nu1 {second}\n")
