"""The verdict on a statistics folder: whose pitch it holds, and whether it is fit to train on."""

from pathlib import Path

from slash_espnet.plugin.tts.espnet_config import RunConfig
from slash_espnet.plugin.tts.pitch_source import KINDRED, UNKNOWN, candidates, sources_of
from slash_espnet.plugin.tts.stats_folder import PARTS, CollectedPitch, StatsFolder
from slash_espnet.support.messages import report

_WORDS = {
    "slash": "SLASH's",
    "dio": "Dio's",
    KINDRED: "another SLASH model's",
    UNKNOWN: "neither Dio's nor this SLASH model's",
}


def check_stats(path: Path, expected: str, model: str | None = None) -> bool:
    """Print whose pitch a folder holds, and its faults. Tell whether it is fit to train on.

    ``expected`` is ``"slash"`` or ``"dio"``.
    """
    if (folder := StatsFolder.find(path)) is None:
        raise ValueError(f"{path}: not a statistics folder: it has no logdir/stats.1/config.yaml")
    if folder.index("train").exists():
        faults = _with_collected_pitch(folder, expected, model)
    else:
        faults = _without_collected_pitch(folder, expected)
    for fault in faults:
        report(fault)
    return not faults


def _with_collected_pitch(folder: StatsFolder, expected: str, model: str | None) -> list[str]:
    found, extractors, run = [], candidates(folder.run, model), folder.run
    for part in PARTS:
        pitch = CollectedPitch(folder, part)
        faults, sources = pitch.faults(), sources_of(pitch, extractors) or {UNKNOWN}
        whose = " and partly ".join(_WORDS[name] for name in sorted(sources))
        fit = "tokens" if run.per_token else f"frames at a hop of {run.hop_length}"
        finding = f"{part}: {len(pitch.samples)} utterances; the pitch is {whose}"
        print(finding if faults else f"{finding}, and fits the {fit}", flush=True)
        # The bundled model changes between releases, and a folder outlasts them.
        any_of_ours = expected == "slash" and model is None and sources == {KINDRED}
        if sources != {expected} and not any_of_ours:
            faults.insert(0, f"{folder.index(part)}: the pitch is {whose}, not {_WORDS[expected]}")
        found += faults
    # Where nothing is normalised, such a run leaves no other trace.
    if not found and run.extractor not in (None, expected):
        return [f"{folder.path}: shared with a later run of pitch_extract {run.extractor}"]
    return found


def _without_collected_pitch(folder: StatsFolder, expected: str) -> list[str]:
    """Training then computes the pitch, with the extractor that its configuration names."""
    config, extractor = folder.run.options.get("config"), folder.run.extractor
    in_training = RunConfig.read(Path(config)).extractor if config else extractor
    print(
        f"no pitch is collected; the statistics come from pitch_extract {extractor or 'none'}, "
        f"and training will compute its pitch with {in_training or 'none'}",
        flush=True,
    )
    if extractor == in_training == expected:
        return []
    remedy = f"collect with --pitch_extract {expected} and --write_collected_feats true"
    return [f"{folder.path}: holds no pitch of {_WORDS[expected]}; {remedy}"]
