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
from ..support.text import number_text
from ..support.work import Progress
from .page import BLUE, ORANGE, Page, label
from .trend_report import Course, add_trends

INTERVAL = Statistics((0.05, 0.95))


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
    for index, curve in enumerate(each for each in curves if (each.time or 0) == latest):
        _add_curve(page, curve, tonnage, index)
    page.paragraph(tonnage.describe())
    if simulation.area.ground_scale is not None:
        page.paragraph(simulation.area.ground_scale.describe())
    page.heading("Are the realisations like the samples?")
    page.paragraph(
        "The realisations cover the whole grid, and the samples may not. Where the samples crowd into rich ground, or "
        "the grid reaches beyond them, the two should differ."
    )
    for index, name in enumerate(variables):
        _add_reproduction(page, name, reproduction(simulation, store, index, progress.step(index, len(variables))))
    return page.html()


def _add_curve(page: Page, curve: Curve, tonnage: Tonnage, variable: int) -> None:
    simulation, source = tonnage.simulation, tonnage.simulation.model.source
    amount, value, limit = tonnage.amount, "grade", "cut-off"
    if not tonnage.is_ore:
        amount, limit = amount.replace("tonnage", "mass in tonnes"), "threshold"
        value = "concentration" if mass_unit(simulation, variable, None) else "value"
    when = "" if curve.time is None else f" at {time_text(curve.time, source)}"
    if variable == 0:
        page.heading(f"{value.capitalize()} and {amount}{when}")
    # The mean, and the interval's two ends.
    amounts, means = (
        table[[0, 2, 3]] for table in (INTERVAL.of_draws(curve.amounts), curve.grade_statistics(INTERVAL))
    )
    is_in_metres = amount == "area" and simulation.area.square_metres == 1
    titles = amount.capitalize() + " (m²)" * is_in_metres, f"Mean {value}"

    def draw(*pair: Any) -> None:
        for axes, (mean, low, high), title in zip(pair, (amounts, means), titles):
            axes.fill_between(curve.cutoffs, low, high, color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(curve.cutoffs, mean, "o-", color=BLUE, markersize=4)
            axes.set(xlabel=f"{limit.capitalize()} of {label(source.title(variable))}", ylabel=f"{title} above it")

    if len(curve.cutoffs) > 1:
        page.picture(f"{curve.variable}: the mean over the realisations, and its 90% interval.", draw, columns=2)
    header = [f"{limit.capitalize()} of {source.title(variable)}", titles[0], "5%", "95%", titles[1], "5%", "95%"]
    page.table(header, zip(curve.cutoffs, *amounts, *means))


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
