"""Imports point one way, and a module's name is its own."""

import ast
from collections import Counter
from pathlib import Path

import pytest

import slash_espnet

PACKAGE = Path(slash_espnet.__file__).parent
MODULES = [x.relative_to(PACKAGE) for x in sorted(PACKAGE.rglob("*.py"))]
# Each imports only from those before it.
LAYERS = [
    "support",
    "results",
    "dsp",
    "io",
    "model",
    "voice",
    "tracking",
    "world",
    "corpus",
    "review",
    "evaluation",
    "training",
    "plugin",
    "cli",
    "recipe",
    "benchmarks",
    "train",
]


def imports(module):
    for node in ast.walk(ast.parse((PACKAGE / module).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (name.name.split(".") for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from ([*node.module.split("."), name.name] for name in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    modules = [x for x in MODULES if x.parts[0].removesuffix(".py") == layer]
    names = [name for module in modules for name in imports(module)]
    higher = LAYERS[LAYERS.index(layer) + 1 :]
    assert modules and not [x for x in names if x[0] == "slash_espnet" and x[1] in higher]
    # A pack is written by ESPnet's own function.
    if LAYERS.index(layer) <= LAYERS.index("training"):
        others = [x for module in modules if module.name != "packing.py" for x in imports(module)]
        assert not [x for x in others if x[0].startswith("espnet")]


def test_every_module_is_in_a_layer_and_no_two_share_a_name():
    named = [x for x in MODULES if not x.name.startswith("__")]
    assert {x.parts[0].removesuffix(".py") for x in named} == set(LAYERS)
    assert [name for name, count in Counter(x.name for x in named).items() if count > 1] == []
