"""A model's ONNX graphs on disk: beside its weights, bundled, or in the cache."""

import hashlib
import json
from pathlib import Path
from typing import NamedTuple

from slash_espnet.io.config import read_yaml
from slash_espnet.support.atomic import replacing, write_text
from slash_espnet.tracking.engine import Geometry
from slash_espnet.zoo.locate import BUNDLED, ModelFiles, cache_folder

# Raise this when what the graphs compute changes. Older ones are then passed over.
GRAPH_VERSION = 2
INDEX = "graphs.json"
FILES = ("step.onnx", "rules.onnx")


class Graphs(NamedTuple):
    """The step and the offline rules, serialised, and what their caller has to know."""

    step: bytes
    rules: bytes
    geometry: Geometry
    state_size: int


def find_graphs(files: ModelFiles) -> Graphs | None:
    """Return the graphs that were made from exactly these files, if there are any."""
    for folder in (files.model_file.parent, None, BUNDLED):
        try:
            if folder is BUNDLED:
                files = _bundled_original(files)
            folder = folder or cached_graphs(files)
            index = json.loads((folder / INDEX).read_bytes())
            step, rules = ((folder / name).read_bytes() for name in FILES)
            if index["digest"] == _digest(files, step, rules):
                geometry = Geometry(**index["geometry"])
                geometry = geometry._replace(range_hz=(geometry.range_hz[0], geometry.range_hz[1]))
                return Graphs(step, rules, geometry, index["state_size"])
        except (OSError, ValueError, KeyError, TypeError, RuntimeError):
            continue  # the weights are the model, and PyTorch can run them
    return None


def cached_graphs(files: ModelFiles) -> Path:
    """Return the folder in the cache for a model's graphs."""
    return cache_folder() / "graphs" / _digest(files)


def store_graphs(graphs: Graphs, files: ModelFiles, folder: Path) -> None:
    """Write the graphs of the model in ``files``."""
    for name, graph in zip(FILES, (graphs.step, graphs.rules), strict=True):
        with replacing(folder / name) as temporary:
            temporary.write_bytes(graph)
    index = {
        "digest": _digest(files, graphs.step, graphs.rules),
        "geometry": graphs.geometry._asdict(),
        "state_size": graphs.state_size,
    }
    write_text(folder / INDEX, json.dumps(index, indent=2) + "\n")


def _bundled_original(files: ModelFiles) -> ModelFiles:
    """Return the bundled files for a copy, whose YAML the zoo's downloader may have rewritten."""
    bundled = ModelFiles(BUNDLED / "config.yaml", BUNDLED / "model.pth")
    same_weights = files.model_file.read_bytes() == bundled.model_file.read_bytes()
    same = same_weights and read_yaml(files.train_config) == read_yaml(bundled.train_config)
    return bundled if same else files


def _digest(files: ModelFiles, *graphs: bytes) -> str:
    # Git on Windows may change a configuration's line ends.
    digest = hashlib.sha256(
        b"%d" % GRAPH_VERSION + files.train_config.read_bytes().replace(b"\r", b"")
    )
    for content in (files.model_file.read_bytes(), *graphs):
        digest.update(content)
    return digest.hexdigest()[:32]
