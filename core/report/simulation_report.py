"""The report of a simulation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..input.times import time_text
from ..mapping.store import RasterStore
from ..model.statistics import Statistics
from ..simulation.mass import mass_unit
from ..simulation.reproduction import LEVELS, Reproduction, reproduction
from ..simulation.tonnage import Curve, Tonnage
from ..support.arrays import Array
from ..support.text import number_text
from ..support.work import Progress
from .page import BLUE, ORANGE, Page, label
from .sections import add_sections
from .trend_report import Course, add_trends

INTERVAL = Statistics((0.05, 0.95))
ALL_SUPPORTED = "All of this lies within the samples' reach."
BY_DOMAIN = (
    "By domain. The boundaries are taken as certain. A block across one is selected as a whole and then shared out, so "
    "a poor domain's part, which dilutes the rest, may lie below the cut-off."
)
NO_SURFACE = "No SURFACE was given, so every level counts in full, even where it lies above the ground."


def simulation_report(
    tonnage: Tonnage,
    curves: Sequence[Curve],
    courses: Sequence[Course],
    store: RasterStore,
    title: str,
    progress: Progress,
    warnings: Sequence[str],
) -> str:
    """The HTML page: any trends, the curves of the latest time, and whether the realisations are like the samples."""
    simulation = tonnage.simulation
    source = simulation.model.source
    variables = [source.title(index) for index in range(len(source.variables))]
    page = Page(title or f"Realisations of {', '.join(variables)}", progress.part(0, 0))
    kind = "honour the samples" if simulation.conditional else "ignore where the samples' values lie"
    page.paragraph(f"{simulation.realisations:,} realisations that {kind}, from the seed {simulation.seed}.")
    page.warnings(warnings)
    if courses:
        add_trends(page, courses, simulation)
    latest = max(curve.time or 0 for curve in curves)
    shown = [curve for curve in curves if (curve.time or 0) == latest]
    for index, curve in enumerate(each for each in shown if not each.domain):
        of_domains = [each for each in shown if each.domain and each.variable == curve.variable]
        _add_curve(page, curve, of_domains, tonnage, index)
    page.paragraph(tonnage.describe())
    if simulation.area.thicknesses is not None:
        has_surface = simulation.area.request.surface is not None
        page.paragraph("Nothing above SURFACE counts." if has_surface else NO_SURFACE)
    if simulation.area.ground_scale is not None:
        page.paragraph(simulation.area.ground_scale.describe())
    if len(simulation.area.levels):
        add_sections(page, simulation.model, simulation.area)
    page.heading("Are the realisations like the samples?")
    page.paragraph(
        "The realisations cover the whole grid, and the samples may not. Where the samples crowd into rich ground, or "
        "the grid reaches beyond them, the two should differ."
    )
    for index, name in enumerate(variables):
        _add_reproduction(page, name, reproduction(simulation, store, index, progress.step(index, len(variables))))
    return page.html()


def _add_curve(page: Page, curve: Curve, of_domains: Sequence[Curve], tonnage: Tonnage, variable: int) -> None:
    simulation, source = tonnage.simulation, tonnage.simulation.model.source
    amount, value, limit = tonnage.amount, "grade", "cut-off"
    if not tonnage.is_ore:
        amount, limit = amount.replace("tonnage", "mass in tonnes"), "threshold"
        value = "concentration" if mass_unit(simulation, variable, None) else "value"
    when = "" if curve.time is None else f" at {time_text(curve.time, source)}"
    if variable == 0:
        page.heading(f"{value.capitalize()} and {amount}{when}")
    whole, supported = _with_intervals(curve), _with_intervals(curve.supported)
    is_extrapolated = not np.array_equal(curve.amounts, curve.supported.amounts)
    page.paragraph(_describe_support(curve, amount, limit) if is_extrapolated else ALL_SUPPORTED, "verdict")
    is_in_metres = amount == "area" and simulation.area.square_metres == 1
    titles = amount.capitalize() + " (m²)" * is_in_metres, f"Mean {value}"

    def draw(*pair: Any) -> None:
        for axes, (mean, low, high), (in_reach, _, _), title in zip(pair, whole, supported, titles):
            axes.fill_between(curve.cutoffs, low, high, color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(curve.cutoffs, mean, "o-", color=BLUE, markersize=4, label="Whole grid")
            if is_extrapolated:
                axes.plot(curve.cutoffs, in_reach, "o--", color=ORANGE, markersize=4, label="Within reach")
                axes.legend(frameon=False, fontsize=9)
            axes.set(xlabel=f"{limit.capitalize()} of {label(source.title(variable))}", ylabel=f"{title} above it")

    if len(curve.cutoffs) > 1:
        page.picture(f"{curve.variable}: the mean over the realisations, and its 90% interval.", draw, columns=2)
    header = [f"{limit.capitalize()} of {source.title(variable)}", titles[0], "5%", "95%", titles[1], "5%", "95%"]
    page.table(header, zip(curve.cutoffs, *whole.reshape(6, -1)))
    if is_extrapolated:
        page.paragraph("Within the samples' reach:")
        page.table(header, zip(curve.cutoffs, *supported.reshape(6, -1)))
    if of_domains:
        page.paragraph(BY_DOMAIN)
        rows = [row for each in of_domains for row in _domain_rows(each)]
        page.table(["Domain", *header[:5], f"{titles[0]} within reach"], rows)


def _with_intervals(curve: Curve) -> Array:
    """The amount and the mean grade (2, 3, c), each as its mean and its interval's two ends."""
    return np.array([INTERVAL.of_draws(curve.amounts), curve.grade_statistics(INTERVAL)])[:, [0, 2, 3]]


def _domain_rows(curve: Curve) -> list[list[Any]]:
    amounts, means = _with_intervals(curve)
    return [
        [curve.domain, *row] for row in zip(curve.cutoffs, *amounts, means[0], curve.supported.amounts.mean(axis=0))
    ]


def _describe_support(curve: Curve, amount: str, limit: str) -> str:
    whole, supported = curve.amounts.mean(axis=0), curve.supported.amounts.mean(axis=0)
    # That is the middle one of those that anything passes.
    at = (np.count_nonzero(whole) - 1) // 2
    return (
        f"Of the {amount} above the {limit} {curve.cutoffs[at]:g}, {supported[at] / whole[at]:.0%} lies within the "
        f"samples' reach: {number_text(supported[at])} of {number_text(whole[at])}. The rest is extrapolated."
    )


def _add_reproduction(page: Page, name: str, found: Reproduction) -> None:
    median, high = (int(np.argmin(np.abs(LEVELS - level))) for level in (0.5, 0.9))
    simulated = found.quantiles.mean(axis=0)
    page.paragraph(
        f"{name}: the median is {number_text(simulated[median])} in the realisations and "
        f"{number_text(found.sample_quantiles[median])} in the samples. A tenth lies above "
        f"{number_text(simulated[high])} and {number_text(found.sample_quantiles[high])}.",
        "verdict",
    )

    def draw(histogram: Any, correlogram: Any) -> None:
        for index, (quantiles, taus) in enumerate(zip(found.quantiles, found.taus)):
            style = {"color": BLUE, "alpha": 0.35, "linewidth": 1, "label": None if index else "Realisations"}
            histogram.plot(quantiles, LEVELS, **style)
            correlogram.plot(*taus, **style)
        histogram.plot(found.sample_quantiles, LEVELS, "o", color=ORANGE, markersize=5, label="Samples")
        histogram.set(xlabel=label(name), ylabel="Share below")
        histogram.legend(frameon=False, loc="lower right")
        correlogram.plot(*found.sample_taus, "o", color=ORANGE, markersize=5)
        correlogram.set(xlabel="Distance along the longest range", ylabel="Kendall's tau", xlim=(0, None))

    page.picture(f"The cumulative histogram and the correlogram, with {len(found.taus)} realisations.", draw, columns=2)
