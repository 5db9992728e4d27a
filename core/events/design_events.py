"""The design event of a return period, under each approach."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..input.related import check_related_columns
from ..input.table import free_names
from ..model.settings import APPROACHES, EVENT_MARGINS, require_choice
from ..support.arrays import Array
from ..support.errors import require
from ..support.work import Progress
from .joint import EventCopula, Joint, fit_event_copula
from .levels import KendallTail, ensemble, most_likely
from .tails import fit_event_margin, warn_if_far_out

MOST_EVENTS_PER_PERIOD = 100_000
MOST_ENSEMBLE = 10_000
MOST_BOOTSTRAP = 10_000


@dataclass(frozen=True)
class EventQuestion:
    """The return period, and the mean time between events in the same unit."""

    return_period: float = 10.0
    approach: str = "kendall"
    interarrival: float = 1.0
    margin: str = "best_parametric"
    ensemble: int = 0
    bootstrap: int = 100
    seed: int = 1

    def __post_init__(self) -> None:
        require_choice("APPROACH", self.approach, APPROACHES)
        require_choice("MARGIN", self.margin, EVENT_MARGINS)
        require(self.interarrival > 0, "INTERARRIVAL, the mean time between events, must be above 0.")
        require(
            self.return_period > self.interarrival,
            f"RETURN_PERIOD {self.return_period:g} is not above the mean time between events, {self.interarrival:g}. "
            "Raise it.",
        )
        require(
            self.probability >= 1 / MOST_EVENTS_PER_PERIOD,
            f"RETURN_PERIOD can span at most {MOST_EVENTS_PER_PERIOD:,} events.",
        )
        require(0 <= self.ensemble <= MOST_ENSEMBLE, f"ENSEMBLE must be between 0 and {MOST_ENSEMBLE:,}.")
        require(
            0 <= self.bootstrap <= MOST_BOOTSTRAP,
            f"BOOTSTRAP must be between 0 and {MOST_BOOTSTRAP:,}. A few hundred replicates settle a 90% interval.",
        )
        require(self.seed >= 0, "SEED cannot be negative.")
        require(
            self.has_level or not self.ensemble,
            f"APPROACH={self.approach} has no critical level, so no ENSEMBLE. Choose or, or kendall.",
        )

    @property
    def probability(self) -> float:
        return self.interarrival / self.return_period

    @property
    def has_level(self) -> bool:
        return self.approach in ("or", "kendall")


@dataclass(frozen=True, eq=False)
class DesignEvents:
    """`events` (d, 1 + ensemble) start with the most likely one, whose 90% bootstrap `interval` is (2, d)."""

    names: tuple[str, ...]
    question: EventQuestion
    joint: Joint
    kendall: KendallTail
    events: Array
    interval: Array

    def return_periods(self, values: Array) -> dict[str, Array]:
        """The OR, Kendall and AND return periods (n,) of events (d, n); NaN for an incomplete one."""
        complete = ~np.isnan(values).any(axis=0)
        uniforms = self.joint.to_uniforms(values[:, complete])
        any_exceeds = self.joint.copula.any_exceeds(uniforms)
        all_exceed = self.joint.copula.all_exceed(uniforms)
        # Sampling error must not break the order T_OR <= T_Kendall <= T_AND (Gräler's eq. 2.7).
        beyond_level = np.clip(self.kendall.probability(any_exceeds), all_exceed, any_exceeds)
        probabilities = {"rp_or": any_exceeds, "rp_kendall": beyond_level, "rp_and": all_exceed}
        periods = {}
        for name, probability in probabilities.items():
            periods[name] = np.full(values.shape[1], np.nan)
            periods[name][complete] = self.question.interarrival / np.maximum(probability, 1e-12)
        return periods

    def columns(self) -> dict[str, Any]:
        """The output table."""
        members = self.question.ensemble
        extra: dict[str, Any] = {"kind": ["most likely"] + ["ensemble"] * members}
        extra.update(self.return_periods(self.events))
        # Only the most likely event has an interval.
        blanks = np.full(members, np.nan)
        for name, (low, high) in zip(self.names, self.interval.T):
            extra[f"{name}_low"] = np.append(low, blanks)
            extra[f"{name}_high"] = np.append(high, blanks)
        table = dict(zip(self.names, self.events))
        extra_names = free_names(list(extra), self.names)
        table.update(zip(extra_names, extra.values()))
        return table


class _Designer:
    """Finds the design event, and finds it again quickly for resampled events."""

    def __init__(self, joint: Joint, question: EventQuestion, kendall: KendallTail) -> None:
        self._question = question
        self.risk = question.probability
        if question.approach == "kendall":
            self.risk = kendall.risk(question.probability)

        # The copula of the first variable with each other one, by the other's column.
        self._pairs: dict[int, EventCopula] = {}
        if question.approach == "conditional":
            for other in range(1, len(joint.margins)):
                self._pairs[other] = fit_event_copula(joint.values[:, [0, other]])

        self._point: Array | None = None
        if question.has_level:
            self._point = most_likely(joint, self.risk)
            self.event = _event_at(joint, self._point)
        else:
            self.event = self._from_first_variable(joint)

    def again(self, joint: Joint) -> Array:
        """The design event (d,) of a joint distribution like the first."""
        if not self._question.has_level:
            return self._from_first_variable(joint)
        risk = self.risk
        if self._question.approach == "kendall":
            # The level moves little, so one rung and fewer points will do.
            rung = min(2 * risk, 1.0)
            kendall = KendallTail.of(joint.copula, rungs=np.array([rung]), points=509)
            risk = kendall.risk(self._question.probability)
        point = most_likely(joint, risk, near=self._point)
        return _event_at(joint, point)

    def _from_first_variable(self, joint: Joint) -> Array:
        """The first variable is at its quantile 1 - interarrival / return period (Gräler's eq. 2.3).

        Each other one is at that quantile of its margin, at that quantile given the first (Gräler 2.3.2), or on its
        regression line (2.3.1).
        """
        uniforms = np.full((len(joint.margins), 1), 1 - self._question.probability)
        for other, pair in self._pairs.items():
            refitted = fit_event_copula(joint.values[:, [0, other]], like=pair)
            copula = refitted.choices[0].copula()
            uniforms[other] = copula.h_inverse(uniforms[0], uniforms[0])
        event = joint.to_values(uniforms)[:, 0]
        if self._question.approach == "regression":
            intercept, slope = np.polynomial.polynomial.polyfit(joint.values[:, 0], joint.values[:, 1:], 1)
            event[1:] = intercept + slope * event[0]
        return event


def _event_at(joint: Joint, point: Array) -> Array:
    """The values (d,) at one point (d,) of the unit cube."""
    return joint.to_values(point[:, None])[:, 0]


def _bootstrap_interval(joint: Joint, designer: _Designer, question: EventQuestion, progress: Progress) -> Array:
    """The design event's 5% and 95% quantiles (2, d) over resamplings of the events."""
    count, dimensions = joint.values.shape
    generator = np.random.default_rng(question.seed)
    events = []
    for replicate in range(question.bootstrap):
        progress.report(replicate / question.bootstrap)
        resampled = joint.values[generator.integers(count, size=count)]
        all_vary = np.ptp(resampled, axis=0).all()
        if all_vary:
            events.append(designer.again(joint.refit(resampled)))
    if not events:
        return np.full((2, dimensions), np.nan)
    return np.quantile(events, [0.05, 0.95], axis=0)


def design_event(joint: Joint, kendall: KendallTail, question: EventQuestion) -> Array:
    """The most likely event (d,). The first variable drives the regression and conditional approaches."""
    return _Designer(joint, question, kendall).event


def check_event_fields(names: Sequence[str]) -> None:
    """Refuse anything but two or three different fields."""
    require(len(names) in (2, 3), f"FIELDS needs two or three fields, not {len(names)}.")
    require(len(set(names)) == len(names), "A field is listed twice in FIELDS. List each variable once.")


def design_events(values: Array, names: Sequence[str], question: EventQuestion, progress: Progress) -> DesignEvents:
    """Fit events (n, d), with NaN for a missing value, and answer the question."""
    check_event_fields(names)
    complete = check_related_columns(values, names)
    if len(complete) < len(values):
        progress.info(f"Skipped {len(values) - len(complete):,} rows with a missing value.")
    if 1 / question.probability > 3 * len(complete):
        progress.warn(
            f"The return period spans far more events than the {len(complete):,} observed, so the result is an "
            "extrapolation."
        )
    complete = complete[np.lexsort(complete.T)]
    progress.report(0)
    margins = [fit_event_margin(name, column, question.margin, progress) for name, column in zip(names, complete.T)]
    joint = Joint(complete, tuple(margins), fit_event_copula(complete))
    progress.report(0.1)
    kendall = KendallTail.of(joint.copula)
    designer = _Designer(joint, question, kendall)
    interval = _bootstrap_interval(joint, designer, question, progress.part(0.2, 1))
    events = designer.event[:, None]
    if question.ensemble:
        generator = np.random.default_rng([question.seed, 1])
        members = ensemble(joint.copula, designer.risk, question.ensemble, generator)
        events = np.hstack([events, joint.to_values(members)])
    for name, observed, designed in zip(names, complete.T, events):
        warn_if_far_out(name, observed, designed, progress)
    return DesignEvents(tuple(names), question, joint, kendall, events, interval)
