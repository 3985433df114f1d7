"""A model's ONNX graphs on disk. A folder's index names the model that they were made from."""

import hashlib
import json
import math
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from slash_espnet.io.config import read_yaml
from slash_espnet.model.interface import Geometry, Graphs
from slash_espnet.support.atomic import replacing, write_text
from slash_espnet.support.checks import require
from slash_espnet.support.messages import one_line
from slash_espnet.tracking.graph_check import check_graph
from slash_espnet.tracking.zoo import model_migration
from slash_espnet.tracking.zoo.locate import (
    BUNDLED,
    BUNDLED_MODELS,
    GRAPH_FILES,
    ModelFiles,
    cache_folder,
    locate_model,
)

INDEX, *FILES = GRAPH_FILES


def find_graphs(files: ModelFiles) -> Graphs | None:
    """Return the newest graphs of this very model: beside it, in the cache, or bundled."""
    beside = files.model_file.parent
    if beside in BUNDLED_MODELS.values() and files == locate_model(beside):
        return _read(beside)  # The tests check these, which spares reading the configuration.
    model, versions = _digest(files), {}
    for folder in (beside, *(cache_folder() / "graphs").glob("*"), *BUNDLED_MODELS.values()):
        with suppress(OSError, ValueError, KeyError, TypeError):
            index = json.loads((folder / INDEX).read_bytes())
            if index["model"] == model and model_migration.usable_graphs(index):
                versions[folder] = index["version"]
    if not versions:
        return None
    folder = max(versions, key=versions.__getitem__)
    try:
        graphs = _read(folder, trusted=False)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ValueError(
            f"{folder / INDEX}: the model's compiled graphs cannot be used ({one_line(error)}); "
            "get the model again, or take away its graphs.json"
        ) from None
    return model_migration.migrated_graphs(graphs, versions[folder], lambda: _read(BUNDLED))


def cached_graphs(files: ModelFiles) -> Path:
    """Return the folder in the cache for a model's graphs."""
    return cache_folder() / "graphs" / _digest(files)


def store_graphs(graphs: Graphs, files: ModelFiles, folder: Path) -> None:
    """Write the graphs of the model in ``files``: a stream's step only if it is not a file's."""
    distinct = [graphs.step, graphs.rules, graphs.live] + [graphs.stream] * (
        graphs.stream != graphs.step
    )
    (folder / FILES[-1]).unlink(missing_ok=True)
    for name, graph in zip(FILES, distinct, strict=False):
        with replacing(folder / name) as temporary:
            temporary.write_bytes(graph)
    index = {
        "version": model_migration.GRAPH_VERSION,
        "graphs": _checksum(*distinct),
        "model": _digest(files),
        "geometry": graphs.geometry._asdict(),
        "state_sizes": graphs.state_sizes,
    }
    write_text(folder / INDEX, json.dumps(index, indent=2) + "\n")


def add_to_pack(graphs: Graphs, pack: Path) -> None:
    """Put a model's graphs into its zip, beside its weights, in place of any that are there."""
    with tempfile.TemporaryDirectory() as folder, replacing(pack) as temporary:
        store_graphs(graphs, locate_model(pack), Path(folder))
        with zipfile.ZipFile(pack) as old, zipfile.ZipFile(temporary, "w") as new:
            weights = PurePosixPath(yaml.safe_load(old.read("meta.yaml"))["files"]["model_file"])
            added = {str(weights.with_name(name)): Path(folder, name) for name in GRAPH_FILES}
            for member in (x for x in old.infolist() if x.filename not in added):
                new.writestr(member, old.read(member))
            for name, path in added.items():
                if path.exists():
                    new.write(path, name)


def _read(folder: Path, trusted: bool = True) -> Graphs:
    index: dict[str, Any] = json.loads((folder / INDEX).read_bytes())
    names = FILES if (folder / FILES[-1]).exists() else FILES[:-1]
    step, rules, live, *stream = stored = [(folder / name).read_bytes() for name in names]
    geometry = Geometry(**index["geometry"])
    (low, high), (own, theirs) = map(float, geometry.range_hz), index["state_sizes"]
    if not trusted:
        require(index["graphs"] == _checksum(*stored), "they have been changed")
        for graph in stored:
            check_graph(graph)
        bounds = [(24, 240), (1, 2), (0, 100), (0, 10**6), (1, 10**6), (1, 10**7), (1, 10**7)]
        sizes = (*geometry[:5], own, theirs, geometry.runners_up)
        for value, (least, most) in zip(sizes, [*bounds, (0, 16)], strict=True):
            require(type(value) is int and least <= value <= most, f"{value!r} is no size of ours")
        require(0 < low < high < math.inf, f"{low} to {high} Hz is no range")
    geometry = geometry._replace(range_hz=(low, high))
    return Graphs(step, rules, live, (stream or [step])[0], geometry, [own, theirs])


def _digest(files: ModelFiles) -> str:
    return model_migration.model_digest(
        read_yaml(files.train_config), files.model_file.read_bytes()
    )


def _checksum(*graphs: bytes) -> str:
    return hashlib.sha256(b"".join(graphs)).hexdigest()[:32]
