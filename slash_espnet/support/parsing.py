"""Turning mappings from YAML into dataclasses, refusing what does not fit."""

import dataclasses
import typing
from collections.abc import Mapping
from typing import Any, TypeVar

import typeguard

Settings = TypeVar("Settings")


def parse_settings(
    kind: type[Settings], values: Any, name: str, defaults: Settings | None = None
) -> Settings:
    """Build the dataclass ``kind`` from ``values``; ``name`` is its key, for error messages.

    What is left out is as in ``defaults``, so one value can be set deep in a nested setting.
    """
    if not isinstance(values, Mapping):
        raise ValueError(f"{name} must be a mapping of settings, not {values!r}")
    types = typing.get_type_hints(kind)
    parsed = dict(vars(defaults or kind()))
    for key, value in values.items():
        if key not in types:
            raise ValueError(f"{name} has no setting {key!r}; it takes {', '.join(types)}")
        parsed[key] = _parse_value(types[key], value, f"{name}.{key}", parsed[key])
    try:
        return kind(**parsed)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _parse_value(kind: Any, value: Any, name: str, default: Any) -> Any:
    if dataclasses.is_dataclass(kind):
        return parse_settings(typing.cast(type, kind), value, name, default)
    try:
        return typeguard.check_type(
            value, kind, collection_check_strategy=typeguard.CollectionCheckStrategy.ALL_ITEMS
        )
    except typeguard.TypeCheckError:
        wanted = kind.__name__ if isinstance(kind, type) else kind
        raise ValueError(f"{name} must be {wanted}, not {value!r}") from None
