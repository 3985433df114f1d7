"""Turning mappings from YAML into dataclasses, refusing what does not fit."""

import dataclasses
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

import typeguard

Settings = TypeVar("Settings")


def parse_settings(kind: type[Settings], values: Any, name: str) -> Settings:
    """Build the dataclass ``kind`` from ``values``; ``name`` is its key, for error messages."""
    if not isinstance(values, Mapping):
        raise ValueError(f"{name} must be a mapping of settings, not {values!r}")
    types = typing.get_type_hints(kind)
    parsed = {}
    for key, value in values.items():
        if key not in types:
            raise ValueError(f"{name} has no setting {key!r}; it takes {', '.join(types)}")
        parsed[key] = _parse_value(types[key], value, f"{name}.{key}")
    try:
        return kind(**parsed)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _parse_value(kind: Any, value: Any, name: str) -> Any:
    nested = [part for part in (kind, *typing.get_args(kind)) if dataclasses.is_dataclass(part)]
    if nested and value is not None:
        return parse_settings(typing.cast(type, nested[0]), value, name)
    try:
        return typeguard.check_type(
            value, kind, collection_check_strategy=typeguard.CollectionCheckStrategy.ALL_ITEMS
        )
    except typeguard.TypeCheckError:
        wanted = kind.__name__ if isinstance(kind, type) else kind
        raise ValueError(f"{name} must be {wanted}, not {value!r}") from None
