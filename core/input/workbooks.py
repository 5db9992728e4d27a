"""What GDAL overlooks in a workbook."""

from __future__ import annotations

import re
import zipfile
from collections.abc import Callable
from pathlib import Path

from ..support.work import Progress

_POINTED = re.compile(r"-?\d+\.\d+")
# Such a number as the text of a cell: in Excel's strings, as the result of a formula, and in OpenDocument.
_POINTED_TEXT = re.compile(
    rb"""(?:<(?:\w+:)?t(?: [^>]*)?>|t="str"[^>]*>(?:<f[^>]*/>|<f[^<]*</f>)?<v>|value-type="string"[^>]*>\s*<text:p>)"""
    rb"(-?\d+\.\d+)<"
)


def warn_of_1904_dates(path: Path, progress: Progress) -> None:
    """Workbooks from older Macs count their days from 1904, and GDAL reads them as if from 1900."""
    try:
        with zipfile.ZipFile(path) as book, book.open("xl/workbook.xml") as part:
            settings = part.read(100_000)
    except (OSError, KeyError, zipfile.BadZipFile):
        return
    if re.search(rb"date1904=[\"'](1|true)", settings):
        progress.warn(
            f"{path.name} uses Excel's 1904 date system, so its dates may be read four years and a day too early. "
            "Save the sheet as CSV."
        )


def number_restorer(path: Path) -> Callable[[object], object] | None:
    """What turns a workbook's numeric cells back into numbers. None if the file does not show which those are.

    In a column with any text, GDAL writes the numbers as text too, with a point that may pass for one of thousands.
    """
    try:
        with zipfile.ZipFile(path) as book:
            parts = (book.read(name) for name in book.namelist() if name.endswith(".xml"))
            typed = {text.decode() for part in parts for text in _POINTED_TEXT.findall(part)}
    except (OSError, zipfile.BadZipFile):
        return None

    def restore(cell: object) -> object:
        return float(cell) if isinstance(cell, str) and _POINTED.fullmatch(cell) and cell not in typed else cell

    return restore
