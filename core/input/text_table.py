"""Tables in text files: delimited ones with anything above their header, and GeoEAS (GSLIB's format)."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from ..support.errors import InputError, require
from ..support.work import Progress
from .encodings import decode
from .geoeas import read_geoeas
from .header import HEAD_ROWS, Header, count_found, find_header
from .sections import Record, own_records

SEPARATORS = (",", ";", "\t", "|", " ")
# In a header such as "# x y zinc" it is no column.
_COMMENT_SIGN = re.compile(r"^[#%] *(?=[^\W\d])")
_LINE = re.compile(r"[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+")


@dataclass(frozen=True, eq=False)
class TextTable:
    """Rows are split on demand, so a large file takes no more memory than its text."""

    text: str
    separator: str
    header: Header

    def records(self, other_headers: list[int]) -> Iterator[Record]:
        """Each data row's line number and cells, as many as it has. `other_headers` gets the lines of other tables."""
        below_header = islice(_split(self.text, self.separator), self.header.first_data_row, None)
        return own_records(below_header, self.header.names, other_headers)

    def rows(self) -> Iterator[list[str | None]]:
        """Each data row, with a cell per name and None for an empty one."""
        width = len(self.header.names)
        for _, cells in self.records([]):
            padded = cells + [""] * (width - len(cells))
            yield [cell or None for cell in padded[:width]]


def read_text_table(path: Path, wanted: Sequence[str], progress: Progress) -> TextTable:
    """The table in a file. The names of the `wanted` fields show its separator and its header."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    # DOS programs end a file with Ctrl-Z, and some loggers and databases pad it or a cell with zeros.
    text = decode(content, wanted, progress).rstrip("\x1a\0")
    require(text.strip(), f"{path.name} is empty. Export it again.")
    is_binary = content.startswith(b"PK\3\4") or text.count("\0") > len(text) / 100
    require(not is_binary, f"{path.name} is not a table in text. Save it as CSV.")
    text = text.replace("\0", "")
    geoeas = read_geoeas(_lines(text), wanted)
    if geoeas is None:
        return _with_wanted(text, wanted)
    names, separator, records = geoeas
    return TextTable(records, separator, Header(names, 0, 0))


def count_rows(table: TextTable, progress: Progress) -> int:
    """The number of data rows, with a warning for those whose cells may have slipped into other columns."""
    width = len(table.header.names)
    count = 0
    uneven_lines = []
    other_headers: list[int] = []
    for line, cells in table.records(other_headers):
        if count % 10_000 == 0:
            progress.report(0)
        count += 1
        _check_quotes(cells, line, table.separator, width)
        too_long = any(cell.strip() for cell in cells[width:])
        # Spaces cannot mark an empty cell, so there a short row is in doubt too.
        if too_long or (table.separator == " " and len(cells) < width):
            uneven_lines.append(line)
    if other_headers:
        progress.warn(
            f"Line {other_headers[0]:,} starts another table, with other columns. Only the table that has the chosen "
            "fields is read."
        )
    if uneven_lines:
        progress.warn(
            f"{len(uneven_lines):,} rows, the first in line {uneven_lines[0]:,}, do not have the header's {width} "
            "cells, so their values may be in the wrong columns. Put quotes around cells that hold the separator."
        )
    return count


def _check_quotes(cells: list[str], last_line: int, separator: str, width: int) -> None:
    """A quote that is never closed swallows the rows below it."""
    for cell in cells:
        if "\n" not in cell and "\r" not in cell:
            continue
        first, *others = cell.splitlines()
        like_rows = sum(line.count(separator) == width - 1 for line in others[:-1])
        if width > 2 and 2 * like_rows > max(len(others) - 1, 0):
            raise InputError(
                f"The quote before '{first[:40]}' in line {last_line - len(others):,} is not closed. Remove it."
            )


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def _split(text: str, separator: str) -> Iterator[Record]:
    """The number of the last line and the cells of every row that is not blank."""
    lines = _lines(text)
    if separator == " ":
        lines = (_COMMENT_SIGN.sub("", line.replace("\t", " ").strip()) for line in lines)
    # A polygon's WKT is longer than the module's default limit for a cell. This is the most that Windows takes.
    csv.field_size_limit(2**31 - 1)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if len(cells) > 1 or "".join(cells).strip(" \t`"):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"Line {reader.line_num:,} cannot be read: {error}. Look for an open quote.") from None


def _with_wanted(text: str, wanted: Sequence[str]) -> TextTable:
    """The table at the top, or one further down if only that has the wanted fields."""
    table = _delimited(text, wanted)
    if count_found(wanted, table.header.names) == len(wanted):
        return table
    names = [name.strip().casefold() for name in wanted]
    for index, line in enumerate(_LINE.finditer(text)):
        if all(name in line[0].casefold() for name in names) and _names_all(line[0], wanted):
            # Blank lines stand in for those above, so that messages give the file's line numbers.
            return _delimited("\n" * index + text[line.start() :], wanted)
    return table


def _names_all(line: str, wanted: Sequence[str]) -> bool:
    return count_found(wanted, _delimited(line, wanted).header.names) == len(wanted)


def _delimited(text: str, wanted: Sequence[str]) -> TextTable:
    """The table by the separator that finds most wanted fields, and then most rows as wide as the header."""
    # A wrong separator may open a quote that never ends, so the trials get only the start.
    start = text.lstrip("\n")[:100_000]
    tables = []
    merits = []
    for separator in SEPARATORS:
        head = [cells for _, cells in islice(_split(start, separator), HEAD_ROWS)]
        header = find_header(head, wanted)
        even_rows = sum(len(cells) == len(header.names) > 1 for cells in head)
        tables.append(TextTable(text, separator, header))
        merits.append((count_found(wanted, header.names), even_rows))
    return tables[merits.index(max(merits))]
