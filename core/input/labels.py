"""Columns that were not chosen, but show that the values are not what they seem: flags, analytes and units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.sites import BELOW, MEASURED
from ..support.advice import advice
from ..support.arrays import Array
from ..support.text import number_text
from ..support.work import Progress
from .conversion import Unit, parse_unit
from .flags import marks_limits
from .numbers import is_missing
from .qualifiers import side_of_flag

# A column with more different cells holds names or measurements, and is not kept.
MOST_LABELS = 1000
# Field duplicates are at fewer of the places than this share, and differ by less than this factor.
MANY_PLACES, LARGE_FACTOR = 0.25, 3


@dataclass(frozen=True, eq=False)
class LabelColumn:
    """A column's different `labels`, with "" for an empty cell, and each row's index (n,) among them."""

    name: str
    labels: Sequence[str]
    indices: Array

    def __getitem__(self, rows: Array) -> LabelColumn:
        """Some rows, with only their labels."""
        used, indices = np.unique(self.indices[rows], return_inverse=True)
        return LabelColumn(self.name, [self.labels[index] for index in used], indices)

    def rows_with(self, labels: Sequence[str]) -> Array:
        return np.isin(self.indices, [self.labels.index(label) for label in labels])


class LabelCollector:
    """Takes a table row by row, and keeps those columns that have few different cells, other than the `chosen`."""

    def __init__(self, names: Sequence[str], chosen: Sequence[str]) -> None:
        self._names = names
        self._index_of: dict[int, dict[str, int]] = {at: {} for at, name in enumerate(names) if name not in chosen}
        self._indices: dict[int, list[int]] = {at: [] for at in self._index_of}

    def add(self, cells: Sequence[object]) -> None:
        for column, index_of in list(self._index_of.items()):
            cell = cells[column]
            label = str(cell).strip() if isinstance(cell, (str, int, float)) and not is_missing(cell) else ""
            self._indices[column].append(index_of.setdefault(label, len(index_of)))
            if len(index_of) > MOST_LABELS:
                del self._index_of[column], self._indices[column]

    def columns(self) -> list[LabelColumn]:
        return [
            LabelColumn(self._names[column], list(index_of), np.array(self._indices[column], np.int16))
            for column, index_of in self._index_of.items()
        ]


def warn_of_unused_flags(
    columns: Sequence[LabelColumn], values: Array, sides: Array, name: str, progress: Progress
) -> None:
    """Name a column of flags that seems to mark some of a variable's values (n,) as limits."""
    candidates = [(column, flags) for column in columns if (flags := _flags_of_limits(column))]
    for column, flags in candidates:
        marked = column.rows_with(flags) & (sides == MEASURED)
        # Among several such columns, the numbers show which is this variable's. A letter may also be a class.
        is_plain = len(candidates) == 1 and "<" in flags[0] and marked.any()
        if is_plain or marks_limits(marked, values):
            progress.warn(
                f"The field '{column.name}' has flags such as '{flags[0][:40]}' in {marked.sum():,} rows. If they "
                f"mark non-detects of '{name}', give it as QUALIFIER_FIELD. Until then, limits count as values."
            )


def _flags_of_limits(column: LabelColumn) -> list[str]:
    """The labels that say "below a limit", if the column is one of flags."""
    side_of = {label: side_of_flag(label) for label in column.labels if label}
    # T may be "true", so it is no evidence.
    below = sorted(label for label, side in side_of.items() if side == BELOW and label.casefold() != "t")
    understood = sum(side is not None for side in side_of.values())
    return below if 2 * understood >= len(side_of) else []


def warn_of_mixed_units(columns: Sequence[LabelColumn], values: Array, name: str, progress: Progress) -> None:
    """Name a column of units that differ among the rows that have a value (n,)."""
    known = ~np.isnan(values)
    for column in (each[known] for each in columns):
        units = [label for label in column.labels if _is_unit(label)]
        spellings: dict[Unit, list[str]] = {}
        for unit in units:
            spellings.setdefault(parse_unit(unit), []).append(unit)
        if len(spellings) < 2 or column.rows_with(units).mean() < 0.5:
            continue
        groups = [(same[0], values[known][column.rows_with(same)]) for same in spellings.values()]
        listed = "; ".join(
            f"{unit} in {len(own):,} rows, with a median of {number_text(float(np.median(own)))}"
            for unit, own in groups[:4]
        )
        progress.warn(
            f"The field '{column.name}' has different units ({listed}). If they are those of '{name}', give it "
            "as UNIT_FIELD. Until then, the numbers count as they stand."
        )


def _is_unit(label: str) -> bool:
    """Short symbols such as S, M and L are more often classes."""
    # Most labels of a wide table are numbers, and it would take seconds to parse them all.
    if label.lstrip("+-")[:1].isdigit():
        return False
    unit = parse_unit(label)
    return unit.known and (" per " in unit.kind or unit.kind == "length")


def warn_of_long_table(columns: Sequence[LabelColumn], values: Array, sample_of_row: Array, progress: Progress) -> None:
    """Name the columns that tell apart the rows of one sample, whose values (n,) are averaged: analytes, say."""
    rows_at = np.bincount(sample_of_row)
    shared = np.count_nonzero(rows_at > 1)
    highest, lowest = _ranges(values, sample_of_row)
    is_wide = (lowest > 0) & (highest > LARGE_FACTOR * lowest)
    telling = {}
    for column in columns:
        are_words = all(re.search(r"[^\W\d]", label) for label in column.labels if label)
        # Numbers are codes of analytes only if one place can have them all. Names of rows never repeat.
        most_labels = len(values) / 5 if are_words else rows_at.max()
        last, first = _ranges(column.indices.astype(float), sample_of_row)
        mixed = (last > first) & (highest > lowest)
        if sum(map(bool, column.labels)) < 2 or len(column.labels) > most_labels or 2 * mixed.sum() < shared:
            continue
        if mixed.mean() >= MANY_PLACES or is_wide[mixed].mean() > 0.5:
            telling[column] = int(mixed.sum())
    best = [column for column, count in telling.items() if count == max(telling.values())]
    if best:
        named = " and ".join(f"'{each.name}' ({_examples(each.labels)})" for each in best[:3])
        cure = advice(
            "give that field as VARIABLE_FIELD, and one of them as VARIABLE.", "give that field as VARIABLE_FIELD."
        )
        progress.warn(
            f"Rows that differ in {named} are averaged at {telling[best[0]]:,} places. If they hold different "
            f"variables, {cure}"
        )


def _ranges(values: Array, groups: Array) -> tuple[Array, Array]:
    """The highest and the lowest of each group's values."""
    order = np.argsort(groups)
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    return np.fmax.reduceat(values[order], starts), np.fmin.reduceat(values[order], starts)


def _examples(labels: Sequence[str]) -> str:
    shown = [label[:30] for label in labels if label]
    return ", ".join(shown[:3] + ["..."] * (len(shown) > 3))
