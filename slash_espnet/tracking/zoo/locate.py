"""From a model's name to its configuration and weights."""

import hashlib
import os
import re
import shutil
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from slash_espnet.support import limits
from slash_espnet.support.atomic import locking, replacing
from slash_espnet.support.checks import file_digest, require

BUNDLED = Path(__file__).parents[2] / "pretrained"
BUNDLED_MODELS = {"default": BUNDLED} | {x: BUNDLED / x for x in ("large", "live", "paper")}
CARD = "README.md"
# What a compiled model has beside its weights.
# Not every compiled model has the last.
GRAPH_FILES = ("graphs.json", "step.onnx", "rules.onnx", "live.onnx", "stream.onnx")
# In order of preference.
WEIGHTS = ("model.pth", "valid.loss.ave.pth", "valid.loss.best.pth")
_HUB_TAG = re.compile(r"\w[\w.-]*/\w[\w.-]*(@[\w./-]+)?")
_FILE_SUFFIXES = (".zip", ".pth", ".yaml", ".gz", ".tar")


class ModelFiles(NamedTuple):
    """The arguments of `Speech2Pitch`."""

    train_config: Path
    model_file: Path


def cache_folder() -> Path:
    """Return where downloaded and unpacked models are kept."""
    if chosen := os.environ.get("SLASH_ESPNET_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "slash_espnet"


def locate_model(model: str | os.PathLike[str] | None) -> ModelFiles:
    """Resolve None, a bundled name, a pack, a folder, weights in one, a URL or a Hub tag."""
    if model is None or model == "default":
        return _in_folder(BUNDLED)
    name, path = os.fspath(model), Path(model)
    if model in BUNDLED_MODELS and not _is_a_model(path):
        return _in_folder(BUNDLED_MODELS[name])
    if name.startswith(("http://", "https://")):
        return _from_url(name)
    if path.is_dir():
        return _in_folder(path)
    if path.is_file():
        weights = path.suffix == ".pth"
        return ModelFiles(path.with_name("config.yaml"), path) if weights else _unpack(path, name)
    # Anything that looks like a mistyped path must not go to the network as a tag.
    like_a_tag = isinstance(model, str) and _HUB_TAG.fullmatch(name)
    if like_a_tag and not name.endswith(_FILE_SUFFIXES) and not _holds_models(path.parent):
        return _from_hub(name)
    raise FileNotFoundError(
        f"{name}: no such model; give {', '.join(map(repr, BUNDLED_MODELS))}, a pack (.zip), "
        "an experiment folder, a URL or a Hub tag (user/name)"
    )


def chosen_model(
    model: str | os.PathLike[str] | None, train_config: Any, model_file: Any
) -> ModelFiles:
    """Locate a model, or take its two files in its place, as ESPnet's ``from_pretrained`` does."""
    if not (train_config or model_file):
        return locate_model(model)
    both = bool(model is None and train_config and model_file)
    require(both, "give either a model, or both train_config and model_file")
    return ModelFiles(Path(train_config), Path(model_file))


def _is_a_model(path: Path) -> bool:
    """Tell a user's own pack or experiment, which comes first, from a corpus of the same name."""
    return zipfile.is_zipfile(path) or any((path / x).exists() for x in ("meta.yaml", *WEIGHTS))


def _holds_models(folder: Path) -> bool:
    """Tell a folder of experiments or packs from one that only shares a Hub user's name."""
    signs = ("*/config.yaml", "*/meta.yaml")
    return folder.is_dir() and (
        folder.name == "exp" or any(next(folder.glob(sign), None) for sign in signs)
    )


def _in_folder(folder: Path) -> ModelFiles:
    if (folder / "meta.yaml").exists():
        return ModelFiles(*(folder / x for x in _members(folder / "meta.yaml", str(folder))))
    for name in WEIGHTS:
        if (folder / name).exists():
            return ModelFiles(folder / "config.yaml", folder / name)
    raise FileNotFoundError(f"{folder}: holds no trained model (none of {', '.join(WEIGHTS)})")


def _members(meta: Path, source: str) -> tuple[str, str]:
    """Return the names that a pack's ``meta.yaml`` gives its configuration and weights."""
    from slash_espnet.io.config import read_yaml  # a bundled model starts sooner without it

    content = read_yaml(meta)
    try:
        names = content["yaml_files"]["train_config"], content["files"]["model_file"]
        paths = [PurePosixPath(name) for name in names]
    except (KeyError, TypeError):
        raise ValueError(
            f"{source}: not a SLASH pack: it lacks train_config or model_file"
        ) from None
    inside = not any(path.is_absolute() or ".." in path.parts for path in paths)
    require(inside, f"{source}: its meta.yaml names a file outside the pack")
    return names


def _unpack(pack: Path, source: str) -> ModelFiles:
    """Copy what is needed out of a pack, under names of our own and a hash of its content."""
    folder = cache_folder() / "packs" / file_digest(pack, "sha256")[:32]
    files = ModelFiles(folder / "config.yaml", folder / "model.pth")
    if all(path.exists() for path in files):
        return files
    try:
        with zipfile.ZipFile(pack) as archive:
            require(
                sum(member.file_size for member in archive.infolist()) <= limits.LARGEST_PACK_BYTES,
                f"{source}: unpacks to more than the limit of {limits.LARGEST_PACK_BYTES} bytes",
            )
            _extract(archive, "meta.yaml", folder / "pack_meta.yaml")
            if CARD in archive.namelist():
                _extract(archive, CARD, folder / CARD)
            names = _members(folder / "pack_meta.yaml", source)
            for name in GRAPH_FILES:
                if (member := str(PurePosixPath(names[1]).with_name(name))) in archive.namelist():
                    _extract(archive, member, folder / name)
            for name, path in zip(names, files, strict=True):
                _extract(archive, name, path)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError) as error:
        raise ValueError(f"{source}: damaged, or not a model pack: {error}") from None
    return files


def _extract(archive: zipfile.ZipFile, name: str, path: Path) -> None:
    with (
        archive.open(name) as member,
        replacing(path) as temporary,
        temporary.open("wb") as file,
    ):
        shutil.copyfileobj(member, file)


def _from_url(url: str) -> ModelFiles:
    from slash_espnet.io.download import download

    pack = cache_folder() / "downloads" / f"{hashlib.sha256(url.encode()).hexdigest()[:32]}.zip"
    with locking(pack.with_suffix(".lock")):
        download(url, pack, most_bytes=limits.LARGEST_PACK_BYTES)
        try:
            return _unpack(pack, url)
        except ValueError:
            pack.unlink()
            raise


def _from_hub(tag: str) -> ModelFiles:
    from huggingface_hub import hf_hub_download

    repository, _, revision = tag.partition("@")

    def fetch(name: str) -> Path:
        try:
            cache = cache_folder() / "hub"
            return Path(
                hf_hub_download(repository, name, revision=revision or None, cache_dir=cache)
            )
        except Exception as error:  # its errors differ between releases and HTTP clients
            cause = str(error).strip().partition("\n")[0]
            raise OSError(
                f"{tag}: no such path, and the Hub did not give {name}: {cause}"
            ) from None

    names = _members(fetch("meta.yaml"), tag)
    with suppress(OSError):  # a model that was not compiled has none
        for name in GRAPH_FILES:
            fetch(str(PurePosixPath(names[1]).with_name(name)))
    return ModelFiles(*map(fetch, names))
