"""The maps of a variable: its values, their uncertainty, and the probability of passing each standard."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry.sites import MEASURED, Samples, Source
from ..input.standards import Standard
from ..input.times import place_text
from ..mapping.area import Layer
from ..mapping.chances import Chance
from ..mapping.colour_scale import ColourScale
from ..mapping.open_sides import above_and_clean
from ..mapping.outlines import Outline
from ..mapping.overview import Overview
from ..model.reach import ReachCounts
from ..support.arrays import Array
from ..support.text import estimate_text, exact_text, in_unit, with_unit
from .map_view import (
    OUTLINES_CAPTION,
    PROBABILITY,
    Colours,
    MapView,
    dot_size,
    draw_contour,
    draw_dots,
    draw_image,
    draw_outlines,
)
from .names import draw_names
from .page import Section
from .pictures import Chart, label, thinned

# Bright enough to show on dark red, and on every colour of the values.
OPEN_BLUE, LIMIT_RED = "#00a2ff", "#ff3b30"
WHY_NARROWER = (
    "The mean's range is narrower because it averages all the values that could lie in a cell. Peaks and troughs also "
    "occur between the samples, but nobody knows where: the intervals and the probabilities allow for them."
)


@dataclass(frozen=True, eq=False)
class FinishedMap:
    """A map's overview and reach, the names of its CRS and its bands, and any outlines."""

    overview: Overview
    reach: ReachCounts
    crs_name: str
    bands: Sequence[str]
    outlines: Sequence[Outline]


def layer_text(layer: Layer, source: Source) -> str:
    """A layer's level and time in words, or nothing."""
    return place_text(layer.height, layer.time, source)


def past_and_within(samples: Samples, standard: Standard) -> tuple[Array, Array]:
    """Which samples (n,) are known to pass a standard, and which are known to keep to it."""
    if not standard.is_minimum:
        return above_and_clean(samples, standard.threshold)
    return above_and_clean(Samples(samples.sites, -samples.values, None, -samples.sides), -standard.threshold)


def add_maps(page: Section, finished: FinishedMap) -> None:
    """The values beside the probability of passing each standard, or without one beside their uncertainty."""
    overview, maps = finished.overview, Maps(finished.overview)
    where = layer_text(overview.layer, maps.source)
    sentences = [f"At {where}."] if where else []
    if len(maps.elsewhere):
        sentences.append("Crosses are places that were sampled only at other times or levels.")
    if finished.crs_name:
        sentences.append(f"Coordinates: {finished.crs_name}.")
    others = [maps.chance(each) for each in overview.chances] or [maps.spread()]
    page.charts([maps.values(), *others], " ".join(sentences))


@dataclass(frozen=True, eq=False)
class Maps:
    """The charts of the layer that an overview shows."""

    overview: Overview

    @property
    def source(self) -> Source:
        return self.overview.mapping.model.source

    @cached_property
    def view(self) -> MapView:
        return MapView.of(self.overview.mapping.area, self.source)

    @cached_property
    def elsewhere(self) -> Samples:
        """A sample of each place that was not sampled at this layer."""
        samples, here = self.overview.mapping.model.samples.variable(0), self.overview.samples.sites.xy
        places, rows = np.unique(samples.sites.xy[:, 0] + 1j * samples.sites.xy[:, 1], return_index=True)
        rows = rows[~np.isin(places, here[:, 0] + 1j * here[:, 1])]
        return samples[rows[thinned(len(rows))]]

    def _places(self, samples: Samples) -> Array:
        return self.overview.mapping.area.from_model(samples.sites.xy) if len(samples) else np.empty((0, 2))

    def values(self) -> Chart:
        overview = self.overview
        statistic, image = ("Median", overview.quantile(0.5)) if overview.opening.on_median else ("Mean", overview.mean)
        colours = Colours(with_unit(statistic, label(self.source.unit(0))), "viridis", ColourScale.of(image))

        def draw(axes: Any) -> None:
            self._draw(axes, label(self.source.variables[0]), image, colours, overview.samples.exact_values())
            for chance in overview.chances:
                draw_contour(axes, overview.grid, overview.probability(chance), 0.5, LIMIT_RED)
            self._draw_names(axes)

        caption = f"The {statistic.lower()}{', on a logarithmic scale' * bool(colours.scale.steps)}. "
        caption += "Dots are the samples, in the colour of their value."
        if overview.samples.any_censored:
            caption += " Censored ones, such as non-detects, are hollow."
        if overview.areas[overview.shown, :, 2].any():
            caption += " Red lines enclose where it is probably beyond a limit."
        return Chart(caption, draw, self.view.height())

    def spread(self) -> Chart:
        """The widest interval, or without one the standard deviation."""
        overview, levels = self.overview, self.overview.mapping.statistics.quantiles
        name, image = "Standard deviation", overview.sd
        if len(levels) > 1:
            name = f"Width of the {100 * (max(levels) - min(levels)):.4g}% interval"
            image = overview.quantile(max(levels)) - overview.quantile(min(levels))
        colours = Colours(with_unit(name, label(self.source.unit(0))), "magma_r", ColourScale.of(image))
        caption = "The darker a place is, the less sure is its value."
        return Chart(caption, lambda axes: self._draw(axes, "Uncertainty", image, colours), self.view.height())

    def chance(self, chance: Chance) -> Chart:
        overview, limit = self.overview, chance.standard.describe()
        is_past, is_within = past_and_within(overview.samples, chance.standard)
        at_samples = np.where(is_past | is_within, 100 * is_past, np.nan)
        open_areas = overview.open_areas.get(chance, {}).get(overview.layer, [])

        def draw(axes: Any) -> None:
            probability = overview.probability(chance)
            self._draw(axes, f"Probability of being {label(limit)}", 100 * probability, PROBABILITY, at_samples)
            draw_outlines(axes, overview.grid, probability)
            if open_areas:
                outermost = np.concatenate([each.xy for each in open_areas])
                axes.scatter(*outermost.T, 70, marker="D", facecolors="none", edgecolors=OPEN_BLUE, linewidths=1.2)

        caption = f"Dark dots are samples {chance.standard.side} the limit. {OUTLINES_CAPTION}"
        if open_areas:
            caption += " Beyond the samples in a blue diamond, no other closes the area off."
        return Chart(caption, draw, self.view.height())

    def _draw(self, axes: Any, title: str, image: Array, colours: Colours, at_samples: Array | None = None) -> None:
        some = thinned(len(self.overview.samples))
        xy, crosses = self._places(self.overview.samples[some]), self._places(self.elsewhere)
        size = dot_size(len(xy) + len(crosses))
        self.view.frame(axes, title, colours)
        draw_image(axes, self.overview.grid, image, colours)
        if len(crosses):
            axes.scatter(*crosses.T, size, marker="+", color="#999999", linewidths=size / 20, zorder=2.5)
        draw_dots(axes, xy, size, "none" if at_samples is None else colours.of(at_samples[some]))

    def _draw_names(self, axes: Any) -> None:
        """The highest samples choose first, and the crosses last."""
        samples = self.overview.samples[thinned(len(self.overview.samples))]
        named = samples[np.argsort(-samples.values, kind="stable")], self.elsewhere
        xy = np.vstack([self._places(each) for each in named])
        draw_names(axes, xy, [name for each in named for name in self.source.station_names(each)], xy)


def describe_range(overview: Overview) -> str:
    """That of the mapped mean, beside that of the measurements."""
    source, (lowest, highest) = overview.mapping.model.source, overview.mean_range
    if lowest > highest:
        return "No cell of this map has data."
    where = layer_text(overview.layer, source)
    low, high = (estimate_text(each, highest - lowest) for each in (lowest, highest))
    text = f"At {where}, the" if where else "The"
    text += f" mapped mean of {source.variables[0]} runs from {low} to {in_unit(high, source.unit(0))}"
    measured = _measured(overview)
    if not len(measured):
        return f"{text}."
    low, high = (measured_text(each, np.ptp(measured)) for each in (measured.min(), measured.max()))
    return f"{text}, and the measurements from {low} to {high}."


def measured_text(value: float, spread: float) -> str:
    """A measurement as it was reported, unless it is an average with many digits."""
    exact, rounded = exact_text(value), estimate_text(value, spread)
    return exact if len(exact) <= len(rounded) + 1 else rounded


def is_narrower_than_samples(overview: Overview) -> bool:
    measured, (lowest, highest) = _measured(overview), overview.mean_range
    return bool(len(measured) and 0 <= highest - lowest < np.ptp(measured))


def _measured(overview: Overview) -> Array:
    return np.asarray(overview.samples.values[overview.samples.sides == MEASURED])
