"""A model's ONNX graphs on disk: beside its weights, in its pack, or in the cache."""

import hashlib
import json
import math
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import yaml

from slash_espnet.io.config import read_yaml
from slash_espnet.support.atomic import replacing, write_text
from slash_espnet.support.checks import require
from slash_espnet.support.messages import one_line
from slash_espnet.tracking.engine import Geometry
from slash_espnet.tracking.graph_check import check_graph
from slash_espnet.tracking.zoo.locate import (
    BUNDLED,
    BUNDLED_MODELS,
    GRAPH_FILES,
    ModelFiles,
    cache_folder,
    is_in_a_pack,
    locate_model,
)

# Raise this when stored graphs can no longer be used as they are. They are then passed over.
GRAPH_VERSION = 4
# Those that are read. `_migrated` brings the older up to date.
VERSIONS = (GRAPH_VERSION, 3)
*FILES, INDEX = GRAPH_FILES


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
    if is_in_a_pack(files) and (graphs := _in_a_pack(files)):
        return graphs
    for find in (_beside, _in_the_cache, _of_the_bundled_original):
        # The weights are the model, and PyTorch can run them.
        with suppress(OSError, ValueError, KeyError, TypeError, RuntimeError):
            if graphs := find(files):
                return graphs
    return None


def _in_a_pack(files: ModelFiles) -> Graphs | None:
    """Nothing changes a pack's files but the zoo's downloader, which rewrites the YAML."""
    if not (index := files.model_file.with_name(INDEX)).exists():
        return None
    try:
        facts = json.loads(index.read_bytes())
        if facts.get("version") not in VERSIONS:
            return None
        graphs = _stored(index.parent, facts)
        require(facts["graphs"] == _hashed(*graphs[:3]), "they have changed since they were made")
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(
            f"{index}: the pack's compiled graphs cannot be used ({one_line(error)}); get the pack "
            "again, or take its .onnx files and graphs.json out of it"
        ) from None
    is_its_own = facts.get("model") == _by_content(files)
    return _migrated(graphs, facts["version"], files) if is_its_own else None


def _migrated(graphs: Graphs, version: int, files: ModelFiles) -> Graphs | None:
    """Version 3 has a wrong step for the paper's encoder, and lets hum start a stream.

    The rules hold no weights, so the default model's serve any model with its rules and frames.
    """
    if version == GRAPH_VERSION:
        return graphs
    if not graphs.geometry.refined:
        return None
    own = _beside(default := locate_model(None))
    rules = [read_yaml(x.train_config).get("rules_conf") for x in (files, default)]
    if own and rules[0] == rules[1] and graphs.geometry.hop_length == own.geometry.hop_length:
        sizes = [graphs.state_sizes[0], own.state_sizes[1]]
        return graphs._replace(live=own.live, state_sizes=sizes)
    return graphs


def cached_graphs(files: ModelFiles, version: int = GRAPH_VERSION) -> Path:
    """Return the folder in the cache for a model's graphs."""
    return cache_folder() / "graphs" / _digest(version, files)


def store_graphs(graphs: Graphs, files: ModelFiles, folder: Path) -> None:
    """Write the graphs of the model in ``files``."""
    for name, graph in zip(FILES, graphs[:3], strict=True):
        with replacing(folder / name) as temporary:
            temporary.write_bytes(graph)
    index = {
        "digest": _digest(GRAPH_VERSION, files, *graphs[:3]),
        **{"version": GRAPH_VERSION, "graphs": _hashed(*graphs[:3]), "model": _by_content(files)},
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
                new.write(path, name)


def _beside(files: ModelFiles) -> Graphs | None:
    return _read(files, files.model_file.parent)


def _in_the_cache(files: ModelFiles) -> Graphs | None:
    folders = [cached_graphs(files, version) for version in VERSIONS]
    return _read(files, next(filter(Path.exists, folders), folders[0]))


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
    graphs = _stored(folder, index)
    found = (x for x in VERSIONS if index["digest"] == _digest(x, files, *graphs[:3]))
    return next((_migrated(graphs, version, files) for version in found), None)


def _stored(folder: Path, index: dict[str, Any]) -> Graphs:
    """Read graphs, and check any that are not our own."""
    step, rules, live = ((folder / name).read_bytes() for name in FILES)
    geometry = Geometry(**index["geometry"])
    (low, high), (own, theirs) = map(float, geometry.range_hz), index["state_sizes"]
    if not folder.is_relative_to(BUNDLED):
        for graph in (step, rules, live):
            check_graph(graph)
        bounds = [(24, 240), (1, 2), (0, 100), (0, 10**6), (1, 10**6), (1, 10**7), (1, 10**7)]
        for value, (least, most) in zip((*geometry[:5], own, theirs), bounds, strict=True):
            require(type(value) is int and least <= value <= most, f"{value!r} is no size of ours")
        require(0 < low < high < math.inf, f"{low} to {high} Hz is no range")
    return Graphs(step, rules, live, geometry._replace(range_hz=(low, high)), [own, theirs])


def _digest(version: int, files: ModelFiles, *graphs: bytes) -> str:
    # Git on Windows may change a configuration's line ends.
    config = b"%d" % version + files.train_config.read_bytes().replace(b"\r", b"")
    return _hashed(config, files.model_file.read_bytes(), *graphs)


def _by_content(files: ModelFiles) -> str:
    config = read_yaml(files.train_config)
    settings = [config.get(x) for x in ("slash_format", "network_conf", "rules_conf")]
    text = json.dumps(settings, sort_keys=True, default=str)
    return _hashed(text.encode(), files.model_file.read_bytes())


def _hashed(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:32]
