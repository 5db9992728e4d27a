"""The margins of design events, whose upper tails decide the result."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..margins.parametric import MOST_TAIL_SHAPE, ParametricMargin, comparable_families, fit_parametric
from ..support.arrays import Array
from ..support.text import number_text
from ..support.work import Progress

# A tail is too heavy if it leaves only this chance that the largest event is as small as the one observed.
LEAST_CHANCE = 0.05
# A design event or a member of its ensemble is far out from this many of the events' ranges above the largest.
FAR_OUT = 5
SHAPE_LIMITS = tuple(step / 20 for step in range(16, -1, -1))


class EventMargin(NamedTuple):
    """A margin with its AIC, and the limit under which the shape of a GEV was fitted."""

    margin: ParametricMargin
    aic: float
    most_shape: float

    @staticmethod
    def of(family: str, values: Array, lower: float | None, most_shape: float = MOST_TAIL_SHAPE) -> EventMargin:
        return EventMargin(*fit_parametric(family, values, np.ones(len(values)), lower, None, most_shape), most_shape)

    def refit(self, values: Array) -> EventMargin:
        """The same family under the same limit, for other events."""
        return EventMargin.of(self.margin.family, values, self.margin.lower, self.most_shape)


def fit_event_margin(name: str, values: Array, family: str, progress: Progress) -> EventMargin:
    """The named family, or for `best_parametric` that with the lowest AIC among those whose tail is not too heavy.

    The AIC follows the bulk of the events, and can prefer a tail that the largest of them contradicts.
    """
    lower = 0.0 if values.min() >= 0 else None
    families = comparable_families(values, lower) if family == "best_parametric" else [family]
    fits = [EventMargin.of(each, values, lower) for each in families]
    best = min(fits, key=lambda fit: fit.aic)
    if not _too_heavy(best.margin, values):
        return best
    largest = number_text(values.max())
    fault = f"The {best.margin.family} margin of '{name}' expects far larger events than the largest, {largest}."
    alternatives = [_lightened(values, fit) for fit in fits] if family == "best_parametric" else []
    lighter = [fit for fit in alternatives if not _too_heavy(fit.margin, values)]
    if not lighter:
        progress.warn(f"{fault} Its rare events are probably too large. Try another MARGIN.")
        return best
    chosen = min(lighter, key=lambda fit: fit.aic)
    progress.warn(f"{fault} It has the lowest AIC, but {chosen.margin.describe()} is used in its place.")
    return chosen


def _lightened(values: Array, fit: EventMargin) -> EventMargin:
    """A GEV with its shape limited until its tail is no longer too heavy; another family as it is."""
    for most_shape in SHAPE_LIMITS if fit.margin.family == "gev" else ():
        if not _too_heavy(fit.margin, values):
            break
        fit = fit._replace(most_shape=most_shape).refit(values)
    return fit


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
