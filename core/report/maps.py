"""The maps of a report, the areas above thresholds, and the method in a paragraph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..geometry.sites import MEASURED
from ..mapping.colour_scale import ColourScale, step_label
from ..mapping.open_areas import OpenArea, sides_text
from ..mapping.open_sides import above_and_clean
from ..mapping.overview import CERTAINTIES, Overview
from ..model.reach import ReachCounts
from ..support.arrays import Array
from ..support.text import number_text
from ..support.version import __version__
from ..validation.validation import Validation
from .page import Page, as_map, label, thinned

SQUARE_METRES = {"km²": 1e6, "ha": 1e4, "m²": 1.0}
PROBABILITIES = ColourScale(0, 1)
MOST_OPEN_AREAS = 10
# Bright enough to show on dark red.
OPEN_BLUE = "#00a2ff"


@dataclass(frozen=True, eq=False)
class FinishedMap:
    """A map's overview and reach, and the name of its CRS."""

    overview: Overview
    reach: ReachCounts
    crs_name: str = ""


class _Panel(NamedTuple):
    """An image in a colour map, what to fill the samples' dots with, if anything, and the areas to mark as open."""

    title: str
    image: Array
    colours: str
    scale: ColourScale
    at_samples: Array | None = None
    open_areas: Sequence[OpenArea] = ()


def add_maps(page: Page, finished: FinishedMap) -> None:
    """The mean or the median, its uncertainty and each probability of exceeding, with the samples on them."""
    overview = finished.overview
    model, opening = overview.mapping.model, overview.opening
    samples, name = model.samples.variable(0), model.source.variables[0]
    values = samples.exact_values()
    statistic, image = ("Median", overview.quantile(0.5)) if opening.on_median else ("Mean", overview.mean)
    title, spread = _spread(overview)
    page.heading("Maps")
    panels = [
        _Panel(f"{statistic} of {label(name)}", image, "viridis", ColourScale.of(image), values),
        _Panel(title, spread, "magma_r", ColourScale.of(spread)),
    ]
    caption = "Dots are the samples, on the left in the colour of their value."
    if samples.any_censored:
        caption += " Censored ones are hollow."
    if panels[0].scale.steps:
        caption += " The values are skewed, so their colours are on a logarithmic scale."
    if finished.crs_name:
        caption += f" Coordinates: {finished.crs_name}."
    _add_panels(page, overview, panels, caption)
    if opening.on_median:
        page.paragraph(opening.reason, "verdict")
    page.paragraph(_describe_range(overview, values[samples.sides == MEASURED]))

    panels = []
    for threshold in overview.mapping.statistics.thresholds:
        is_above, is_clean = above_and_clean(samples, threshold)
        at_samples = np.where(is_above | is_clean, is_above, np.nan)
        title, image = f"Probability of exceeding {threshold:g}", overview.probability(threshold)
        panels.append(_Panel(title, image, "OrRd", PROBABILITIES, at_samples, _open_areas(overview, threshold)))
    for first in range(0, len(panels), 2):
        pair = panels[first : first + 2]
        caption = "Dark dots are samples above the threshold."
        if any(panel.open_areas for panel in pair):
            caption += " Beyond those in a blue diamond, no sample closes the area off."
        _add_panels(page, overview, pair, caption)


def _open_areas(overview: Overview, threshold: float) -> list[OpenArea]:
    return overview.open_areas.get((0, threshold), {}).get(overview.mapping.area.layers[0], [])


def _spread(overview: Overview) -> tuple[str, Array]:
    """The title and the image of the widest interval, or without one of the standard deviation."""
    levels = overview.mapping.statistics.quantiles
    if len(levels) < 2:
        return "Standard deviation", overview.sd
    width = overview.quantile(max(levels)) - overview.quantile(min(levels))
    return f"Width of the {100 * (max(levels) - min(levels)):.4g}% interval", width


def _on_scale(values: Array, scale: ColourScale) -> Array:
    """The values, or on a logarithmic scale their logarithms, where 0 takes the lowest colour."""
    return np.log(np.maximum(values, scale.low)) if scale.steps else values


def _add_panels(page: Page, overview: Overview, panels: list[_Panel], caption: str) -> None:
    area, extent = overview.mapping.area, overview.grid.extent
    sites = overview.mapping.model.samples.variable(0).sites
    some = thinned(len(sites))
    x, y = area.from_model(sites.xy[some]).T
    size = float(np.clip(3000 / len(x), 1.5, 20))
    width, height = extent.sides

    def draw(*all_axes: Any) -> None:
        for axes, panel in zip(all_axes, panels):
            scale = panel.scale
            low, high = _on_scale(np.array([scale.low, scale.high]), scale)
            edges = (extent.west, extent.east, extent.south, extent.north)
            picture = axes.imshow(_on_scale(panel.image, scale), cmap=panel.colours, vmin=low, vmax=high, extent=edges)
            axes.autoscale(False)
            fills: Any = "none"
            if panel.at_samples is not None:
                fills = picture.to_rgba(_on_scale(panel.at_samples[some], scale))
            # A white ring around a dark one shows on every colour.
            axes.scatter(x, y, 1.9 * size, facecolors="none", edgecolors="white", linewidths=size / 30)
            axes.scatter(x, y, size, facecolors=fills, edgecolors="#222222", linewidths=size / 40)
            if panel.open_areas:
                outermost = np.concatenate([each.xy for each in panel.open_areas])
                axes.scatter(
                    *outermost.T, 5 * size, marker="D", facecolors="none", edgecolors=OPEN_BLUE, linewidths=1.5
                )
            as_map(axes, area.request.geographic, (extent.south + extent.north) / 2, "box")
            axes.set_title(panel.title)
            axes.tick_params(labelsize=8)
            bar = axes.figure.colorbar(
                picture, ax=axes, shrink=0.8, extend="neither" if scale is PROBABILITIES else "both"
            )
            if scale.steps:
                bar.set_ticks(np.log(scale.steps))
                bar.set_ticklabels([step_label(step) for step in scale.steps])

    page.picture(caption, draw, columns=len(panels), height=float(np.clip(3.5 * height / width + 0.7, 2.2, 5.6)))


def _describe_range(overview: Overview, measured: Array) -> str:
    text = (
        f"The mapped mean runs from {number_text(overview.lowest_mean)} to {number_text(overview.highest_mean)}, and "
        f"the measurements from {number_text(measured.min())} to {number_text(measured.max())}."
    )
    if overview.highest_mean - overview.lowest_mean < np.ptp(measured):
        text += (
            " The mean's range is narrower because it averages all the values that could lie in a cell. "
            "Peaks and troughs also occur between the samples, but nobody knows where: the intervals and the "
            "probabilities allow for them."
        )
    return text


def add_areas(page: Page, finished: FinishedMap) -> None:
    """How much of the map lies above each threshold."""
    overview = finished.overview
    thresholds = overview.mapping.statistics.thresholds
    if not thresholds:
        return
    unit, factor = "square map units", 1.0
    mapped = overview.mapping.area
    if mapped.square_metres:
        total = overview.area * mapped.square_metres
        unit = next((name for name, size in SQUARE_METRES.items() if total >= 10 * size), "m²")
        factor = mapped.square_metres / SQUARE_METRES[unit]
    page.heading("Area above each threshold")
    rows = [
        [f"{threshold:g}", *(f"{number_text(factor * area)} ({area / overview.area:.0%})" for area in areas)]
        for threshold, areas in zip(thresholds, overview.areas_above)
    ]
    page.table(["Threshold", "Expected", *(f"Over {certainty:.0%} likely" for certainty in CERTAINTIES)], rows)
    page.paragraph(
        f"In {unit}, of the {number_text(factor * overview.area)} that were mapped. The expected area weighs each cell "
        "by its probability, and is the best estimate of the total. The other columns say where to act, and are no "
        "interval for that total: a simulation with zones gives one."
    )
    if mapped.ground_scale is not None:
        page.paragraph(mapped.ground_scale.describe())
    for threshold in thresholds:
        _add_open_areas(page, threshold, _open_areas(overview, threshold))


def _add_open_areas(page: Page, threshold: float, areas: list[OpenArea]) -> None:
    if not areas:
        return
    text = (
        f"The area above {threshold:g} is not closed off by samples. On the sides below, no clean sample lies near "
        "beyond the last one above the threshold. The outline there is the model's estimate, and only further samples "
        "can confirm it."
    )
    if any(area.at_edge.any() for area in areas):
        text += " What lies past the map's edge is not counted in the areas above."
    if len(areas) > MOST_OPEN_AREAS:
        text += f" These are the {MOST_OPEN_AREAS} highest of {len(areas):,} such places."
    page.paragraph(text, "warning")
    rows = [
        [area.place, sides_text(area.is_open), sides_text(area.at_edge) if area.at_edge.any() else "no"]
        for area in areas[:MOST_OPEN_AREAS]
    ]
    page.table(["Near the sample at", "Open", "Runs on to the map's edge"], rows)


def add_method(page: Page, validation: Validation, finished: FinishedMap) -> None:
    """A paragraph that can be quoted."""
    model, grid = validation.model, finished.overview.mapping.area.grid
    metrics = validation.held_out[0].metrics()
    sentences = [
        f"The {len(model.samples):,} samples of {model.source.variables[0]} were interpolated to cells of "
        f"{grid.cell_width:g} by {grid.cell_height:g} map units with spvine {__version__}, by spatial vine copulas "
        "(after Gräler 2014), which give a probability distribution at every place.",
        f"The values' distribution and their spatial dependence were estimated from the samples, and each cell was "
        f"conditioned on about {model.fields[0].neighbourhood.count} samples around it.",
    ]
    if model.source.covariates:
        sentences.append(f"The distribution was allowed to vary with {', '.join(model.source.covariates)}.")
    if model.samples.any_censored:
        sentences.append("Results outside the measuring range entered as censored values, each with its own limit.")
    sentences.append(
        f"In cross-validation the median was off by {number_text(metrics['MAE'])} on average, and "
        f"{metrics['COVERAGE_90']:.0%} of the held-out samples lay inside their 90% interval."
    )
    page.heading("Method")
    page.paragraph(" ".join(sentences))
