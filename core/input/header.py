"""Where a table starts, among rows that may hold titles, notes and units."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from ..support.work import Progress
from .numbers import is_missing
from .qualifiers import is_non_detect, split_result
from .table import free_names, matching_fields

Row = Sequence[object]
# The header is looked for in this many rows.
HEAD_ROWS = 200
_DATA = re.compile(r"^\W*\d|\d\d")


@dataclass(frozen=True)
class Header:
    """The columns' `names`, the index of the `row` that holds them, and that of the `first_data_row`."""

    names: list[str]
    row: int
    first_data_row: int

    def log(self, progress: Progress) -> None:
        """Say which rows are not read as data."""
        if self.row:
            progress.info(f"The header is taken to be the row that starts with '{self.names[0][:40]}'.")
        if self.first_data_row > self.row + 1:
            progress.info("The row below the header is taken for units.")


def count_found(wanted: Sequence[str], names: Sequence[str]) -> int:
    """How many of the wanted fields are among the names."""
    return sum(bool(matching_fields(name, names)) for name in wanted)


def find_header(head: Sequence[Row], wanted: Sequence[str]) -> Header:
    """The first row that names most of the wanted fields; if none names any, the first of the fullest."""
    rows = [["" if cell is None else str(cell).strip() for cell in row] for row in head] or [[]]
    usual_width = Counter(map(len, rows)).most_common(1)[0][0]
    # A title may mention the fields too, but it seldom has as many cells as the data.
    merits = [(count_found(wanted, row), int(len(row) == usual_width)) for row in rows]
    if not max(merits)[0]:
        merits = [(0, sum(map(bool, row))) for row in rows]
    index = merits.index(max(merits))
    names = free_names([name or f"field_{column + 1}" for column, name in enumerate(rows[index])], [])
    below = rows[index + 1] if index + 1 < len(rows) else []
    wanted_cells = [cell for name, cell in zip(names, below) if count_found(wanted, [name])]
    return Header(names, index, index + 2 if _are_units(wanted_cells) else index + 1)


def _are_units(cells: Sequence[str]) -> bool:
    """Whether the cells are words only. A sample has a number somewhere, or a non-detect."""
    words = [cell for cell in cells if not is_missing(cell) and split_result(cell) is None]
    return len(words) > 1 and not any(_DATA.search(cell) or is_non_detect(cell) for cell in cells)
