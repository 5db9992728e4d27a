"""The report of design events."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ..events.design_events import DesignEvents, design_event
from ..events.goodness import edge_tests
from ..events.joint import fit_event_copula
from ..events.levels import KendallTail, on_level
from ..margins.goodness import anderson_darling
from ..support.text import estimate_text, exact_text, series_text
from ..support.version import __version__
from ..support.work import Progress
from .goodness import p_text
from .maps import measured_text
from .page import Numeral, Page, Section
from .pictures import BLUE, GREY, ORANGE, label

RAREST_SHOWN = 10
# Each approach's name, and what comes once per return period under it.
APPROACHES = {
    "univariate": ("Each variable alone", "Each value, taken alone, is exceeded once per return period."),
    "regression": (
        "Regression",
        "The first value is exceeded once per return period. The others are those to expect with it.",
    ),
    "conditional": (
        "Conditional",
        "The first value is exceeded once per return period. Given it, the others are equally rare.",
    ),
    "or": ("OR", "At least one of the values is exceeded once per return period."),
    "kendall": ("Kendall", "An event that is more dangerous in all its values together comes once per return period."),
}


def events_report(result: DesignEvents, progress: Progress, warnings: Sequence[str], title: str) -> str:
    """The HTML page, with the design event, the level curves, and every approach side by side."""
    question, joint, names = result.question, result.joint, result.names
    period = exact_text(question.return_period)
    page = Page(title or f"Design event for a return period of {period}", progress.part(0, 0.2))

    def texts(event: Iterable[float]) -> list[Numeral]:
        return [Numeral(estimate_text(value, spread)) for value, spread in zip(event, joint.values.std(axis=0))]

    values = [f"{name} {text}" for name, text in zip(names, texts(result.events[:, 0]))]
    if np.isfinite(result.interval).all():
        ends = zip(values, *map(texts, result.interval))
        values = [f"{value} (90% interval: {low} to {high})" for value, low, high in ends]
    approach, meaning = APPROACHES[question.approach]
    page.paragraph(
        f"The most likely design event for a return period of {period} has {series_text(values)}.", "verdict"
    )
    page.paragraph(
        f"Approach: {approach}. {meaning} The estimate rests on {len(joint.values):,} observed events, at "
        f"{exact_text(float(f'{1 / question.interarrival:.3g}'))} per year (or whichever unit the return period has)."
    )
    page.notes(warnings)
    _add_levels(page, result)
    page.heading("The approaches answer different questions")
    rows = [
        [*words, *texts(design_event(joint, result.kendall, replace(question, approach=name, ensemble=0)))]
        for name, words in APPROACHES.items()
    ]
    page.table(["Approach", "Meaning", *names], rows)
    _add_rarest(page, result)
    page.heading("Method")
    page.paragraph(
        "Each variable has a distribution of its own, and a copula joins them (after Gräler 2014), as fitted by spvine "
        f"{__version__}. The events are taken as independent. Any interval comes from resampling them (the bootstrap)."
    )
    _add_fit(page.appendix, result, progress.part(0.2, 1))
    return page.html()


def _add_levels(page: Section, result: DesignEvents) -> None:
    names = result.names
    pairs = list(combinations(range(len(names)), 2))

    def draw(*axes: Any) -> None:
        for each, pair in zip(axes, pairs):
            _draw_levels(each, result, list(pair))
        axes[0].legend(frameon=False, fontsize=8)

    note = " With three variables, the curves are those of each pair alone." if len(names) == 3 else ""
    page.picture(
        "The observed events (grey) and the design event. All the events on a curve have the same return period. Thin "
        f"curves are Kendall levels for 2 and 10 times that period.{note}",
        draw,
        columns=len(pairs),
        height=4.2 if len(pairs) == 1 else 3.2,
    )


def _add_fit(page: Section, result: DesignEvents, progress: Progress) -> None:
    question, joint, names = result.question, result.joint, result.names
    page.heading("What was fitted")
    root, *leaves = (names[index] for index in joint.copula.order)
    edges = [f"{root} and {leaf}" for leaf in leaves] + [f"{' and '.join(leaves)}, given {root}"]
    tests = edge_tests(joint, question.bootstrap, question.seed, progress)
    margins = zip(names, joint.margins, joint.values.T)
    page.table(
        ["Variable", "Margin", "Anderson-Darling", "p-value"],
        [
            (name, margin.describe(), *_test_cells(*anderson_darling(margin, values)))
            for name, margin, values in margins
        ],
    )
    copulas = zip(edges, joint.copula.choices, tests)
    page.table(
        ["Pair", "Copula", "Kendall's tau", "Cramér-von Mises", "p-value"],
        [
            (edge, choice.name.replace("_", " "), float(choice.copula().tau()), *_test_cells(*test))
            for edge, choice, test in copulas
        ],
    )
    log_likelihood, aic = joint.copula.likelihood(joint.values)
    page.paragraph(
        f"The copula has the log-likelihood {log_likelihood:,.1f} and the AIC {aic:,.1f}. A small p-value speaks "
        "against the fit. The tests take the events as independent. Where they come in runs, or from places close "
        "together, a p-value is optimistic about the evidence: it is too small."
    )


def _test_cells(statistic: float, p_value: float) -> tuple[float, Numeral]:
    return statistic, p_text(p_value)


def _add_rarest(page: Section, result: DesignEvents) -> None:
    events = result.joint.values
    periods = result.return_periods(events.T)
    rows = []
    for row in np.argsort(-periods["rp_kendall"])[:RAREST_SHOWN]:
        measured = (Numeral(measured_text(value, spread)) for value, spread in zip(events[row], events.std(axis=0)))
        rows.append([*measured, *(each[row] for each in periods.values())])
    page.heading("The rarest observed events")
    page.table([*result.names, "Return period: OR", "Kendall", "AND (all exceeded)"], rows)


def _draw_levels(axes: Any, result: DesignEvents, pair: list[int]) -> None:
    values = result.joint.values[:, pair]
    probability = result.question.probability
    copula = result.joint.copula
    kendall = result.kendall
    if len(result.names) == 3:
        copula = fit_event_copula(values)
        kendall = KendallTail.of(copula)
    joint = replace(result.joint, fits=tuple(result.joint.fits[index] for index in pair))
    # Each direction gives one point of a level curve. They lie closest together at its bend.
    tilt = np.exp(np.sinh(np.linspace(-3, 3, 201)))
    directions = np.array([tilt, 1 / tilt])

    def draw_level(risk: float, colour: str, width: float, name: str | None = None) -> None:
        curve = joint.to_values(on_level(copula, risk, directions)[0])
        axes.plot(*curve, color=colour, linewidth=width, label=name)

    axes.plot(*values.T, ".", color=GREY, markersize=3)
    draw_level(probability, ORANGE, 1.6, "OR level")
    draw_level(kendall.risk(probability), BLUE, 1.6, "Kendall level")
    for factor in (2, 10):
        draw_level(kendall.risk(probability / factor), BLUE, 0.6)
    if result.question.ensemble:
        axes.plot(*result.events[pair, 1:], ".", color="#b73779", markersize=4, label="Ensemble")
    axes.plot(
        *result.events[pair, 0], "*", color="#fde725", markeredgecolor="black", markersize=14, label="Design event"
    )
    # The view reaches the bend of the OR level. The ensemble's far members would squeeze the rest into a corner.
    bend = joint.to_values(on_level(copula, probability, np.ones((2, 1)))[0])[:, 0]
    lows = values.min(axis=0)
    highs = np.max([values.max(axis=0), result.events[pair, 0], bend], axis=0)
    x_range, y_range = zip(lows, highs + 0.2 * (highs - lows))
    axes.set(xlabel=label(result.names[pair[0]]), ylabel=label(result.names[pair[1]]), xlim=x_range, ylim=y_range)
