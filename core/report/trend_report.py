"""The part of a simulation's report that follows the area and the mass through time."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..geometry.sites import Source
from ..input.times import time_column, time_text
from ..simulation.history import History
from ..simulation.stack import Simulation
from ..simulation.steady import is_revisited
from ..simulation.trend import LEAST_REALISATIONS, PROBABLE, SURE, TimeUnit, Trend, trend_of
from ..support.text import estimate_text, exact_text, in_unit, quantity_text, with_unit
from .areas import AmountUnit
from .page import Numeral, Section
from .pictures import BLUE, GREY, label, set_title
from .time_axis import time_axis

MOST_CHARTS, MOST_ROWS = 12, 40
HOW_TO_READ = (
    f"Shrinking or growing means at least {SURE:.0%} probable, and probably at least {PROBABLE:.0%}. So a steady plume "
    f"is called shrinking at most {1 - SURE:.0%} of the time. No clear trend does not show that it is steady: see how "
    "large a change the interval still allows. The interval counts the unknown ground between the stations, and the "
    "ups and downs from round to round. Maps smooth a change, so a fast one tends to be understated. The rate is that "
    "of the whole period, and no forecast."
)


class Course(NamedTuple):
    """A history, and any trend of it."""

    history: History
    trend: Trend | None

    @staticmethod
    def of(history: History, simulation: Simulation) -> Course:
        samples = simulation.model.samples.variable(history.variable)
        return Course(history, trend_of(history, samples) if simulation.conditional else None)

    def title(self, source: Source) -> str:
        """Such as "area of benzene above 10 µg/L"."""
        history = self.history
        title = f"{history.quantity} of {source.variables[history.variable]}"
        if history.threshold is None:
            return title
        return f"{title} above {quantity_text(history.threshold, source.unit(history.variable))}"

    @property
    def rate_unit(self) -> str:
        return "%" if self.trend and self.trend.is_relative else self.history.unit

    def describe(self, source: Source) -> str:
        """The verdict in a sentence or two."""
        trend, title = self.trend, self.title(source)
        if trend is None:
            is_nothing = self.history.threshold is not None and not self.history.draws.any()
            return f"There is no {title} in any realisation." if is_nothing else f"No trend is given for the {title}."
        if trend.rounds < 3:
            change = self._change_text(trend, trend.last - trend.first)
            return (
                f"The {title} changed by {change} between the two rounds, and fell with a probability of "
                f"{_probability_text(trend.decline)}. Two rounds cannot tell a trend from the usual ups and downs."
            )
        unit = TimeUnit.of(trend, source)
        change = self._change_text(trend, unit.length)
        verdict = "shows no clear trend" if trend.verdict == "no clear trend" else f"is {trend.verdict}"
        if self.history.quantity == "mean":
            verdict = verdict.replace("shrinking", "falling").replace("growing", "rising")
        text = (
            f"The {title} {verdict}: the probability of a decline is "
            f"{_probability_text(trend.decline)}. Per {unit.name} it changes by {change}."
        )
        if abs(trend.of_network) > np.median(np.abs(trend.slopes - np.median(trend.slopes))):
            of_network = _signed(float(trend.change(trend.of_network, unit.length)), self.rate_unit)
            text += f" That leaves out the {of_network} which the maps owe to changes in the network."
        return text

    def _change_text(self, trend: Trend, duration: float) -> str:
        median, low, high = (_signed(each, self.rate_unit) for each in trend.interval(duration))
        return f"{median} (90% interval: {low} to {high})"


def _signed(change: float, unit: str) -> str:
    size = round(abs(change)) if 10 <= abs(change) < 1000 else float(f"{abs(change):.2g}")
    return in_unit(("−" if change < 0 else "+") + exact_text(size), unit)


def _probability_text(probability: float) -> str:
    # Rounding down keeps 94.6% from reading as the 95% that a verdict needs.
    return "over 99%" if probability > 0.99 else "under 1%" if probability < 0.01 else f"{int(100 * probability)}%"


def trend_columns(courses: Sequence[Course], source: Source) -> dict[str, Any]:
    """The table of trends, with a row for each variable and quantity."""
    rows = []
    for course in courses:
        history, trend = course
        row = {
            "variable": source.variables[history.variable],
            "quantity": history.quantity,
            "threshold": np.nan if history.threshold is None else history.threshold,
            "verdict": trend.verdict if trend else "",
            "p_decline": trend.decline if trend else np.nan,
        }
        rates, rate_unit = [np.nan] * 4, ""
        if trend:
            unit = TimeUnit.of(trend, source)
            rates = [*trend.interval(unit.length).tolist(), float(trend.change(trend.of_network, unit.length))]
            rate_unit = f"{course.rate_unit} per {unit.name}".strip()
        row.update(zip(("rate", "rate_q05", "rate_q95", "rate_network"), rates))
        rows.append(row | {"rate_unit": rate_unit, "rounds": trend.rounds if trend else 0})
    columns: dict[str, Any] = {name: [row[name] for row in rows] for name in rows[0]}
    for end in ("first", "last"):
        columns[end] = time_column([getattr(trend, end, None) for _, trend in courses], source.dated)
    return columns


def caveats(simulation: Simulation) -> list[str]:
    """What the log and the report must warn of."""
    if not simulation.conditional:
        return ["Realisations that ignore the samples say nothing about a trend. Turn CONDITIONAL on."]
    if simulation.realisations < LEAST_REALISATIONS:
        return [f"A trend needs at least {LEAST_REALISATIONS} realisations. Raise REALISATIONS."]
    if not is_revisited(simulation.model.samples):
        return [
            "Hardly any place was sampled twice, so a change in the values cannot be told from a change in where they "
            "were sampled. Trust the trend only if every round sampled the area alike."
        ]
    return []


def add_verdicts(page: Section, courses: Sequence[Course], simulation: Simulation) -> None:
    """Where each course is heading, and where it stands."""
    source = simulation.model.source
    for course in courses:
        history, text = course.history, course.describe(source)
        if history.draws.any():
            unit, factor = _scale(history, simulation)
            median, low, high = _figures(course, factor * np.quantile(history.draws[:, -1], [0.5, 0.05, 0.95]))
            text += (
                f" At {time_text(float(history.times[-1]), source)} it is {in_unit(median, unit)} ({low} to {high})."
            )
        page.paragraph(text, "warning" if course.trend and course.trend.verdict == "growing" else "verdict")


def add_trends(page: Section, courses: Sequence[Course], simulation: Simulation) -> None:
    """For each variable its charts and its table."""
    source = simulation.model.source
    page.heading("Through time")
    charted = courses[:MOST_CHARTS]
    for first in range(0, len(charted), 2):
        _add_charts(page, charted[first : first + 2], simulation)
    if len(charted) < len(courses):
        page.paragraph(f"These are the first {MOST_CHARTS} of {len(courses)} charts.")
    _add_rates(page, courses, source)
    if any(history.unit.endswith("of thickness") for history, _ in courses):
        page.paragraph(
            "The mass is that in a layer of the sampled medium 1 m thick, over the whole map. For an aquifer, multiply "
            "it by the thickness and the porosity."
        )
    for first in range(0, len(charted), 2):
        _add_totals(page, charted[first : first + 2], simulation)


def _add_rates(page: Section, courses: Sequence[Course], source: Source) -> None:
    rows = []
    for course in courses:
        trend = course.trend
        if trend is None:
            continue
        duration, unit = trend.last - trend.first, course.rate_unit
        median, low, high = (_signed(each, unit) for each in trend.interval(duration))
        of_network = _signed(float(trend.change(trend.of_network, duration)), unit)
        changes = median, f"{low} to {high}", of_network
        period = f"{time_text(trend.first, source)} to {time_text(trend.last, source)}"
        rows.append([_capitalised(course.title(source)), period, trend.rounds, *map(Numeral, changes)])
    if not rows:
        return
    header = ["", "Period", "Rounds", "Change along the trend", "90% interval", "Taken out for the network"]
    is_corrected = any(trend and history.steady is not None for history, trend in courses)
    shown = slice(None if is_corrected else -1)
    page.table(header[shown], [row[shown] for row in rows])
    page.paragraph(HOW_TO_READ)
    if is_corrected:
        page.paragraph(
            "The stations or the detection limits changed over time. That alone moves the estimates: a new well in "
            "clean ground makes a plume look smaller. The dashed line is what these stations would have shown if each "
            "one's values had come in a random order, and its slope is taken out of the trend. So only changes at "
            "stations that were sampled again count as evidence."
        )


def _scale(history: History, simulation: Simulation) -> tuple[str, float]:
    """The unit in which to show a history, and the factor to it."""
    if history.threshold is None:
        return history.unit, 1.0
    unit = AmountUnit.named(history.quantity, simulation.area, history.draws.max())
    return unit.name, unit.factor


def _add_charts(page: Section, courses: Sequence[Course], simulation: Simulation) -> None:
    source = simulation.model.source

    def draw(*all_axes: Any) -> None:
        for axes, course in zip(all_axes, courses):
            history, (unit, factor) = course.history, _scale(course.history, simulation)
            times = time_axis(axes, history.times, source)
            low, median, high = factor * np.quantile(history.draws, [0.05, 0.5, 0.95], axis=0)
            axes.fill_between(times, low, high, color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(times, median, "o-", color=BLUE, markersize=4 if len(times) < 60 else 0)
            if history.steady is not None:
                axes.plot(times, factor * np.median(history.steady, axis=0), "--", color=GREY)
            title = course.title(source)
            set_title(axes, " above ".join(map(label, _capitalised(title).split(" above "))))
            axes.set_ylabel(label(unit))
            if history.quantity != "mean":
                axes.set_ylim(bottom=0)

    caption = "The median of the realisations, and their 90% interval."
    if courses[0].history.steady is not None:
        caption += " The dashed line is what the same network would have shown of a steady plume."
    page.picture(caption, draw, columns=len(courses), height=2.8)


def _add_totals(page: Section, courses: Sequence[Course], simulation: Simulation) -> None:
    source = simulation.model.source
    header, columns = ["Time"], [[time_text(time, source) for time in courses[0].history.times.tolist()]]
    for course in courses:
        (unit, factor), title = _scale(course.history, simulation), course.title(source)
        low, median, high = factor * np.quantile(course.history.draws, [0.05, 0.5, 0.95], axis=0)
        header.append(with_unit(_capitalised(title), unit))
        columns.append([Numeral("{} ({} to {})".format(*_figures(course, each))) for each in zip(median, low, high)])
    rows = list(zip(*columns))
    step = math.ceil(len(rows) / MOST_ROWS)
    page.table(header, rows[::-step][::-1])
    if step > 1:
        page.paragraph(f"These are one in {step} of the times.")


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _figures(course: Course, values: Iterable[float]) -> list[str]:
    """A mean, such as a water level, may need more digits to show a change."""
    spread = np.ptp(course.history.draws) if course.history.quantity == "mean" else math.inf
    return [estimate_text(value, spread) for value in values]
