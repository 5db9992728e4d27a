"""The names of stations, variables and groups, which people spell a little differently from row to row."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from ..support.arrays import Array
from .numbers import is_missing

MOST_LISTED = 20
# Elsewhere these mean a missing value. But Na is sodium, and a treatment may be none.
_NAMES = ("na", "none")


def name_of(cell: object) -> str:
    """A cell as it looks: with one kind of space, dash and accent, and without invisible characters."""
    if cell is None or cell != cell:
        return ""
    name = f"{cell:.0f}" if isinstance(cell, float) and cell.is_integer() else str(cell)
    if not name.isascii():
        name = unicodedata.normalize("NFC", name)
        name = re.sub("[\u00ad\u200b-\u200f\u2060\ufeff]", "", name)
        name = re.sub("[\u2010-\u2015\u2212]", "-", name)
    return " ".join(name.split())


def name_key(name: str) -> str:
    """What the spellings of a name share. Case and spacing do not count, and 7, 007 and 7.0 are one number."""
    key = name_of(name).replace(" ", "").casefold()
    number = re.fullmatch(r"0*(\d+)(\.0)?", key)
    return number[1] if number else key


class Partners:
    """Finds a name among others: as it is spelled, or else all those that differ only in case and spacing."""

    def __init__(self, names: Iterable[str]) -> None:
        self._by_key: dict[str, list[tuple[int, str]]] = {}
        for index, name in enumerate(names):
            self._by_key.setdefault(name_key(name), []).append((index, name_of(name)))

    def of(self, name: str) -> list[int]:
        alike = self._by_key.get(name_key(name), []) if name else []
        return [index for index, other in alike if other == name_of(name)] or [index for index, _ in alike]


def rows_by_name(cells: Sequence[object]) -> dict[str, Array]:
    """The rows of each name, under its commonest spelling, in alphabetical order. Rows without one are left out."""
    names = {cell: name_of(cell) for cell in set(cells)}
    keys = {cell: name_key(name) for cell, name in names.items() if not is_missing(cell) or name.casefold() in _NAMES}
    rows: dict[str, list[int]] = {}
    for row, cell in enumerate(cells):
        if keys.get(cell):
            rows.setdefault(keys[cell], []).append(row)
    found = {}
    for key in sorted(rows, key=_natural_order):
        spellings = Counter(sorted(names[cells[row]] for row in rows[key]))
        found[spellings.most_common(1)[0][0]] = np.array(rows[key], np.int64)
    return found


def _natural_order(key: str) -> str:
    """Round 2 comes before round 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), key)


def split_names(listed: str | Sequence[str], known: Sequence[str]) -> list[str]:
    """The names in a list, or in a text with commas or semicolons. A known one, such as 1,2-DCA, stays whole."""
    if not isinstance(listed, str):
        return [name_of(name) for name in listed]
    partners, pieces, names = Partners(known), re.split("[,;]", listed), []
    while pieces:
        count = max((end for end in range(1, len(pieces) + 1) if partners.of(",".join(pieces[:end]))), default=1)
        names.append(name_of(",".join(pieces[:count])))
        pieces = pieces[count:]
    return [name for name in names if name]


def listing(names: Iterable[str]) -> str:
    """Names for a message."""
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(f"'{name[:60]}'" for name in distinct[:MOST_LISTED]) or "none"
    return shown if len(distinct) <= MOST_LISTED else f"{shown} and {len(distinct) - MOST_LISTED:,} more"
