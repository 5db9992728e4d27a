"""Numbers that stand for a missing value."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import InputError
from ..support.number_lists import parse_list
from ..support.work import Progress
from .numbers import LARGEST_NUMBER

# Runs of nines, the -999.25 of well logs, and the ends of the integer types.
_CUSTOMARY = re.compile(r"-99+(\.9+|\.25)?|999+(\.9+|\.25)?|-?3276[78]|65535|-?214748364[78]")
# Any other value is suspect if it repeats, and lies this many times the range of the rest outside that range.
FAR = 3
# A range means little with fewer different values than this, as in counts.
LEAST_DIFFERENT = 8
# Codes for kinds of missing value count on from a customary one, as -999 to -991 do.
MOST_CODES = 9


def nodata_codes(value: float | None, listed: str | Sequence[float]) -> tuple[float, ...]:
    """The codes of NODATA_VALUE and NODATA_VALUES together."""
    codes = parse_list(listed, "NODATA_VALUES")
    # NaN and infinity count as missing anyway.
    return (float(value), *codes) if value is not None and math.isfinite(value) else codes


def without_nodata(values: Array, name: str, nodata: Sequence[float]) -> Array:
    """The values with NaN for the no-data codes."""
    for code in nodata:
        # A float32 field stores -99.9 a little off.
        values = np.where(np.abs(values - code) <= 1e-7 * abs(code), np.nan, values)
    too_large = np.abs(values) > LARGEST_NUMBER
    if too_large.any():
        wild = values[too_large][0]
        cure = advice("Give it as NODATA_VALUE.", "Empty those cells.")
        raise InputError(f"'{name}' holds {wild:.9g}, which looks like a no-data value. {cure}")
    return values


def warn_of_sentinels(values: Array, name: str, progress: Progress) -> None:
    """Name the values at either end that look like a code for a missing one."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    # One code hides another by widening the range, so several at each end are set aside together, most first.
    for low, high in sorted(product(range(MOST_CODES + 1), repeat=2), key=sum, reverse=True):
        if not 0 < low + high < len(distinct):
            continue
        rest = distinct[low : len(distinct) - high]
        ends = [*range(low), *range(len(distinct) - high, len(distinct))]
        suspects = [distinct[end] for end in ends if _is_suspect(distinct[end], counts[end], rest)]
        if all(_is_in_series(distinct[end], suspects, rest) for end in ends):
            named = " and ".join(f"{distinct[end]:.10g} in {counts[end]:,} rows" for end in ends)
            if len(ends) == 1:
                cure = advice("give it as NODATA_VALUE", "empty those cells")
            else:
                cure = advice("give them as NODATA_VALUES", "empty those cells")
            progress.warn(f"'{name}' is {named}. If that means missing, {cure}.")
            return


def warn_of_raster_code(values: Array, at_samples: Array, name: str, progress: Progress) -> bool:
    """Name a customary code among a raster's values that lies far from those at the samples. True if there is one."""
    known = values[~np.isnan(values)]
    for value in (known.min(), known.max()) if len(known) else ():
        is_huge = abs(value) > LARGEST_NUMBER
        if not is_huge and not _is_customary(value):
            continue
        # A raster's real extremes repeat too, so a count shows nothing.
        rest = np.array([each for each in np.unique(at_samples[~np.isnan(at_samples)]) if not _is_customary(each)])
        if is_huge or (len(rest) and _is_suspect(value, 1, rest)):
            progress.warn(
                f"The raster '{name}' holds {value:.10g}, which counts as a real value. If it means missing, make it "
                f"the raster's no-data value: under the layer's Transparency, or with gdal_edit -a_nodata {value:.10g}"
            )
            return True
    return False


def _is_customary(value: float) -> bool:
    return _CUSTOMARY.fullmatch(f"{value:.0f}" if abs(value) > 1e6 else f"{value:.7g}") is not None


def _is_in_series(value: float, suspects: Sequence[float], rest: Array) -> bool:
    """Whether the value is a suspect, or a few whole steps from one and far more from the sorted `rest`."""
    if value in suspects:
        return True
    steps = [abs(value - suspect) for suspect in suspects]
    gap = max(rest[0] - value, value - rest[-1])
    return gap > FAR * MOST_CODES and any(step in range(MOST_CODES) for step in steps)


def _is_suspect(value: float, count: int, rest: Array) -> bool:
    """Whether a value outside the sorted `rest` is more likely a code than a measurement."""
    gap = max(rest[0] - value, value - rest[-1])
    is_far = len(rest) >= LEAST_DIFFERENT and gap > FAR * (rest[-1] - rest[0])
    if not _is_customary(value):
        return bool(is_far and count > 1)
    # Among other values that are nearly as large, -99 or 999 is probably a real one.
    if value < 0:
        return bool(rest[0] >= value / 2)
    return bool(is_far or (count > 1 and value > 1.2 * rest[-1]))
