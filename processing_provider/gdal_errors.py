"""GDAL's failures as clear errors, whether or not another plugin has turned its exceptions on."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from osgeo import gdal

from ..core.support.errors import InputError


@contextmanager
def gdal_errors(what: str, cure: str = "") -> Iterator[None]:
    """Raise an `InputError` that starts with `what` if GDAL reports a failure in this block."""
    failures: list[str] = []

    def collect(level: int, _number: int, message: str) -> None:
        if level >= gdal.CE_Failure:
            failures.append(message)

    gdal.PushErrorHandler(collect)
    try:
        yield
    except RuntimeError as error:
        failures.append(str(error))
    finally:
        gdal.PopErrorHandler()
    if failures:
        raise InputError(f"{what}: {failures[0].rstrip('.')}. {cure}".strip())
