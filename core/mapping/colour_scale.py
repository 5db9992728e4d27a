"""Which values a map's colours span, in its layer and in its report. This module needs no scipy."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array

# A map is skewed if half of it lies in this share of its range, and its peak is this many times its low values.
LOWEST_SHARE, PEAK_RATIO = 0.1, 30
MOST_DECADES = 5
MOST_STEPS = 9
# The peak may pass the top step by this factor, and not leave most of a further step's colours unused.
OVERSHOOT = 1.5


@dataclass(frozen=True)
class ColourScale:
    """Colours run from `low` to `high`. A logarithmic scale has round `steps` from one to the other."""

    low: float
    high: float
    steps: tuple[float, ...] = ()

    @staticmethod
    def linear(values: Array) -> ColourScale:
        """A few extreme cells do not take all the colours."""
        shown = values[np.isfinite(values)]
        if not len(shown):
            return ColourScale(0.0, 1.0)
        low, high = np.quantile(shown, [0.01, 0.99]).tolist()
        if not high > low:
            return ColourScale(low, low + (abs(low) or 1.0))
        digits = 2 - math.floor(math.log10(high - low))
        return ColourScale(round(low, digits), round(high, digits))

    @staticmethod
    def of(values: Array) -> ColourScale:
        """Logarithmic for skewed values, up to their peak, since a hot spot may cover very few cells."""
        shown = values[np.isfinite(values)]
        if not len(shown) or shown.min() < 0 or shown.max() == 0:
            return ColourScale.linear(shown)
        low, peak = float(np.quantile(shown[shown > 0], 0.01)), float(shown.max())
        if peak < PEAK_RATIO * low or np.median(shown) > low + LOWEST_SHARE * (peak - low):
            return ColourScale.linear(shown)
        steps = _round_steps(low, peak / OVERSHOOT)
        return ColourScale(steps[0], steps[-1], steps)


def step_label(step: float) -> str:
    """A round number, without an exponent for everyday sizes."""
    return f"{step:,.0f}" if 1 <= step < 1e9 else f"{step:g}"


def _round_steps(low: float, high: float) -> tuple[float, ...]:
    """The finest of the series 1, 2, 5, 10 and 1, 3, 10 and 1, 10 that spans the range in few steps."""
    top = math.ceil(math.log10(high))
    for digits in ((1, 2, 5), (1, 3), (1,)):
        series = [float(f"{digit}e{power}") for power in range(top - MOST_DECADES, top + 1) for digit in digits]
        first = max([step for step in series if step <= low], default=series[0])
        last = min([step for step in series if step >= high], default=series[-1])
        steps = tuple(step for step in series if first <= step <= last)
        if len(steps) <= MOST_STEPS:
            break
    return steps
