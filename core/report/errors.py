"""Pictures of the held-out predictions: accuracy, calibration and where the errors are."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from ..geometry.grid import same_crs, wrapped
from ..geometry.ground import Projection
from ..mapping.colour_scale import ColourScale
from ..support.text import with_unit
from ..validation.validation import Validation
from .map_view import Colours, MapView, domain_rings, dot_size, draw_dots
from .names import draw_names
from .pictures import BLUE, GREEN, GREY, ORANGE, Chart, label, thinned


def scatter_chart(validation: Validation, variable: int) -> Chart:
    source, held_out = validation.model.source, validation.held_out[variable]
    observed = held_out["observed"]
    some = thinned(len(observed))
    # Several variables have their units in their titles.
    unit = label(source.unit(variable)) if len(source.variables) == 1 else ""

    def draw(axes: Any) -> None:
        axes.plot([observed.min(), observed.max()], [observed.min(), observed.max()], color=GREY, linewidth=1)
        axes.plot(held_out["mean"][some], observed[some], ".", color=BLUE, alpha=0.7, markersize=5)
        axes.set(xlabel=with_unit("Predicted mean", unit), ylabel=with_unit("Measured", unit))

    return Chart("Each sample against its prediction without it. The nearer the line, the better.", draw)


def error_map(validation: Validation, variable: int, projection: Projection | None) -> Chart:
    """The mean error at each place."""
    model, held_out = validation.model, validation.held_out[variable]
    source, samples = model.source, model.samples[held_out.scored]
    places, firsts, place_of = np.unique(samples.sites.xy, axis=0, return_index=True, return_inverse=True)
    errors = np.bincount(place_of.ravel(), held_out.errors(held_out["mean"])) / np.bincount(place_of.ravel())
    on_one_side = partial(wrapped, middle=model.fields[0].space.origin_x) if source.geographic else same_crs
    places = on_one_side(places)
    view = MapView.around(places, source.geographic, projection, domain_rings(source, on_one_side))
    limit = float(np.quantile(np.abs(errors), 0.95)) or 1.0
    title = with_unit("Predicted minus measured", label(source.unit(variable)))
    colours = Colours(title, "RdBu_r", ColourScale(-limit, limit))

    def draw(axes: Any) -> None:
        shown = thinned(len(places), 10_000)
        view.frame(axes, f"Errors of {label(source.variables[variable], 30)}", colours)
        draw_dots(axes, places[shown], 1.5 * dot_size(len(places)), colours.of(errors[shown]))
        worst_first = np.argsort(-np.abs(errors), kind="stable")
        draw_names(axes, places[worst_first], source.station_names(samples[firsts[worst_first]]), places[shown])

    caption = "The error at each sample when it is held out. Patches of one colour point to a missing covariate."
    return Chart(caption, draw, view.height())


def calibration_charts(validation: Validation, variable: int) -> list[Chart]:
    """The histogram of the PIT, and the coverage of every interval."""
    held_out = validation.held_out[variable]

    def draw_histogram(axes: Any) -> None:
        density, edges = np.histogram(held_out["pit"], np.linspace(0, 1, 11), density=True)
        axes.stairs(density, edges, fill=True, color=BLUE)
        axes.axhline(1, color=GREY)
        axes.set(xlabel="PIT", ylabel="Density")

    def draw_coverage(axes: Any) -> None:
        stated = np.linspace(0, 1, 41)
        axes.plot([0, 100], [0, 100], color=GREY)
        for each, colour in zip([held_out, *validation.rivals(variable).values()], (BLUE, ORANGE, GREEN)):
            off_centre = np.abs(each["pit"] - 0.5)
            axes.plot(100 * stated, [100 * np.mean(off_centre <= share / 2) for share in stated], color=colour)
        axes.set(xlabel="Stated interval (%)", ylabel="Samples inside (%)")

    return [
        Chart(
            "Honest uncertainty gives a flat histogram of the probability integral transform (PIT). A U shape means "
            "intervals that are too narrow.",
            draw_histogram,
            2.8,
        ),
        Chart(
            "Honest intervals follow the diagonal. Blue is this model, orange ordinary kriging, and green normal-score "
            "kriging.",
            draw_coverage,
            2.8,
        ),
    ]
