"""Making a model-zoo pack, and publishing it."""

import contextlib
import io
import shutil
import tempfile
import zipfile
from pathlib import Path

import torch
from espnet2.main_funcs.pack_funcs import pack

from slash_espnet.io.text import read_text
from slash_espnet.support.atomic import replacing
from slash_espnet.support.checks import require
from slash_espnet.support.markdown import escape
from slash_espnet.tracking.zoo.load import load_network, read_weights
from slash_espnet.tracking.zoo.locate import BUNDLED_MODELS, CARD, ModelFiles

UNSTATED = "Not stated by its author."


def write_pack(
    files: ModelFiles, path: Path, training_data: str | None = None, licence: str | None = None
) -> None:
    """Pack a model with a card: the one beside it, unless there is none or facts are given."""
    require(path.suffix == ".zip", f"{path}: a pack's name must end in .zip")
    load_network(*files)
    folder = files.train_config.parent
    if (folder / CARD).exists() and training_data is None and licence is None:
        card = read_text(folder / CARD)
    else:
        card = model_card(training_data, licence, folder / "RESULTS.md")
    with tempfile.TemporaryDirectory() as staging, replacing(path) as temporary:
        Path(staging, CARD).write_text(card, encoding="utf-8")
        shutil.copyfile(files.train_config, Path(staging, "config.yaml"))
        # By its bytes, a bundled model's pack finds the bundled graphs.
        if files.model_file.parent in BUNDLED_MODELS.values():
            shutil.copyfile(files.model_file, Path(staging, "model.pth"))
        else:
            torch.save(read_weights(files.model_file), Path(staging, "model.pth"))
        # ESPnet records files outside the current folder by their absolute paths.
        with contextlib.chdir(staging), contextlib.redirect_stdout(io.StringIO()):
            pack({"model_file": "model.pth"}, {"train_config": "config.yaml"}, "pack.zip", [CARD])
        shutil.copyfile(Path(staging, "pack.zip"), temporary)


def model_card(training_data: str | None, licence: str | None, results: Path) -> str:
    """Return a card in the Hub's form, with the tables of ``results`` if that file exists."""
    lines = read_text(results).splitlines() if results.exists() else []
    scores = [f"\n#{x}\n" if x[0] == "#" else x for x in lines if x.startswith(("## ", "|"))]
    return f"""---
tags: [espnet, audio, pitch-estimation]
---
# A SLASH pitch model

It estimates F0, voicing and band aperiodicity, and was trained without pitch labels.
Load it with `slash_espnet.Speech2Pitch.from_pretrained`.

## Training data

{escape(training_data or UNSTATED)}

## Licence

{escape(licence or UNSTATED)}

## Scores

{chr(10).join(scores).strip() or "Not measured."}
"""


def upload_pack(path: Path, repository: str) -> None:
    """Put a pack on the Hugging Face Hub, unzipped, as the zoo expects."""
    from huggingface_hub import HfApi

    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
        api = HfApi()
        api.create_repo(repository, exist_ok=True)
        api.upload_folder(repo_id=repository, folder_path=folder)
