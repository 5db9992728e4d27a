"""Whether a map opens on its mean or on its median, in its layer and in its report."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array

# The mean misleads if it is more than twice the median on more than this share of the map.
LIFTED_SHARE = 0.1


@dataclass(frozen=True)
class Opening:
    """Whether to show the median first, and if the mean misleads, the `reason`."""

    on_median: bool = False
    reason: str = ""


def choose_opening(measured: Array, mean: Array, sd: Array, median: Array | None) -> Opening:
    """From the samples' values and a map's cells, with NaN for no data. A map may have no band for the median."""
    # A ratio says nothing on a scale with an arbitrary zero.
    if (measured < 0).any() or np.isnan(mean).all():
        return Opening()
    # A lognormal's mean is sqrt(1 + (sd / mean)^2) times its median.
    is_lifted = sd > np.sqrt(3) * mean if median is None else mean > 2 * median
    share = float(np.mean((is_lifted & (mean > 0))[~np.isnan(mean)]))
    if share <= LIFTED_SHARE:
        return Opening()
    cause = f"On {share:.0%} of the map, a small chance of a very high value lifts the mean"
    if median is None:
        return Opening(
            reason=f"{cause} far above the typical value, so clean ground can look affected. Add 0.5 to QUANTILES to "
            "get the median, which shows the typical value."
        )
    return Opening(
        on_median=True,
        reason=f"The map shows the median, which the true value is as likely to lie above as below. {cause} to more "
        "than twice the median, so the mean can make clean ground look affected. The mean is still the band to use "
        "for totals.",
    )
