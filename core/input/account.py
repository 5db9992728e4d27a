"""What became of a table's rows."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class RowAccount:
    """How many rows were `read` and `merged` into others. `skipped` has phrases such as "3 rows with no value"."""

    read: int
    skipped: tuple[str, ...]
    merged: int
