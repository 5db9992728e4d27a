"""Numbers that stand for a missing value."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from ..support.errors import InputError
from ..support.work import Progress
from .numbers import LARGEST_NUMBER

SENTINELS = (-999999.0, -99999.0, -9999.0, -999.0, -99.0)


def without_nodata(values: Array, name: str, nodata: float | None, progress: Progress) -> Array:
    """The values with NaN for the no-data value, and a warning for one that only looks like it."""
    if nodata is not None:
        # A float32 field stores -99.9 a little off.
        values = np.where(np.abs(values - nodata) <= 1e-7 * abs(nodata), np.nan, values)
    too_large = np.abs(values) > LARGEST_NUMBER
    if too_large.any():
        wild = values[too_large][0]
        raise InputError(f"'{name}' holds {wild:.9g}, which looks like a no-data value. Give it as NODATA_VALUE.")
    suspect = np.isin(values, SENTINELS)
    # Among other values that are nearly as low, -99 is probably a real one.
    if suspect.any() and not (values[~suspect] < values[suspect].max() / 2).any():
        progress.warn(
            f"'{name}' is {values[suspect][0]:g} in {suspect.sum()} rows. If that means missing, give it as "
            "NODATA_VALUE."
        )
    return values
