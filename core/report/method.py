"""The method, in a paragraph that can be quoted."""

from __future__ import annotations

from ..mapping.area import Area
from ..model.model import Model
from ..support.text import exact_text, series_text
from ..support.version import __version__
from .page import Section
from .ruler import length_unit

BY_VINES = (
    f"with spvine {__version__}, by spatial vine copulas (after Gräler 2014), which give a probability distribution at "
    "every place"
)


def cells_text(area: Area) -> str:
    """Such as "cells of 40 by 40 m"."""
    width, height = (exact_text(float(f"{side:.4g}")) for side in (area.grid.cell_width, area.grid.cell_height))
    return f"cells of {width} by {height} {length_unit(area)}"


def add_method(page: Section, model: Model, closing: str, area: Area | None = None) -> None:
    """Of a model, and of any map of it over an `area`. The `closing` says what else was done."""
    source = model.source
    done = f"interpolated to {cells_text(area)}" if area else "modelled"
    sentences = [
        f"The {len(model.samples):,} samples of {series_text(source.variables)} were {done} {BY_VINES}.",
        "The values' distribution and their spatial dependence were estimated from the samples, and each place is "
        f"conditioned on about {model.fields[0].neighbourhood.count} samples around it.",
    ]
    if source.covariates:
        sentences.append(f"The distribution was allowed to vary with {series_text(source.covariates)}.")
    if source.domains:
        sentences.append("Each domain has a level of its own, and no sample informs a place across a boundary.")
    if model.samples.any_censored:
        sentences.append("Results outside the measuring range entered as censored values, each with its own limit.")
    page.heading("Method")
    page.paragraph(" ".join([*sentences, closing]))
