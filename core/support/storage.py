"""Frozen dataclasses to plain JSON values and back.

A class takes part through `@stored("kind")`. The kind and the field names are the file format: add fields
with a default, and never rename or remove one without a migration in `model_file`. Fields may be annotated
`bool`, `int`, `float`, `str`, `Array`, a class name, `X | None` or `tuple[X, ...]`.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .errors import require

Class = TypeVar("Class", bound=type)

_CLASSES: dict[str, type] = {}
_KINDS: dict[type, str] = {}


def stored(kind: str) -> Callable[[Class], Class]:
    """Register a dataclass under the name that it has in model files."""

    def register(cls: Class) -> Class:
        _CLASSES[kind] = cls
        _KINDS[cls] = kind
        return cls

    return register


def encode(value: Any) -> Any:
    """Plain JSON values for a stored object. NaN in an array becomes null."""
    if type(value) in _KINDS:
        fields = {field.name: encode(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"kind": _KINDS[type(value)], **fields}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and np.isnan(value).any():
        return np.where(np.isnan(value), np.array(None), value).tolist()
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, tuple):
        return [encode(item) for item in value]
    return value


def decode(data: Any, annotation: str, where: str) -> Any:
    """Rebuild a value of the annotated type, or raise `InputError` naming the place `where` it is wrong."""
    # Annotations are read as text because Python 3.9, which QGIS 3.22 ships, cannot evaluate `X | None`.
    if annotation.endswith(" | None"):
        return None if data is None else decode(data, annotation.removesuffix(" | None"), where)
    if annotation.startswith("tuple["):
        require(isinstance(data, list), f"{where} is not a list")
        inner = annotation.removeprefix("tuple[").removesuffix(", ...]")
        return tuple(decode(item, inner, f"{where}[{index}]") for index, item in enumerate(data))
    if annotation == "Array":
        return _decode_array(data, where)
    if annotation == "float":
        require(type(data) in (int, float) and math.isfinite(data), f"{where} is not a number")
        return float(data)
    if annotation in ("bool", "int", "str"):
        require(type(data).__name__ == annotation, f"{where} is not of type {annotation}")
        return data
    return _decode_object(data, annotation, where)


def _decode_array(data: Any, where: str) -> Any:
    require(isinstance(data, list), f"{where} is not a list")
    cells = np.array(data, dtype=object)
    types = set(map(type, cells.ravel()))
    require(types <= {int, float, type(None)}, f"{where} is not a table of numbers")
    array = cells.astype(np.int64 if types == {int} else float)
    require(not np.isinf(array).any(), f"{where} holds an infinite number")
    return array


def _decode_object(data: Any, annotation: str, where: str) -> Any:
    require(isinstance(data, dict) and isinstance(data.get("kind"), str), f"{where} is not an object with a kind")
    cls: Any = _CLASSES.get(data["kind"], object)
    require(annotation in [base.__name__ for base in cls.__mro__], f"{where} is of an unknown kind")
    fields = {field.name: field for field in dataclasses.fields(cls)}
    for name in data:
        require(name in fields or name == "kind", f"{where} has an unknown entry {name[:40]!r}")
    for name, field in fields.items():
        optional = field.default is not dataclasses.MISSING or field.default_factory is not dataclasses.MISSING
        require(name in data or optional, f"{where}.{name} is missing")
    arguments = {}
    for name, field in fields.items():
        if name in data:
            arguments[name] = decode(data[name], str(field.type), f"{where}.{name}")
    return cls(**arguments)
