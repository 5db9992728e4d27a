"""Numbers that are written with their unit, or as an interval."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..geometry.sites import MEASURED
from .conversion import parse_unit
from .numbers import Numbers, parse_numbers
from .qualifiers import split_result

# A word after a number, unless it is the number's exponent.
_WORD = re.compile(r"(?<=[\d\s])(?![eE][+-]?\d)(?:[^\W\d_]|[%‰°])\S*")
_END = r"[+-]?[.,]?\d[\d.,]*"
_INTERVAL = re.compile(rf"\s*({_END})\s*(?:m|cm|mm|ft)?\s*(?:[-\u2010-\u2015]|to)\s*({_END})(\s*[^\d\s].*)?\s*")


def parse_quantities(cells: Sequence[object], name: str, table_mark: str = ".") -> Numbers:
    """`parse_numbers`, for a column in which most numbers may be followed by a unit.

    They are read if it is the same throughout, or if all are known units. A word after a few numbers is a remark, such
    as R for rejected.
    """
    numbers = parse_numbers(cells, name, table_mark)
    split = {text: parts for text in dict.fromkeys(numbers.unreadable) if (parts := _number_and_unit(text))}
    bare = np.count_nonzero(~np.isnan(numbers.values) & (numbers.censored == MEASURED))
    if sum(text in split for text in numbers.unreadable) <= bare:
        return numbers
    spellings = {parse_unit(unit): unit for _, unit in split.values()}
    if len(spellings) > 1 and not all(unit.known for unit in spellings):
        return replace(numbers, units=tuple(spellings.values()))
    stripped, units = zip(*(split.get(cell, (cell, "")) if isinstance(cell, str) else (cell, "") for cell in cells))
    numbers = parse_numbers(stripped, name, table_mark)
    return replace(numbers, units=tuple(spellings.values()), cell_units=np.array(units), without_unit=int(bare))


def _number_and_unit(text: str) -> tuple[str, str] | None:
    """The text without the word that keeps it from being a result, and that word."""
    for word in _WORD.finditer(text):
        before, after = text[: word.start()], text[word.end() :]
        result = split_result(before + after)
        is_grouped = re.fullmatch(r"[\d\s.,'\u2019\u2212]+", before + after)
        if re.search(r"\d", before) and (result is not None or is_grouped):
            return before + after, word[0]
    return None


def parse_middles(cells: Sequence[object], name: str, table_mark: str = ".") -> tuple[Numbers, int]:
    """`parse_quantities` with the middle of each interval such as "0-0.5 m", and the number of those."""
    matches = [_INTERVAL.fullmatch(cell) if isinstance(cell, str) else None for cell in cells]
    intervals = {row: match for row, match in enumerate(matches) if match}
    starts = [match[1] + (match[3] or "") if match else cell for cell, match in zip(cells, matches)]
    ends = [match[2] + (match[3] or "") for match in intervals.values()]
    # Both ends are read as one column, which has one unit and one decimal mark.
    numbers = parse_quantities([*starts, *ends], name, table_mark)
    middles, rows = numbers.values[: len(cells)], list(intervals)
    middles[rows] = (middles[rows] + numbers.values[len(cells) :]) / 2
    return replace(numbers, values=middles, censored=numbers.censored[: len(cells)]), len(intervals)
