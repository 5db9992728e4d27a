"""The statistics that a user asks for."""

from __future__ import annotations

from collections.abc import Sequence

from ..model.statistics import Statistics
from ..support.number_lists import warn_if_split
from ..support.work import Progress


def typed_statistics(
    quantiles: str | Sequence[float], thresholds: str | Sequence[float], progress: Progress
) -> Statistics:
    """The statistics, with a warning if the thresholds may not be those that were meant."""
    statistics = Statistics.of(quantiles, thresholds)
    warn_if_split(thresholds, "THRESHOLDS", progress)
    return statistics
