"""Columns that are found by the names that people and their software give them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ..support.work import Progress

# In the order of preference, in lower case and without spaces or signs.
EASTINGS = "x xcollar collarx east easting eastings xcoord coordx locationx utme utmx"
NORTHINGS = "y ycollar collary north northing northings ycoord coordy locationy utmn utmy"
# As in "From (m)", "depth_ft" and "Dip [deg]".
_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$|[ _](m|ft|feet|metres|meters|deg|degrees)\s*$")


def usual_fields(names: Sequence[str], usual: str) -> list[str]:
    """Those of the fields' `names` that spell the first of the `usual` words that any does."""
    keys = [re.sub(r"[\W_]", "", _UNIT.sub("", name.casefold())) for name in names]
    best = next((word for word in usual.split() if word in keys), None)
    return [name for name, key in zip(names, keys) if key == best]


def usual_axes(names: Sequence[str], progress: Progress) -> list[str]:
    """A table's fields for x and y, if their names leave no doubt; or else none.

    Longitudes and latitudes are not looked for, since without their CRS they would pass for planar.
    """
    xs, ys = ([name for name in names if usual_fields([name], usual)] for usual in (EASTINGS, NORTHINGS))
    if len(xs) != 1 or len(ys) != 1:
        return []
    progress.info(f"The coordinates are taken from '{xs[0]}' and '{ys[0]}'.")
    return xs + ys
