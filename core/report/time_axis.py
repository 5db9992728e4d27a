"""A chart's axis of time."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geometry.sites import Source
from ..input.times import as_days
from ..support.arrays import Array
from .pictures import label, plain_ticks


def time_axis(axes: Any, times: Sequence[Any] | Array, source: Source) -> Array:
    """Label the x axis for a model's times, and give their places on it."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    days = [as_days(time, source) for time in times]
    if None in days:
        axes.set_xlabel(label(source.time_field))
        plain_ticks(axes.xaxis)
        return np.asarray(times)
    axes.xaxis_date()
    locator = AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    return np.asarray((86400 * np.array(days)).round().astype("datetime64[s]"))
