"""GeoEAS, GSLIB's format: a title, the number of columns, a line with each one's name, and records of numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from .header import count_found
from .table import free_names

_NUMBER = re.compile(r"[+-]?[\d.]+(?:[eEdD][+-]?\d+)?")


def read_geoeas(lines: Iterator[str], wanted: Sequence[str]) -> tuple[list[str], str, str] | None:
    """The columns' names, the separator, and a text with a record per line. None for another format."""
    start = [line.strip() for line in islice(lines, 2000)]
    stated = re.fullmatch(r"(\d{1,3})(\s.*)?", start[1], re.ASCII) if len(start) > 2 else None
    if stated is None:
        return None
    width = int(stated[1])
    labels, body = start[2 : 2 + width], start[2 + width :]
    first_row = next(filter(None, body), "")
    if not labels or not first_row or not all(map(_is_label, labels)):
        return None
    separator = "," if first_row.count(",") >= width - 1 > 0 and not _has_decimal_commas(first_row, width) else " "
    cells = first_row.rstrip(",").split("," if separator == "," else None)
    if not any(_NUMBER.fullmatch(cell.strip().replace(",", ".")) for cell in cells):
        return None
    # GSLIB ignores what follows the stated columns, so a hole's name is often put there.
    trailing = [f"field_{column + 1}" for column in range(width, len(cells))]
    names = free_names([_name(label, wanted) for label in labels] + trailing, [])
    rows: Iterator[str] = chain(body, (line.strip() for line in lines))
    if separator == " " and _is_wrapped(body, width):
        rows = _unwrapped(rows, width)
    # Blank lines stand in for those above the data, so that messages give the file's line numbers.
    return names, separator, "\n" * (2 + width) + "\n".join(rows)


def _first_word(label: str) -> str:
    return re.split(r"[\s:,]", label)[0]


def _is_label(line: str) -> bool:
    """A name, such as Cu or 137Cs, is no number, and the rows of other tables start with one."""
    return bool(re.search(r"[^\W\d]", line)) and not _NUMBER.fullmatch(_first_word(line))


def _has_decimal_commas(row: str, width: int) -> bool:
    """Whether spaces alone part the row into its cells."""
    return len(row.split()) >= width and ", " not in row


def _name(label: str, wanted: Sequence[str]) -> str:
    """A name may be followed by its unit or a description."""
    word = _first_word(label)
    return word if count_found(wanted, [word]) and not count_found(wanted, [label]) else label


def _is_wrapped(body: Sequence[str], width: int) -> bool:
    """Whether the first record takes several lines, which it fills exactly."""
    count = 0
    for line in body:
        count += len(line.split())
        if count >= width:
            return count == width > len(line.split())
    return False


def _unwrapped(lines: Iterator[str], width: int) -> Iterator[str]:
    """Each record on the last of its lines, with the others left blank."""
    cells: list[str] = []
    for line in lines:
        cells += line.split()
        if len(cells) < width:
            yield ""
        else:
            yield " ".join(cells)
            cells = []
    yield " ".join(cells)
