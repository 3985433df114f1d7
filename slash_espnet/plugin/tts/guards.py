"""What ``slash-python`` refuses to run, because it would train on the wrong pitch unnoticed."""

from pathlib import Path

from slash_espnet.plugin.tts.espnet_config import DEFAULT_FS, DEFAULT_HOP, RunConfig, rate_in
from slash_espnet.plugin.tts.stats_folder import PARTS, CollectedPitch, StatsFolder
from slash_espnet.support.checks import require

_OWN_FOLDER = "give each extractor its own --tts_stats_dir or --svs_stats_dir"


def check_run(run: RunConfig) -> None:
    """Raise `ValueError` if one of ESPnet's training programs must not start."""
    if run.options["output_dir"] is None:
        return
    collecting = run.options["collect_stats"]
    if run.extractor == "slash" and (collecting or "pitch" not in run.data("train")):
        _check_grid(run)
    if collecting:
        _check_collecting(run)
    elif run.extractor and run.stats_path and (folder := readable_stats(run.stats_path)):
        _check_training(run, folder)


def readable_stats(path: Path) -> StatsFolder | None:
    """Return a statistics folder, or None if it has no ``config.yaml`` that can be read."""
    try:
        return StatsFolder.find(path)
    except ValueError:
        return None


def _check_grid(run: RunConfig) -> None:
    """svs.sh passes neither setting to the training of any extractor but Dio."""
    hop = run.pitch_conf.get("hop_length", DEFAULT_HOP)
    fs = rate_in(run.pitch_conf.get("fs", DEFAULT_FS))
    require(
        hop == run.hop_length and run.fs in (None, fs),
        f"the pitch would be computed at {fs} Hz with a hop of {hop}; put fs: {run.fs or fs} and "
        f"hop_length: {run.hop_length} in pitch_extract_conf, as the features have",
    )


def _check_collecting(run: RunConfig) -> None:
    """Look only at this job's folder: the other jobs are rewriting theirs."""
    require(
        run.extractor != "dio" or "pitch" not in run.data("train"),
        "Dio would replace the pitch that is given as data; collect with --pitch_extract none",
    )
    earlier = readable_stats(Path(run.options["output_dir"]))
    if earlier and earlier.index("train").exists():
        before, now = collector(earlier.run), collector(run)
        require(
            before == now or None in (before, now),
            f"{earlier.path}: holds collected pitch, and was last used with {before}, not {now}; "
            f"{_OWN_FOLDER}, or delete the statistics folder",
        )


def collector(run: RunConfig) -> str | None:
    """Name the extractor of a statistics run. Pitch given as data comes from ``tts-pitch``."""
    return run.extractor or ("slash" if "pitch" in run.data("train") else None)


def _check_training(run: RunConfig, folder: StatsFolder) -> None:
    if "pitch" not in run.data("train"):
        require(
            run.extractor != "dio" or collector(folder.run) != "slash",
            f"{folder.path}: the statistics are SLASH's, but training would compute its pitch with "
            f"Dio; collect them with --write_collected_feats true, or {_OWN_FOLDER}",
        )
    elif Path(run.data("train")["pitch"][0]).resolve() == folder.index("train").resolve():
        require(
            run.extractor != "slash" or folder.run.extractor != "dio",
            f"{folder.path}: training would take the pitch that Dio left here; {_OWN_FOLDER}",
        )
        require(
            run.hop_length == folder.run.hop_length,
            f"{folder.path}: the pitch was collected at a hop of {folder.run.hop_length}, and "
            f"training has {run.hop_length}; give both stages the same --n_shift",
        )
        for part in PARTS:
            if faults := CollectedPitch(folder, part).faults():
                raise ValueError(faults[0])
