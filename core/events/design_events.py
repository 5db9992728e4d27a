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

MOST_EVENTS_PER_PERIOD = 100_000
MOST_ENSEMBLE = 10_000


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
        require(
            0 <= self.ensemble <= MOST_ENSEMBLE and self.bootstrap >= 0 and self.seed >= 0,
            f"ENSEMBLE must be between 0 and {MOST_ENSEMBLE:,}; BOOTSTRAP and SEED cannot be negative.",
        )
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
        uniforms, copula = self.joint.to_uniforms(values[:, complete]), self.joint.copula
        risk, both = copula.any_exceeds(uniforms), copula.all_exceed(uniforms)
        # Sampling error must not break the order that always holds: OR, Kendall, AND.
        probabilities = np.full((3, values.shape[1]), np.nan)
        probabilities[:, complete] = risk, np.clip(self.kendall.probability(risk), both, risk), both
        return dict(
            zip(("rp_or", "rp_kendall", "rp_and"), self.question.interarrival / np.maximum(probabilities, 1e-12))
        )

    def columns(self) -> dict[str, Any]:
        """The output table."""
        others = [np.nan] * self.question.ensemble
        extra: dict[str, Any] = {
            "kind": ["most likely"] + ["ensemble"] * len(others),
            **self.return_periods(self.events),
        }
        for name, (low, high) in zip(self.names, self.interval.T):
            extra |= {f"{name}_low": np.append(low, others), f"{name}_high": np.append(high, others)}
        return dict(zip(self.names, self.events)) | dict(zip(free_names(list(extra), self.names), extra.values()))


class _Designer:
    """Finds the design event, and finds it again quickly for resampled events."""

    def __init__(self, joint: Joint, question: EventQuestion, kendall: KendallTail) -> None:
        self._question = question
        self.risk = kendall.risk(question.probability) if question.approach == "kendall" else question.probability
        self._point = most_likely(joint, self.risk) if question.has_level else None
        others = range(1, len(joint.margins)) if question.approach == "conditional" else ()
        self._pairs: list[EventCopula] = [fit_event_copula(joint.values[:, [0, other]]) for other in others]
        self.event = self.again(joint) if self._point is None else joint.to_values(self._point[:, None])[:, 0]

    def again(self, joint: Joint) -> Array:
        """The design event (d,) of a joint distribution like the first."""
        question, risk = self._question, self.risk
        if question.approach == "kendall":
            risk = KendallTail.of(joint.copula, np.array([min(2 * risk, 1.0)]), 509).risk(question.probability)
        if question.has_level:
            return joint.to_values(most_likely(joint, risk, self._point)[:, None])[:, 0]
        levels = np.full((len(joint.margins), 1), 1 - question.probability)
        for other, pair in enumerate(self._pairs, 1):
            levels[other] = (
                fit_event_copula(joint.values[:, [0, other]], pair).choices[0].copula().h_inverse(levels[0], levels[0])
            )
        event = joint.to_values(levels)[:, 0]
        if question.approach == "regression":
            intercept, slope = np.polynomial.polynomial.polyfit(joint.values[:, 0], joint.values[:, 1:], 1)
            event[1:] = intercept + slope * event[0]
        return event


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
    joint = Joint.fit(complete, question.margin)
    progress.report(0.1)
    kendall = KendallTail.of(joint.copula)
    designer, generator = _Designer(joint, question, kendall), np.random.default_rng(question.seed)
    again = []
    for replicate in range(question.bootstrap):
        progress.part(0.2, 1).report(replicate / question.bootstrap)
        resampled = complete[generator.integers(len(complete), size=len(complete))]
        if np.ptp(resampled, axis=0).all():
            again.append(designer.again(joint.refit(resampled)))
    interval = np.quantile(again, [0.05, 0.95], axis=0) if again else np.full((2, len(names)), np.nan)
    events = designer.event[:, None]
    if question.ensemble:
        events = np.hstack(
            [
                events,
                joint.to_values(
                    ensemble(joint.copula, designer.risk, question.ensemble, np.random.default_rng([question.seed, 1]))
                ),
            ]
        )
    return DesignEvents(tuple(names), question, joint, kendall, events, interval)
