"""The maps of a report, and the method in a paragraph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..geometry.sites import MEASURED, Samples, Source
from ..input.standards import Standard
from ..input.times import place_text
from ..mapping.area import Layer
from ..mapping.chances import Chance
from ..mapping.colour_scale import ColourScale, step_label
from ..mapping.open_areas import OpenArea
from ..mapping.open_sides import above_and_clean
from ..mapping.outlines import Outline
from ..mapping.overview import CERTAINTIES, Overview
from ..model.reach import ReachCounts
from ..support.arrays import Array
from ..support.text import number_text, with_unit
from ..support.version import __version__
from ..validation.validation import Validation
from .page import Page, as_map, label, thinned

PROBABILITIES = ColourScale(0, 1)
# Bright enough to show on dark red.
OPEN_BLUE = "#00a2ff"
OUTLINES_CAPTION = "The lines enclose where that is possible (dotted), probable (black) and almost certain (white)."


@dataclass(frozen=True, eq=False)
class FinishedMap:
    """A map's overview and reach, the names of its CRS and its bands, and any outlines."""

    overview: Overview
    reach: ReachCounts
    crs_name: str
    bands: Sequence[str]
    outlines: Sequence[Outline]


class _Panel(NamedTuple):
    """An image in a colour map, what to fill the samples' dots with, if anything, and the areas to mark as open."""

    title: str
    image: Array
    colours: str
    scale: ColourScale
    at_samples: Array | None = None
    open_areas: Sequence[OpenArea] = ()


def layer_text(layer: Layer, source: Source) -> str:
    """A layer's level and time in words, or nothing."""
    return place_text(layer.height, layer.time, source)


def past_and_within(samples: Samples, standard: Standard) -> tuple[Array, Array]:
    """Which samples (n,) are known to pass a standard, and which are known to keep to it."""
    if not standard.is_minimum:
        return above_and_clean(samples, standard.threshold)
    return above_and_clean(Samples(samples.sites, -samples.values, None, -samples.sides), -standard.threshold)


def add_maps(page: Page, finished: FinishedMap) -> None:
    """The mean or the median, its uncertainty and each probability of exceeding, with the samples on them."""
    overview = finished.overview
    page.heading("Maps")
    _add_panels(page, finished, [_value_panel(overview), _spread_panel(overview)])
    if overview.opening.on_median:
        page.paragraph(overview.opening.reason, "verdict")
    page.paragraph(_describe_range(overview))
    _add_in_pairs(page, finished, [_chance_panel(overview, chance) for chance in overview.chances])


def add_brief_maps(page: Page, finished: FinishedMap) -> None:
    """The values beside the probability of passing each standard, or without one beside their uncertainty."""
    overview = finished.overview
    others = [_chance_panel(overview, chance) for chance in overview.chances] or [_spread_panel(overview)]
    _add_in_pairs(page, finished, [_value_panel(overview), *others])


def _value_panel(overview: Overview) -> _Panel:
    source = overview.mapping.model.source
    statistic, image = ("Median", overview.quantile(0.5)) if overview.opening.on_median else ("Mean", overview.mean)
    title = f"{statistic} of {with_unit(label(source.variables[0]), label(source.unit(0)))}"
    return _Panel(title, image, "viridis", ColourScale.of(image), overview.samples.exact_values())


def _spread_panel(overview: Overview) -> _Panel:
    title, spread = _spread(overview)
    title = with_unit(title, label(overview.mapping.model.source.unit(0)))
    return _Panel(title, spread, "magma_r", ColourScale.of(spread))


def _chance_panel(overview: Overview, chance: Chance) -> _Panel:
    is_past, is_within = past_and_within(overview.samples, chance.standard)
    at_samples = np.where(is_past | is_within, is_past, np.nan)
    open_areas = overview.open_areas.get(chance, {}).get(overview.layer, [])
    title = f"Probability of being {label(chance.standard.describe())}"
    return _Panel(title, overview.probability(chance), "OrRd", PROBABILITIES, at_samples, open_areas)


def _add_in_pairs(page: Page, finished: FinishedMap, panels: list[_Panel]) -> None:
    for first in range(0, len(panels), 2):
        _add_panels(page, finished, panels[first : first + 2])


def _caption(finished: FinishedMap, panels: list[_Panel], has_crosses: bool) -> str:
    overview = finished.overview
    where = layer_text(overview.layer, overview.mapping.model.source)
    sentences = [f"At {where}."] if where else []
    if has_crosses:
        sentences.append("Crosses are places that were sampled only at other times or levels.")
    if panels[0].scale is not PROBABILITIES:
        sentences.append("Dots are the samples, on the left in the colour of their value.")
        if overview.samples.any_censored:
            sentences.append("Censored ones, such as non-detects, are hollow.")
        if panels[0].scale.steps:
            sentences.append("The values are skewed, so their colours are on a logarithmic scale.")
    if panels[-1].scale is PROBABILITIES:
        sentences.append(f"On the probability, dark dots are samples past the threshold. {OUTLINES_CAPTION}")
    if any(panel.open_areas for panel in panels):
        sentences.append("Beyond the samples in a blue diamond, no other closes the area off.")
    if finished.crs_name:
        sentences.append(f"Coordinates: {finished.crs_name}.")
    return " ".join(sentences)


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


def _draw_outlines(axes: Any, overview: Overview, probability: Array) -> None:
    grid, known = overview.grid, probability[~np.isnan(probability)]
    x, y = grid.centres(grid.whole).T.reshape(2, grid.rows, grid.columns)
    styles = zip(CERTAINTIES, ("white", "#222222", "#222222"), ("solid", "solid", "dotted"))
    crossed = [style for style in styles if known.min(initial=1) < style[0] < known.max(initial=0)]
    if crossed and min(x.shape) > 1:
        levels, colours, lines = zip(*crossed[::-1])
        axes.contour(x, y, probability, levels, colors=colours, linestyles=lines, linewidths=1)


def _add_panels(page: Page, finished: FinishedMap, panels: list[_Panel]) -> None:
    overview = finished.overview
    area, extent, sites = overview.mapping.area, overview.grid.extent, overview.samples.sites
    some = thinned(len(sites))
    x, y = area.from_model(sites.xy[some]).T
    everywhere = np.unique(overview.mapping.model.samples.variable(0).sites.xy, axis=0)
    elsewhere = everywhere[~np.isin(everywhere[:, 0] + 1j * everywhere[:, 1], sites.xy[:, 0] + 1j * sites.xy[:, 1])]
    crosses = area.from_model(elsewhere[thinned(len(elsewhere))])
    size = float(np.clip(3000 / (len(x) + len(crosses)), 1.5, 20))
    width, height = extent.sides

    def draw(*all_axes: Any) -> None:
        for axes, panel in zip(all_axes, panels):
            scale = panel.scale
            low, high = _on_scale(np.array([scale.low, scale.high]), scale)
            edges = (extent.west, extent.east, extent.south, extent.north)
            picture = axes.imshow(_on_scale(panel.image, scale), cmap=panel.colours, vmin=low, vmax=high, extent=edges)
            axes.autoscale(False)
            if scale is PROBABILITIES:
                _draw_outlines(axes, overview, panel.image)
            fills: Any = "none"
            if panel.at_samples is not None:
                fills = picture.to_rgba(_on_scale(panel.at_samples[some], scale))
            if len(crosses):
                axes.scatter(*crosses.T, size, marker="+", color="#999999", linewidths=size / 25)
            # A white ring around a dark one shows on every colour.
            axes.scatter(x, y, 1.9 * size, facecolors="none", edgecolors="white", linewidths=size / 30)
            axes.scatter(x, y, size, facecolors=fills, edgecolors="#222222", linewidths=size / 40)
            if panel.open_areas:
                outermost = np.concatenate([each.xy for each in panel.open_areas])
                axes.scatter(
                    *outermost.T, 5 * size, marker="D", facecolors="none", edgecolors=OPEN_BLUE, linewidths=1.5
                )
            as_map(axes, area.request.geographic, (extent.south + extent.north) / 2, "box")
            axes.set_title(panel.title, fontsize=11)
            axes.tick_params(labelsize=8)
            bar = axes.figure.colorbar(
                picture, ax=axes, shrink=0.8, extend="neither" if scale is PROBABILITIES else "both"
            )
            if scale.steps:
                bar.set_ticks(np.log(scale.steps))
                bar.set_ticklabels([step_label(step) for step in scale.steps])

    row_height = float(np.clip(3 * height / width + 0.8, 2.2, 5.6))
    page.picture(_caption(finished, panels, len(crosses) > 0), draw, columns=len(panels), height=row_height)


def _describe_range(overview: Overview) -> str:
    lowest, highest = overview.mean_range
    measured = overview.samples.values[overview.samples.sides == MEASURED]
    if lowest > highest:
        return "No cell of this map has data."
    text = f"The mapped mean runs from {number_text(lowest)} to {number_text(highest)}"
    if not len(measured):
        return f"{text}."
    text += f", and the measurements from {number_text(measured.min())} to {number_text(measured.max())}."
    if highest - lowest < np.ptp(measured):
        text += (
            " The mean's range is narrower because it averages all the values that could lie in a cell. "
            "Peaks and troughs also occur between the samples, but nobody knows where: the intervals and the "
            "probabilities allow for them."
        )
    return text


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
    if model.source.domains:
        sentences.append("Each domain had a level of its own, and no sample informed a cell across a boundary.")
    if model.samples.any_censored:
        sentences.append("Results outside the measuring range entered as censored values, each with its own limit.")
    sentences.append(
        f"In cross-validation the median was off by {number_text(metrics['MAE'])} on average, and "
        f"{metrics['COVERAGE_90']:.0%} of the held-out samples lay inside their 90% interval."
    )
    page.heading("Method")
    page.paragraph(" ".join(sentences))
