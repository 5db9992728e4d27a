"""Progress for scripts: a bar on standard error, with messages going to the `spvine` logger."""

from __future__ import annotations

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Union

from ..core.support.work import Progress

Reporting = Union[bool, Callable[[float], None]]
WIDTH = 30
LOGGER = logging.getLogger("spvine")


@contextmanager
def progress_of(title: str, reporting: Reporting) -> Iterator[Progress]:
    """True draws a bar, False nothing, and a function is called with the fraction done."""
    started, shown = time.monotonic(), -1

    def draw(fraction: float) -> None:
        nonlocal shown
        # A program without a console, such as QGIS on Windows, has no standard error.
        if reporting and sys.stderr is not None and int(100 * fraction) > shown:
            shown = int(100 * fraction)
            bar = "#" * int(WIDTH * fraction)
            sys.stderr.write(f"\r{title} [{bar:<{WIDTH}}] {shown:3}% {time.monotonic() - started:.0f} s")
            sys.stderr.flush()

    progress = Progress(reporting if callable(reporting) else draw, LOGGER.info, LOGGER.warning)
    try:
        yield progress
        progress.report(1.0)
    finally:
        if shown >= 0:
            sys.stderr.write("\n")
