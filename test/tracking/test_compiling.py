"""A graph that is not its model's is never handed on."""

import pytest
from models import save_untrained

from slash_espnet.model.encoders.compact_encoder import CompactEncoder, TimeBlock
from slash_espnet.model.refining.coherence import PeriodComparison
from slash_espnet.model.state import State
from slash_espnet.tracking import torch_engine
from slash_espnet.tracking.compiling import check_agreement
from slash_espnet.tracking.stored_graphs import find_graphs
from slash_espnet.tracking.zoo.load import load_network
from slash_espnet.tracking.zoo.locate import locate_model


def check(name):
    files = locate_model(name)
    check_agreement(find_graphs(files), load_network(*files))


def change(monkeypatch, owner, name, edit):
    original = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: edit(original(*given)))


def test_a_bundled_models_graphs_pass_and_no_others(model_name):
    check(model_name)
    files = locate_model(model_name)
    network = load_network(*files)
    next(network.parameters()).mul_(1.1).add_(0.1)
    with pytest.raises(ValueError, match="step.onnx differs"):
        check_agreement(find_graphs(files), network)


@pytest.mark.parametrize(
    ("owner", "name", "edit", "graph"),
    [
        (TimeBlock, "forward", lambda x: 1.01 * x, "step"),
        (CompactEncoder, "answer", lambda x: (x[0], x[1] + 0.1), "step"),
        (PeriodComparison, "band_sums", lambda x: x._replace(real=0.99 * x.real), "step"),
        (torch_engine, "apply_rules", lambda x: x + 0.001, "rules"),
    ],
)
def test_a_small_change_to_the_plain_code_is_noticed(monkeypatch, owner, name, edit, graph):
    change(monkeypatch, owner, name, edit)
    with pytest.raises(ValueError, match=f"{graph}.onnx differs from the model"):
        check("default")


def test_so_is_a_change_to_what_blocks_hand_on(monkeypatch):
    monkeypatch.setattr(State, "__bool__", lambda state: state.whole, raising=False)
    with pytest.raises(ValueError, match="stream.onnx differs"):
        check("default")


def test_pack_refuses_graphs_that_the_code_has_outgrown(cli, monkeypatch, tmp_path):
    change(monkeypatch, TimeBlock, "forward", lambda x: 1.1 * x)
    status, _, (error,) = cli("pack", "-o", tmp_path / "a.zip")
    assert status == 1 and "differs from the model" in error and not list(tmp_path.iterdir())


@pytest.mark.slow
def test_compile_fails_and_writes_nothing_if_a_fused_twin_was_left_behind(
    cli, monkeypatch, tmp_path
):
    save_untrained(tmp_path, encoder="compact", channels=4, refiner_channels=4)
    change(monkeypatch, TimeBlock, "forward", lambda x: 2 * x + 1)
    status, _, (error,) = cli("compile", "--beside", "--model", tmp_path)
    assert status == 1 and "fused form" in error and not list(tmp_path.glob("*.onnx"))
