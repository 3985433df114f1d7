"""Reading YAML as data, within limits."""

import re
from pathlib import Path
from typing import Any

import yaml

from slash_espnet.io.text import read_text
from slash_espnet.support import limits
from slash_espnet.support.checks import require

MOST_ALIASES = 20


class _Loader(yaml.SafeLoader):
    """Reads ``2e-4`` as a number, which PyYAML does not, and refuses a key given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str) and key.value in seen:
                problem = f"the key {key.value!r} occurs twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?\d+\.?\d*[eE][-+]?\d+$"), list("-+0123456789")
)


def read_yaml(path: Path) -> dict[str, Any]:
    """Return the mapping in a YAML file."""
    text = read_text(path, limits.LARGEST_CONFIG_BYTES)
    try:
        _check_shape(text)
        content = yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        cause = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise ValueError(f"{path}{where}: not valid YAML: {cause}") from None
    if not isinstance(content, dict):
        raise ValueError(f"{path}: expected YAML with one 'name: value' on each line")
    return content


def read_with_base(path: Path, named_by: tuple[Path, ...] = ()) -> dict[str, Any]:
    """Return a training configuration, laid over the files that its ``base`` names beside it.

    That is one name, or a list in which a later file wins.
    """
    content = read_yaml(path)
    names, named_by = content.pop("base", None) or [], (*named_by, path.resolve())
    for name in reversed(names if isinstance(names, list) else [names]):
        base = path.parent / str(name)
        require(base.is_file(), f"{path}: its base {base} does not exist")
        require(base.resolve() not in named_by, f"{path}: its base {name} leads back to it")
        content = _merged(read_with_base(base, named_by), content)
    return content


def _merged(base: Any, own: Any) -> Any:
    if not (isinstance(base, dict) and isinstance(own, dict)):
        return own
    return base | {key: _merged(base.get(key), value) for key, value in own.items()}


def _check_shape(text: str) -> None:
    depth = aliases = 0
    for event in yaml.parse(text, yaml.SafeLoader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        if depth > limits.DEEPEST_CONFIG or aliases > MOST_ALIASES:
            raise yaml.YAMLError(f"over {limits.DEEPEST_CONFIG} levels or {MOST_ALIASES} aliases")
