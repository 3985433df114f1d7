"""Keeping the adapted weights or the original ones, and telling the user which and why."""

import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import torch

from slash_espnet.dsp.constants import SAMPLE_RATE
from slash_espnet.evaluation.analysis_plot import draw_difference
from slash_espnet.evaluation.plots import save_figure
from slash_espnet.io.audio.reader import read_audio
from slash_espnet.io.audio.recording import Recording
from slash_espnet.io.tables.contours import Contour
from slash_espnet.model.inheritance import inherit
from slash_espnet.support import markdown
from slash_espnet.support.atomic import replacing, write_text
from slash_espnet.tracking.tracker import Speech2Pitch
from slash_espnet.tracking.zoo.load import PREFIX, load_network, read_weights
from slash_espnet.tracking.zoo.locate import ModelFiles
from slash_espnet.training.adapting import trial
from slash_espnet.training.adapting.stored_setting import StoredSetting

REPORT, PLOTS, MOST_PLOTS = "ADAPTATION.md", "differences", 4
# How far the weights go from the original to the adapted ones (Wortsman et al., 2022).
SHARES = (1.0, 0.75, 0.5)


def judge(
    original: ModelFiles,
    adapted: ModelFiles,
    setting: StoredSetting,
    recordings: Mapping[str, Recording],
) -> None:
    """Write the report, and leave in ``adapted`` the weights that are to be used."""
    summary, folder = setting.summary, adapted.train_config.parent
    voices, old = trial.known_voices(setting), Speech2Pitch(*original)
    before = trial.scores(old, voices)
    network, trained = load_network(*adapted), read_weights(adapted.model_file)
    inherit(network, load_network(*original))
    start = trained | {PREFIX + name: x for name, x in network.state_dict().items()}

    def blend(share: float, path: Path) -> ModelFiles:
        with replacing(path) as temporary:
            torch.save({k: x + share * (trained[k] - x) for k, x in start.items()}, temporary)
        return ModelFiles(adapted.train_config, path)

    with tempfile.TemporaryDirectory() as scratch:
        for share in SHARES:
            new = Speech2Pitch(*blend(share, Path(scratch, f"{share}.pth")))
            after = trial.scores(new, voices)
            if (fault := trial.fault(before, after)) != trial.WORSE_WHEN_CLEAN:
                break
        compared = {key: recordings[key] for key in (*summary.held_out, *summary.train)}
        plots = _plot_differences(folder, old, new, compared)
    blend(0 if fault else share, adapted.model_file)

    removed = 1 - trial.errors(after[trial.IN_SETTING]) / trial.errors(before[trial.IN_SETTING])
    verdict = f"Adapting helped: it removed {removed:.0%} of the errors in your setting."
    if fault:
        verdict = f"Adapting did not help: {fault}. The original weights are kept."
    rows = [
        [name, *(f"{x[name].rpa_50:.3f} / {x[name].vuv_error:.3f}" for x in (before, after))]
        for name in before
    ]
    table = markdown.table(("RPA / V/UV error", "Before", "After"), rows)
    method = (
        "These are synthetic voices of known pitch, with the colour and the background of "
        f"{len(summary.held_out)} recording(s) that were kept out of training. The errors are "
        "1 - RPA plus the V/UV error. Real voices in a room gain less than these do."
    )
    _report(folder, verdict, table, method, "## Where the two models differ most", *plots)


def keep_original(original: ModelFiles, experiment: ModelFiles, reason: str) -> None:
    """Make an experiment of the original model, where nothing could be trained."""
    for source, path in zip(original, experiment, strict=True):
        with replacing(path) as temporary:
            shutil.copyfile(source, temporary)
    verdict = f"Nothing was trained, as {reason}. The original weights are kept."
    _report(experiment.train_config.parent, verdict)


def _report(folder: Path, *paragraphs: str) -> None:
    write_text(
        folder / REPORT, "\n\n".join(x.strip() for x in ("# Adaptation", *paragraphs)) + "\n"
    )


def _plot_differences(
    folder: Path, old: Speech2Pitch, new: Speech2Pitch, recordings: Mapping[str, Recording]
) -> list[str]:
    """Plot the recordings with the most frames of another pitch or voicing, and link them."""
    contours = {}
    for key, recording in recordings.items():
        audio = read_audio(recording)[0]
        contours[key] = {"Before": trial.contour(old, audio), "After": trial.contour(new, audio)}
    ranked = sorted(contours, key=lambda key: -_differing(*contours[key].values()).sum())
    links = []
    for number, key in enumerate(ranked[:MOST_PLOTS], start=1):
        audio, name = read_audio(recordings[key])[0], f"{PLOTS}/{number}.png"
        save_figure(draw_difference(audio, SAMPLE_RATE, contours[key], key), folder / name)
        share = _differing(*contours[key].values()).mean()
        links.append(f"{markdown.escape(key)}, in {share:.0%} of its frames:\n\n![]({name})")
    return links


def _differing(before: Contour, after: Contour) -> np.ndarray:
    return np.asarray(np.abs(np.log2(before.f0.clip(1) / after.f0.clip(1))) > 50 / 1200)
