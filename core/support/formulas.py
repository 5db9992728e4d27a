"""Text that must stay text in a CSV file."""

import re
from typing import Any

_FORMULA = re.compile(r"\s*[=+@-].*\w", re.DOTALL)
_SIGNED_NUMBER = re.compile(r"\s*[+-][\d.,\s]+([eE][+-]?\d+)?%?\s*")


def inert(cell: Any) -> Any:
    """The cell, after an apostrophe if it is text that a spreadsheet would run as a formula on opening a CSV."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _SIGNED_NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell
