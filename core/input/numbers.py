"""Numbers as people write them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import numpy as np

from ..geometry.sites import BELOW, MEASURED
from ..support.arrays import Array
from ..support.errors import InputError
from .qualifiers import split_result

# Anything larger is taken for a no-data value.
LARGEST_NUMBER = 1e30
MISSING_WORDS = {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "?", "."}
_NUMBER = re.compile(r"[+-]?(\d[\d.,]*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_FORTRAN_EXPONENT = re.compile(r"(\.\d*)[dD]([+-]?\d+)$")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's `values` (n,), with NaN for missing and `unreadable` cells. Where a cell said "less than" or "more
    than", `censored` (n,) is `BELOW` or `ABOVE`, and the value is that limit, or NaN if it stated none.

    `units` are those that most cells state, and `without_unit` counts the other measurements. Where such cells could
    be read, `cell_units` (n,) has each one's own.
    """

    values: Array
    censored: Array
    unreadable: list[str]
    units: tuple[str, ...] = ()
    without_unit: int = 0
    cell_units: Array | None = None


def is_missing(cell: object) -> bool:
    """Whether a cell says that there is no value."""
    if isinstance(cell, str):
        return cell.strip().lower() in MISSING_WORDS
    # Only NaN and its like differ from themselves.
    return cell is None or cell != cell


def parse_numbers(cells: Sequence[object], name: str, table_mark: str = ".") -> Numbers:
    """Read a column of numbers, text and None.

    Where the column does not show its decimal mark, that of the rest of the table counts. What stays in doubt is
    refused.
    """
    values = np.full(len(cells), np.nan)
    censored = np.zeros(len(cells), np.int8)
    texts: dict[int, str] = {}
    unreadable = []
    for row, cell in enumerate(cells):
        if isinstance(cell, (float, Real, Decimal)):
            values[row] = float(cell)
        elif not is_missing(cell):
            text = _SPACED_THOUSANDS.sub("", _in_ascii_digits(str(cell)).strip())
            number, side = split_result(_FORTRAN_EXPONENT.sub(r"\1e\2", text)) or ("", MEASURED)
            if _NUMBER.fullmatch(number) and (_readable(number, ".") or _readable(number, ",")):
                texts[row], censored[row] = number, side
            elif side == BELOW and not number:
                censored[row] = BELOW
            else:
                unreadable.append(str(cell))
    mark = _decimal_mark(set(texts.values()), name, table_mark)
    for row, text in texts.items():
        own_mark = mark if _readable(text, mark) else _other(mark)
        ungrouped = text.replace(_other(own_mark), "")
        values[row] = float(ungrouped.replace(",", "."))
    values[~np.isfinite(values)] = np.nan
    return Numbers(values, censored, unreadable)


def decimal_mark_of(cells: Iterable[object]) -> str:
    """The decimal mark of a table: a comma if some of its cells prove that, and none proves a point."""
    texts = {_SPACED_THOUSANDS.sub("", cell).strip(" <>") for cell in cells if isinstance(cell, str)}
    numbers = [text for text in texts if _NUMBER.fullmatch(text)]
    readings = {(_readable(text, "."), _readable(text, ",")) for text in numbers}
    return "," if (False, True) in readings and (True, False) not in readings else "."


def _in_ascii_digits(text: str) -> str:
    """East Asian keyboards type full-width digits, and word processors a minus sign of their own."""
    if text.isascii():
        return text
    narrow = re.sub("[\uff01-\uff5e]", lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return narrow.replace("\u2212", "-")


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _readable(text: str, mark: str) -> bool:
    """Whether the text is a number if `mark` is the decimal mark, and the other sign groups thousands."""
    grouped_digits = rf"[1-9]\d{{0,2}}(\{_other(mark)}\d{{3}})+"
    fraction = rf"\{mark}\d*"
    exponent = r"[eE][+-]?\d+"
    return re.fullmatch(rf"[+-]?(\d*|{grouped_digits})({fraction})?({exponent})?", text) is not None


def _decimal_mark(texts: set[str], name: str, table_mark: str) -> str:
    """The column's decimal mark, as shown by the texts that can be read only one way."""
    marked = [text for text in texts if "." in text or "," in text]
    doubtful = sorted(text for text in marked if _readable(text, ".") and _readable(text, ","))
    sure = set(marked) - set(doubtful)
    marks = {"." if _readable(text, ".") else "," for text in sure} or {table_mark}
    mark = "," if marks == {","} else "."
    # Reading a sign as thousands needs a cell that proves the habit: "1,234" beside "12.5" may be a slip.
    grouped = any(_other(mark) in text for text in sure)
    unsafe = [text for text in doubtful if len(marks) > 1 or (_other(mark) in text and not grouped)]
    if unsafe:
        text = unsafe[0]
        raise InputError(
            f"'{text}' in the field '{name}' can be read two ways: {text.replace(',', '.')} or "
            f"{re.sub('[.,]', '', text)}. Save the column with decimal points and no thousands separators."
        )
    return mark
