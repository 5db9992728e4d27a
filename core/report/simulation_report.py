"""The report of a simulation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..design.network import Network
from ..mapping.colour_scale import ColourScale
from ..mapping.store import RasterStore
from ..simulation.reproduction import LEVELS, Reproduction, reproduction
from ..simulation.stack import Simulation
from ..simulation.tonnage import Curve, Tonnage
from ..support.text import estimate_text, quantity_text, series_text
from ..support.work import Progress
from .curves import CurveText, add_curve, describe_selection
from .map_view import Colours, MapView, dot_size, draw_contour, draw_dots, draw_image
from .maps import LIMIT_RED, layer_text
from .method import add_method, cells_text
from .names import draw_names
from .page import Numeral, Page, Section
from .pictures import BLUE, ORANGE, Chart, label, thinned
from .sections import add_sections
from .trend_report import Course, add_trends, add_verdicts


@dataclass(frozen=True, eq=False)
class Simulated:
    """The realisations in their `store`, the `curves` of their `tonnage`, and any `courses` through time.

    The report opens with the `asked` curves, which hold the limits that the user gave.
    """

    tonnage: Tonnage
    store: RasterStore
    curves: Sequence[Curve]
    asked: Sequence[Curve]
    courses: Sequence[Course]


def simulation_report(simulated: Simulated, title: str, progress: Progress, warnings: Sequence[str]) -> str:
    """The HTML page: any trends, the curves of the latest time, and whether the realisations are like the samples."""
    tonnage, simulation = simulated.tonnage, simulated.tonnage.simulation
    model, area = simulation.model, simulation.area
    variables = [model.source.title(index) for index in range(len(model.source.variables))]
    page = Page(title or f"Simulation of {series_text(variables)}", progress.part(0, 0))
    latest = max(curve.time or 0 for curve in simulated.curves)
    shown, asked = ([each for each in own if (each.time or 0) == latest] for own in (simulated.curves, simulated.asked))
    asked = [curve for curve in asked if not curve.domain]
    if simulated.courses:
        add_verdicts(page, simulated.courses, simulation)
    else:
        for index, curve in enumerate(asked):
            text = CurveText(curve, tonnage, index)
            # Thresholds that are not the curves' own cut-offs stand in no table.
            for at in text.headline if simulated.asked is simulated.curves else range(len(curve.cutoffs)):
                page.paragraph(text.answer(at), "verdict")
    ignored = ["These realisations ignore where the samples' values lie, so they do not show this ground."]
    page.notes(warnings, [] if simulation.conditional else ignored)
    if simulated.courses:
        add_trends(page, simulated.courses, simulation)
    if not len(area.levels):
        _add_maps(page, simulated, CurveText(asked[0], tonnage, 0))
    for index, curve in enumerate(each for each in shown if not each.domain):
        of_domains = [each for each in shown if each.domain and each.variable == curve.variable]
        add_curve(page, CurveText(curve, tonnage, index), of_domains)
    page.paragraph(describe_selection(tonnage))
    if len(area.levels):
        add_sections(page, model, area)
    found = [
        reproduction(simulation, simulated.store, index, progress.step(index, len(variables)))
        for index in range(len(variables))
    ]
    _add_reproduction(page, dict(zip(variables, found)))
    add_method(page, model, _describe_realisations(simulation))
    page.appendix.paragraph(f"The random seed was {simulation.seed}. {tonnage.describe()}")
    return page.html()


def _describe_realisations(simulation: Simulation) -> str:
    kind = "honour the samples" if simulation.conditional else "ignore where the samples' values lie"
    return (
        f"The figures are taken over {simulation.realisations:,} realisations: equally likely maps that {kind}, made "
        f"by sequential simulation on {cells_text(simulation.area)}."
    )


def _add_maps(page: Section, simulated: Simulated, text: CurveText) -> None:
    """Two realisations of the first variable at the latest time."""
    simulation = simulated.tonnage.simulation
    model, area = simulation.model, simulation.area
    latest = int(np.argmax([layer.time or 0 for layer in area.layers]))
    count = min(simulation.realisations, 2)
    images = [simulation.read(simulated.store, number, 0, [latest])[0] for number in range(count)]
    colours = Colours(label(model.source.title(0)), "viridis", ColourScale.of(np.array(images)))
    view, network = MapView.of(area, model.source), Network(model)
    some = thinned(len(network))
    xy, limit = area.from_model(network.xy[some]), float(text.curve.cutoffs[text.headline[0]])

    def draw(number: int, axes: Any) -> None:
        view.frame(axes, f"Realisation {number + 1}", colours)
        draw_image(axes, area.grid, images[number], colours)
        draw_contour(axes, area.grid, images[number], limit, LIMIT_RED)
        draw_dots(axes, xy, dot_size(len(xy)) / 2)
        if number == 0:
            draw_names(axes, xy, network.names[some], xy)

    when = layer_text(area.layers[latest], model.source)
    caption = f"{'Two' if count > 1 else 'One'} of {simulation.realisations:,} equally likely maps"
    caption += f" at {when}." if when else "."
    caption += f" Rings are the sampled places, and red lines follow {quantity_text(limit, model.source.unit(0))}."
    page.charts([Chart(caption, partial(draw, number), view.height()) for number in range(count)])


def _add_reproduction(page: Page, found: dict[str, Reproduction]) -> None:
    page.heading("Are the realisations like the samples?")
    page.paragraph(
        "The realisations cover the whole grid, and the samples may not. Where the samples crowd into rich ground, or "
        "the grid reaches beyond them, the two should differ.",
        "lead",
    )
    median, high = (int(np.argmin(np.abs(LEVELS - level))) for level in (0.5, 0.9))
    rows, both = [], ("realisations", "samples")
    for name, each in found.items():
        figures = np.array([each.quantiles.mean(axis=0), each.sample_quantiles])[:, [median, high]].T.ravel()
        rows.append([name, *(Numeral(estimate_text(figure, np.ptp(each.sample_quantiles))) for figure in figures)])
    page.table(["", *(f"{figure} of the {whose}" for figure in ("Median", "90th percentile") for whose in both)], rows)
    page.appendix.by_subject({name: _reproduction_charts(each) for name, each in found.items()})


def _reproduction_charts(found: Reproduction) -> list[Chart]:
    def draw_histogram(axes: Any) -> None:
        axes.plot(found.quantiles.T, LEVELS, color=BLUE, alpha=0.35, linewidth=1)
        axes.plot(found.sample_quantiles, LEVELS, "o", color=ORANGE, markersize=4)
        axes.set(xlabel="Value", ylabel="Share below")

    def draw_correlogram(axes: Any) -> None:
        for taus in found.taus:
            axes.plot(*taus, color=BLUE, alpha=0.35, linewidth=1)
        axes.plot(*found.sample_taus, "o", color=ORANGE, markersize=4)
        axes.set(xlabel="Distance", ylabel="Kendall's tau", xlim=(0, None))

    of_both = f"of {len(found.taus)} realisations (lines) and of the samples (dots)"
    return [
        Chart(f"The cumulative histogram {of_both}.", draw_histogram),
        Chart(f"The correlogram along the longest range, {of_both}.", draw_correlogram),
    ]
