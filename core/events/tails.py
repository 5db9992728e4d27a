"""The margins of design events, whose upper tails decide the result."""

from __future__ import annotations

import numpy as np

from ..margins.parametric import ParametricMargin, fit_parametric, parametric_by_aic
from ..support.arrays import Array
from ..support.text import number_text
from ..support.work import Progress

# A tail is too heavy if it leaves only this chance that the largest event is as small as the one observed.
LEAST_CHANCE = 0.05
# A design event or a member of its ensemble is far out from this many of the events' ranges above the largest.
FAR_OUT = 5


def fit_event_margin(name: str, values: Array, family: str, progress: Progress) -> ParametricMargin:
    """The named family, or for `best_parametric` that with the lowest AIC among those whose tail is not too heavy.

    The AIC follows the bulk of the events, and can prefer a tail that the largest of them contradict.
    """
    weights = np.ones(len(values))
    lower = 0.0 if values.min() >= 0 else None
    if family == "best_parametric":
        best_first = parametric_by_aic(values, weights, lower, None)
    else:
        best_first = [fit_parametric(family, values, weights, lower, None)[0]]
    best = best_first[0]
    chosen = next((margin for margin in best_first if not _too_heavy(margin, values)), best)
    if _too_heavy(best, values):
        largest = number_text(values.max())
        fault = f"The {best.family} margin of '{name}' expects far larger events than the largest, {largest}."
        if chosen is best:
            progress.warn(f"{fault} Its rare events are probably too large. Try another MARGIN.")
        else:
            progress.warn(f"{fault} It has the lowest AIC, but {chosen.family} is used in its place.")
    return chosen


def _too_heavy(margin: ParametricMargin, values: Array) -> bool:
    below_largest = margin.mass + (1 - margin.mass) * float(margin.distribution.cdf(values.max()))
    return bool(below_largest ** len(values) < LEAST_CHANCE)


def warn_if_far_out(name: str, values: Array, events: Array, progress: Progress) -> None:
    """Point out design events (e,) that lie far beyond the observed values (n,)."""
    if events.max() > values.max() + FAR_OUT * np.ptp(values):
        progress.warn(
            f"'{name}' reaches {number_text(events.max())} in the result, and only {number_text(values.max())} in the "
            "observed events. Such values rest on the margin's tail alone."
        )
