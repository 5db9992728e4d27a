"""The parts of a report for domains, covariates, three dimensions and time."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..copulas.selection import sample_tau
from ..dependence.geometry import time_step
from ..input.times import time_label
from ..support.arrays import Array
from ..support.text import estimate_text
from ..validation.validation import Validation
from .fitted import Lags
from .page import Numeral, Section
from .pictures import BLUE, GREY, ORANGE, label, thinned


def add_extensions(page: Section, validation: Validation) -> None:
    """A section for each of them that the model has."""
    sites = validation.model.samples.sites
    for column, add in (
        (sites.domain, _add_domains),
        (sites.covariates, _add_covariates),
        (sites.height, _add_heights),
        (sites.time, _add_time),
    ):
        if column is not None:
            add(page, validation)


def _binned_means(axis: Array, values: Array, bins: int) -> tuple[Array, Array]:
    """The means of both in equally filled bins along the axis."""
    groups = [rows for rows in np.array_split(np.argsort(axis, kind="stable"), bins) if len(rows)]
    return np.array([axis[rows].mean() for rows in groups]), np.array([values[rows].mean() for rows in groups])


def _draw_profile(axes: Any, validation: Validation, axis: Array, name: str, bins: int) -> None:
    """The samples along some axis, with the means of the observed and of the held-out predictions."""
    held_out = validation.held_out[0]
    axis = axis[held_out.scored]
    some = thinned(len(held_out["mean"]), 1500)
    axes.plot(axis[some], held_out["observed"][some], ".", color=GREY, markersize=2, alpha=0.6)
    for column, colour, title in (("observed", BLUE, "Observed"), ("mean", ORANGE, "Predicted")):
        axes.plot(*_binned_means(axis, held_out[column], bins), color=colour, label=title)
    axes.set(xlabel=label(name), ylabel=label(validation.model.source.title(0)))
    axes.legend(frameon=False, fontsize=9)


def _add_domains(page: Section, validation: Validation) -> None:
    model = validation.model
    if model.source.domains:
        page.heading("Domains")
        _add_classes(page, validation, "Domain", model.source.domains.names, np.asarray(model.samples.sites.domain))


def _add_covariates(page: Section, validation: Validation) -> None:
    model = validation.model
    page.heading("Covariates")
    numbers = {}
    for name, labels, column in zip(
        model.source.covariates, model.source.labels, np.asarray(model.samples.sites.covariates).T
    ):
        if labels:
            _add_classes(page, validation, name, labels, column)
        else:
            numbers[name] = column
    if numbers:
        _add_numbers(page, validation, list(numbers), np.column_stack(list(numbers.values())))


def _add_classes(page: Section, validation: Validation, name: str, labels: tuple[str, ...], classes: Array) -> None:
    held_out = validation.held_out[0]
    rows = []
    for index, text in enumerate(labels):
        members = classes[held_out.scored] == index
        if members.any():
            means = [held_out[column][members].mean() for column in ("observed", "mean")]
            texts = (Numeral(estimate_text(mean, held_out["observed"].std())) for mean in means)
            rows.append([text, np.sum(classes == index), *texts])
    page.table([name, "Samples", "Observed mean", "Predicted mean, held out"], rows)


def _add_numbers(page: Section, validation: Validation, names: list[str], covariates: Array) -> None:
    held_out = validation.held_out[0]
    taus = [
        [name, *(Numeral(f"{sample_tau(column, held_out[each]):.2f}") for each in ("observed", "pit"))]
        for name, column in zip(names, covariates[held_out.scored].T)
    ]
    page.table(["Covariate", "Kendall's tau with the values", "with what the model leaves"], taus)

    def draw(*axes: Any) -> None:
        for each, name, column in zip(axes, names, covariates.T):
            _draw_profile(each, validation, column, name, 10)
        for spare in axes[len(names) :]:
            spare.set_visible(False)

    columns = min(len(names), 3)
    page.picture(
        "The values along each covariate. Where the two lines agree, the model has caught the relation.",
        draw,
        columns=columns,
        rows=math.ceil(len(names) / columns),
    )


def _add_heights(page: Section, validation: Validation) -> None:
    samples = validation.model.samples
    page.heading("Three dimensions")
    heights = np.asarray(samples.sites.height)
    if samples.stations is None:
        holes = "no drill holes were recognised"
    else:
        holes = f"they lie in {len(np.unique(samples.stations)):,} holes"
    page.paragraph(f"The samples span {estimate_text(np.ptp(heights))} in height, and {holes}.")
    page.picture("The values by height.", lambda axes: _draw_profile(axes, validation, heights, "Height", 20))


def _add_time(page: Section, validation: Validation) -> None:
    model = validation.model
    field = model.fields[0]
    time = np.asarray(model.samples.sites.time)
    step = time_step(field.samples.sites)
    step_count = len(np.unique(time))
    page.heading("Time")
    first, last = (time_label(moment, model.source.dated) for moment in (time.min(), time.max()))
    page.paragraph(
        f"{step_count:,} time steps from {first} to {last}, at "
        f"{len(np.unique(model.samples.sites.xy, axis=0)):,} stations."
    )

    def draw(correlograms: Any, series: Any) -> None:
        for lag in range(3):
            embedded_lag = lag * step * (field.space.time_scale or 0)
            Lags.of(field, lag).draw(correlograms, f"C{lag}", f"{lag} steps apart", embedded_lag)
        correlograms.legend(frameon=False, fontsize=9)
        unit = "Days" if model.source.dated else "Time"
        _draw_profile(series, validation, time - time.min(), f"{unit} since {first}", min(step_count, 50))

    page.picture(
        "Dependence by distance and time lag (dots are the samples, lines the model), and the values over time.",
        draw,
        columns=2,
    )
