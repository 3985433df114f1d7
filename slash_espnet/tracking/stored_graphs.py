"""A model's ONNX graphs on disk: beside its weights, bundled, or in the cache."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from slash_espnet.io.config import read_yaml
from slash_espnet.support.atomic import replacing, write_text
from slash_espnet.tracking.engine import Geometry
from slash_espnet.zoo.locate import BUNDLED_MODELS, ModelFiles, cache_folder, locate_model

# Raise this when stored graphs can no longer be used as they are. They are then passed over.
GRAPH_VERSION = 3
INDEX = "graphs.json"
FILES = ("step.onnx", "rules.onnx", "live.onnx")


class Graphs(NamedTuple):
    """The step and the rules for a file and for a stream, serialised, and how to call them.

    Attributes:
        state_sizes: Of the step's state and of the stream's rules'.
    """

    step: bytes
    rules: bytes
    live: bytes
    geometry: Geometry
    state_sizes: list[int]


def find_graphs(files: ModelFiles) -> Graphs | None:
    """Return the graphs that were made from exactly these files, if there are any."""
    for find in (_beside, _in_the_cache, _of_the_bundled_original):
        # The weights are the model, and PyTorch can run them.
        with suppress(OSError, ValueError, KeyError, TypeError, RuntimeError):
            if graphs := find(files):
                return graphs
    return None


def cached_graphs(files: ModelFiles) -> Path:
    """Return the folder in the cache for a model's graphs."""
    return cache_folder() / "graphs" / _digest(files)


def store_graphs(graphs: Graphs, files: ModelFiles, folder: Path) -> None:
    """Write the graphs of the model in ``files``."""
    for name, graph in zip(FILES, graphs[:3], strict=True):
        with replacing(folder / name) as temporary:
            temporary.write_bytes(graph)
    index = {
        "digest": _digest(files, *graphs[:3]),
        "geometry": graphs.geometry._asdict(),
        "state_sizes": graphs.state_sizes,
    }
    write_text(folder / INDEX, json.dumps(index, indent=2) + "\n")


def _beside(files: ModelFiles) -> Graphs | None:
    return _read(files, files.model_file.parent)


def _in_the_cache(files: ModelFiles) -> Graphs | None:
    return _read(files, cached_graphs(files))


def _of_the_bundled_original(copy: ModelFiles) -> Graphs | None:
    """Know a copy by its settings, as the zoo's downloader rewrites the YAML."""
    weights = copy.model_file.read_bytes()
    for original in map(locate_model, BUNDLED_MODELS.values()):
        same_weights = weights == original.model_file.read_bytes()
        if same_weights and read_yaml(copy.train_config) == read_yaml(original.train_config):
            return _beside(original)
    return None


def _read(files: ModelFiles, folder: Path) -> Graphs | None:
    index = json.loads((folder / INDEX).read_bytes())
    step, rules, live = ((folder / name).read_bytes() for name in FILES)
    if index["digest"] != _digest(files, step, rules, live):
        return None
    geometry = Geometry(**index["geometry"])
    geometry = geometry._replace(range_hz=(geometry.range_hz[0], geometry.range_hz[1]))
    return Graphs(step, rules, live, geometry, index["state_sizes"])


def _digest(files: ModelFiles, *graphs: bytes) -> str:
    # Git on Windows may change a configuration's line ends.
    digest = hashlib.sha256(
        b"%d" % GRAPH_VERSION + files.train_config.read_bytes().replace(b"\r", b"")
    )
    for content in (files.model_file.read_bytes(), *graphs):
        digest.update(content)
    return digest.hexdigest()[:32]
