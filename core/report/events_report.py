"""The report of design events."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ..events.design_events import DesignEvents, design_event
from ..events.goodness import edge_tests
from ..events.joint import fit_event_copula
from ..events.levels import KendallTail, on_level
from ..margins.goodness import anderson_darling
from ..model.settings import APPROACHES
from ..support.text import number_text
from ..support.work import Progress
from .page import BLUE, GREY, ORANGE, Page, label

RAREST_SHOWN = 15


def events_report(result: DesignEvents, progress: Progress, warnings: Sequence[str], title: str) -> str:
    """The HTML page, with every approach side by side and the level curves."""
    question = result.question
    joint = result.joint
    names = result.names
    page = Page(title or f"Design events for a return period of {question.return_period:g}", progress.part(0, 0.2))
    values = ", ".join(f"{name} {number_text(value)}" for name, value in zip(names, result.events[:, 0]))
    page.paragraph(
        f"Under the {question.approach} approach, the most likely design event has {values}. It rests on "
        f"{len(joint.values):,} events.",
        "verdict",
    )
    page.warnings(warnings)
    page.table(
        ["Variable", "Design value", "90% bootstrap interval from", "to"],
        zip(names, result.events[:, 0], *result.interval),
    )
    page.heading("The approaches")
    page.paragraph(
        "They answer different questions. “univariate” takes each variable alone. “regression” and “conditional” take "
        "the first variable's value, and the others' expected or equally rare values given it. “or” lets any one "
        "variable be exceeded once per return period. “kendall” lets a jointly more dangerous event come that often."
    )
    page.table(
        ["Approach", *names],
        [
            [name, *design_event(joint, result.kendall, replace(question, approach=name, ensemble=0))]
            for name in APPROACHES
        ],
    )
    pairs = list(combinations(range(len(names)), 2))

    def draw(*axes: Any) -> None:
        for each, pair in zip(axes, pairs):
            _draw_levels(each, result, list(pair))
        axes[0].legend(frameon=False, fontsize=8)

    note = " With three variables, the curves are those of each pair alone." if len(names) == 3 else ""
    page.picture(
        f"The events and the level curves. Thin curves are Kendall levels for 2 and 10 times the return period.{note}",
        draw,
        columns=len(pairs),
        height=4.2,
    )
    page.heading("What was fitted")
    root, *leaves = (names[index] for index in joint.copula.order)
    edges = [f"{root} and {leaf}" for leaf in leaves] + [f"{' and '.join(leaves)}, given {root}"]
    tests = edge_tests(joint, question.bootstrap, question.seed, progress.part(0.2, 1))
    margins = zip(names, joint.margins, joint.values.T)
    page.table(
        ["Variable", "Margin", "Anderson-Darling", "p-value"],
        [(name, margin.describe(), *anderson_darling(margin, values)) for name, margin, values in margins],
    )
    copulas = zip(edges, joint.copula.choices, tests)
    page.table(
        ["Pair", "Copula", "Kendall's tau", "Cramér-von Mises", "p-value"],
        [(edge, choice.name, float(choice.copula().tau()), *test) for edge, choice, test in copulas],
    )
    log_likelihood, aic = joint.copula.likelihood(joint.values)
    page.paragraph(
        f"The copula has the log-likelihood {log_likelihood:,.1f} and the AIC {aic:,.1f}. A small p-value speaks "
        "against the fit. The tests take the events as independent. Where they come in runs, or from places close "
        "together, a p-value is optimistic about the evidence: it is too small."
    )
    page.heading("The rarest observed events")
    periods = result.return_periods(joint.values.T)
    rarest = np.argsort(-periods["rp_kendall"])[:RAREST_SHOWN]
    page.table(
        [*names, "OR return period", "Kendall", "AND"], np.column_stack([joint.values, *periods.values()])[rarest]
    )
    return page.html()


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
