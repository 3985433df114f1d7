"""A pack carries its graphs, and what comes in one is not trusted."""

import json
import shutil
import zipfile
from pathlib import Path

import onnx
import pytest
from espnet_model_zoo.downloader import ModelDownloader
from signals import FS, tone

from slash_espnet import Speech2Pitch
from slash_espnet.model.export import conversion
from slash_espnet.tracking import compiling, stored_graphs
from slash_espnet.tracking.graph_check import STANDARD_OPERATORS
from slash_espnet.tracking.onnx_engine import OnnxEngine
from slash_espnet.tracking.zoo.locate import BUNDLED, GRAPH_FILES, locate_model


@pytest.fixture(autouse=True)
def pack(cli, tmp_path, monkeypatch):
    """A user's own compiled model, which no bundled one stands in for."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(stored_graphs, "BUNDLED_MODELS", {})
    shutil.copytree(BUNDLED, "exp")
    assert cli("pack", "--model", "exp", "-o", "a.zip") == (0, "", [])


def rewrite(**members):
    with zipfile.ZipFile("a.zip") as old:
        members = {x: old.read(x) for x in old.namelist()} | members
    with zipfile.ZipFile("a.zip", "w") as new:
        for name, content in members.items():
            content is None or new.writestr(name, content)


def is_compiled(*model, **files):
    return isinstance(Speech2Pitch.from_pretrained(*model, **files)._engine, OnnxEngine)


@pytest.mark.filterwarnings("ignore:Expanding")
def test_a_pack_runs_without_pytorch_however_it_is_unpacked(tmp_path):
    zipfile.ZipFile("a.zip").extractall("hub")
    by_the_zoo = ModelDownloader(tmp_path / "zoo").download_and_unpack("a.zip")
    assert is_compiled("a.zip") and is_compiled("hub") and is_compiled(**by_the_zoo)


def test_compiling_beside_a_zip_writes_into_it(cli, monkeypatch):
    graphs = stored_graphs.find_graphs(locate_model(None))
    monkeypatch.setattr(compiling, "compiled", lambda _: graphs)
    rewrite(**dict.fromkeys(GRAPH_FILES))
    assert not is_compiled("a.zip")
    assert cli("compile", "--beside", "--model", "a.zip")[:2] == (0, "a.zip\n")
    assert set(GRAPH_FILES) < set(zipfile.ZipFile("a.zip").namelist()) and is_compiled("a.zip")


def test_graphs_of_another_release_are_passed_over():
    index = json.loads(zipfile.ZipFile("a.zip").read("graphs.json"))
    rewrite(**{"graphs.json": json.dumps(index | {"version": 999})})
    assert not is_compiled("a.zip")


@pytest.mark.parametrize("content", [None, b"", b"\x3a\x7fcut"])
def test_a_damaged_graph_is_an_error_that_names_the_pack(content):
    rewrite(**{"rules.onnx": content})
    with pytest.raises(ValueError, match="a.zip: graphs.json: the model's compiled graphs cannot"):
        is_compiled("a.zip")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: setattr(x.node[0], "domain", "com.microsoft"), "not standard"),
        (lambda x: x.initializer[0].external_data.add(key="location", value="b"), "external data"),
        (lambda x: x.node[0].attribute.add().g.node.add(), "a subgraph"),
        (lambda x: setattr(x.node[0], "op_type", "Affine"), "Affine is not standard"),
        (lambda x: setattr(x.node[0], "op_type", "Crop"), "Crop is not standard"),
        (lambda x: x.node[0].input.insert(0, "unheard"), "rules.onnx is damaged"),
    ],
)
def test_a_graph_must_be_standard_and_whole_though_its_digest_fits(change, message):
    graphs = stored_graphs.find_graphs(locate_model(None))
    change((model := onnx.load_from_string(graphs.rules)).graph)
    stored_graphs.add_to_pack(graphs._replace(rules=model.SerializeToString()), Path("a.zip"))
    with pytest.raises(ValueError, match=message):
        Speech2Pitch.from_pretrained("a.zip")(tone(200), FS)


def test_the_operators_that_pass_are_those_of_onnx_itself():
    schemas = [x for x in onnx.defs.get_all_schemas_with_history() if not x.domain]
    names = {x.name for x in schemas if x.since_version <= conversion.OPSET}
    current = {x for x in names if not onnx.defs.get_schema(x, conversion.OPSET).deprecated}
    assert {x.decode() for x in STANDARD_OPERATORS} == current - {
        "If",
        "Loop",
        "Scan",
        "SequenceMap",
    }
