"""What GDAL overlooks in an Excel workbook."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from ..support.work import Progress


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
