"""The maps of a report, the areas above thresholds, and the method in a paragraph."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..geometry.sites import MEASURED
from ..mapping.overview import CERTAINTIES, Overview
from ..model.reach import ReachCounts
from ..support.arrays import Array
from ..support.text import number_text
from ..support.version import __version__
from ..validation.validation import Validation
from .page import Page, as_map, label, thinned

SQUARE_METRES = {"km²": 1e6, "ha": 1e4, "m²": 1.0}


@dataclass(frozen=True, eq=False)
class FinishedMap:
    """A map's overview and reach, and the name of its CRS."""

    overview: Overview
    reach: ReachCounts
    crs_name: str = ""


class _Panel(NamedTuple):
    """An image between two values of a colour map, and what to fill the samples' dots with, if anything."""

    title: str
    image: Array
    colours: str
    limits: tuple[float, float]
    at_samples: Array | None = None


def add_maps(page: Page, finished: FinishedMap) -> None:
    """The mean, its uncertainty and each probability of exceeding, with the samples on them."""
    overview = finished.overview
    model, statistics = overview.mapping.model, overview.mapping.statistics
    samples, name = model.samples.variable(0), model.source.variables[0]
    values = samples.exact_values()
    mean = overview.image("mean")
    title, spread = _spread(overview)
    page.heading("Maps")
    panels = [
        _Panel(f"Mean of {label(name)}", mean, "viridis", _limits(mean), values),
        _Panel(title, spread, "magma_r", _limits(spread)),
    ]
    caption = "Dots are the samples, on the left in the colour of their value."
    if samples.any_censored:
        caption += " Censored ones are hollow."
    if finished.crs_name:
        caption += f" Coordinates: {finished.crs_name}."
    _add_panels(page, overview, panels, caption)
    page.paragraph(_describe_range(overview, values[samples.sides == MEASURED]))

    panels = []
    bands = overview.images[len(overview.images) - len(statistics.thresholds) :]
    for threshold, image in zip(statistics.thresholds, bands):
        # A limit decides only where the threshold lies on its other side.
        undecided = samples.sides * (threshold - samples.values) > 0
        is_above = np.where(samples.sides > 0, samples.values >= threshold, samples.values > threshold)
        at_samples = np.where(undecided, np.nan, is_above)
        panels.append(_Panel(f"Probability of exceeding {threshold:g}", image, "OrRd", (0, 1), at_samples))
    for first in range(0, len(panels), 2):
        _add_panels(page, overview, panels[first : first + 2], "Dark dots are samples above the threshold.")


def _spread(overview: Overview) -> tuple[str, Array]:
    """The title and the image of the widest interval, or without one of the standard deviation."""
    levels = overview.mapping.statistics.quantiles
    if len(levels) < 2:
        return "Standard deviation", overview.image("sd")
    quantiles = overview.images[2 : 2 + len(levels)]
    width = quantiles[np.argmax(levels)] - quantiles[np.argmin(levels)]
    return f"Width of the {100 * (max(levels) - min(levels)):.4g}% interval", width


def _limits(image: Array) -> tuple[float, float]:
    """As the layer is styled: a few extreme cells do not take all the colours."""
    shown = image[~np.isnan(image)]
    low, high = np.quantile(shown, [0.01, 0.99]) if len(shown) else (0, 1)
    return float(low), float(high)


def _add_panels(page: Page, overview: Overview, panels: list[_Panel], caption: str) -> None:
    area, extent = overview.mapping.area, overview.extent
    sites = overview.mapping.model.samples.variable(0).sites
    some = thinned(len(sites))
    x, y = area.from_model(sites.xy[some]).T
    size = float(np.clip(3000 / len(x), 1.5, 20))
    width, height = extent.sides

    def draw(*all_axes: Any) -> None:
        for axes, panel in zip(all_axes, panels):
            low, high = panel.limits
            edges = (extent.west, extent.east, extent.south, extent.north)
            picture = axes.imshow(panel.image, cmap=panel.colours, vmin=low, vmax=high, extent=edges)
            axes.autoscale(False)
            fills: Any = "none" if panel.at_samples is None else picture.to_rgba(panel.at_samples[some])
            # A white ring around a dark one shows on every colour.
            axes.scatter(x, y, 1.9 * size, facecolors="none", edgecolors="white", linewidths=size / 30)
            axes.scatter(x, y, size, facecolors=fills, edgecolors="#222222", linewidths=size / 40)
            as_map(axes, area.request.geographic, (extent.south + extent.north) / 2, "box")
            axes.set_title(panel.title)
            axes.tick_params(labelsize=8)
            axes.figure.colorbar(picture, ax=axes, shrink=0.8, extend="neither" if panel.limits == (0, 1) else "both")

    page.picture(caption, draw, columns=len(panels), height=float(np.clip(3.5 * height / width + 0.7, 2.2, 5.6)))


def _describe_range(overview: Overview, measured: Array) -> str:
    text = (
        f"The mapped mean runs from {number_text(overview.lowest_mean)} to {number_text(overview.highest_mean)}, and "
        f"the measurements from {number_text(measured.min())} to {number_text(measured.max())}."
    )
    if overview.highest_mean - overview.lowest_mean < np.ptp(measured):
        text += (
            " The map's range is narrower because each cell shows the average of all the values that could lie there. "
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
