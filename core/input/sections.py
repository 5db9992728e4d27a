"""Files that hold several tables, one below the other, as AGS files and some laboratories' exports do."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from .numbers import is_missing
from .qualifiers import is_non_detect

# A line's number and its cells.
Record = tuple[int, list[str]]
# A row with fewer cells than this that say anything may be a title.
LEAST_COLUMNS = 3


def own_records(records: Iterable[Record], names: Sequence[str], other_headers: list[int]) -> Iterator[Record]:
    """Those of the records below a header that belong to its table, which goes on wherever that header is repeated.

    The lines at which other tables start are added to `other_headers`.
    """
    own_header = _filled(names)
    # AGS starts each row with its kind, and has rows of units and of types before the data.
    is_ags = own_header[:1] == ["heading"]
    is_own = True
    titles: list[Record] = []
    follows_gap = False
    last_line = None
    for line, cells in records:
        follows_gap |= not any(cells) or (last_line is not None and line > last_line + 1)
        last_line = line
        if sum(map(bool, cells)) < LEAST_COLUMNS and _are_words(cells):
            titles.append((line, cells))
            continue
        starts_table = cells[0] == "HEADING" if is_ags else follows_gap and _are_names(cells)
        if starts_table or (follows_gap and _filled(cells) == own_header):
            is_own = _filled(cells) == own_header
            if not is_own:
                other_headers.append(line)
        elif is_own and not (is_ags and cells[0] in ("UNIT", "TYPE")):
            yield from titles
            yield line, cells
        titles, follows_gap = [], False
    if is_own:
        yield from titles


def _filled(cells: Sequence[str]) -> list[str]:
    """The cells that say anything. A header's empty ones have been named field_1 and so on."""
    return [cell.strip().casefold() for cell in cells if cell.strip() and not re.fullmatch(r"field_\d+", cell)]


def _are_names(cells: Sequence[str]) -> bool:
    """Whether the cells are different words without a gap, unlike those of a sample that lacks its numbers."""
    first_cells = cells[: sum(map(bool, cells))]
    if any(map(is_non_detect, cells)):
        return False
    return _are_words(cells) and not any(map(is_missing, first_cells)) and len(set(first_cells)) == len(first_cells)


def _are_words(cells: Sequence[str]) -> bool:
    """Whether no cell is a number, an angle or a date. Names such as 137Cs have two letters in a row."""
    return not any(re.fullmatch(r"\W*\d[\W\d]*([a-zA-Z][\W\d]*)?", cell) for cell in cells)
