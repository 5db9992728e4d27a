"""Pictures of the held-out predictions: accuracy, calibration and where the errors are."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..validation.validation import Validation
from .page import BLUE, GREEN, GREY, ORANGE, Page, as_map, label, thinned


def add_errors(page: Page, validation: Validation, variable: int) -> None:
    """Observed against predicted, a map of errors, the PIT histogram and coverage."""
    model = validation.model
    name = model.source.variables[variable]
    held_out = validation.held_out[variable]
    observed = held_out["observed"]
    errors = held_out.errors(held_out["mean"])
    some = thinned(len(observed))

    def draw_errors(scatter: Any, where: Any) -> None:
        scatter.plot([observed.min(), observed.max()], [observed.min(), observed.max()], color=GREY)
        scatter.plot(held_out["mean"][some], observed[some], ".", color=BLUE, alpha=0.7)
        scatter.set(xlabel="Predicted mean", ylabel=f"Observed {label(model.source.title(variable))}")
        places, place_of = np.unique(model.samples.sites.xy[held_out.scored], axis=0, return_inverse=True)
        means = np.bincount(place_of.ravel(), errors) / np.bincount(place_of.ravel())
        limit = float(np.quantile(np.abs(means), 0.95)) or 1.0
        shown = thinned(len(places), 10_000)
        dots = where.scatter(
            *places[shown].T,
            s=22 if len(places) < 1000 else 6,
            c=means[shown],
            cmap="RdBu_r",
            vmin=-limit,
            vmax=limit,
            edgecolors=GREY,
            linewidths=0.3,
        )
        where.figure.colorbar(dots, ax=where, label="Predicted minus observed")
        as_map(where, model.source.geographic, places[:, 1].mean())

    page.picture(
        f"Each sample of {name} against its prediction without it, and a map of the errors. Patches of one colour "
        "point to a missing covariate.",
        draw_errors,
        columns=2,
        height=4,
    )

    def draw_calibration(histogram: Any, coverage: Any) -> None:
        histogram.hist(held_out["pit"], np.linspace(0, 1, 11), density=True, color=BLUE, rwidth=0.92)
        histogram.axhline(1, color=GREY)
        histogram.set(xlabel="Probability integral transform (PIT)", ylabel="Density")
        stated = np.linspace(0, 1, 41)
        coverage.plot([0, 100], [0, 100], color=GREY)
        compared = {"this model": held_out} | validation.rivals(variable)
        for (title, each), colour in zip(compared.items(), (BLUE, ORANGE, GREEN)):
            off_centre = np.abs(each["pit"] - 0.5)
            inside = [100 * np.mean(off_centre <= share / 2) for share in stated]
            coverage.plot(100 * stated, inside, color=colour, label=title.capitalize())
        coverage.set(xlabel="Stated interval (%)", ylabel="Samples inside (%)")
        coverage.legend(frameon=False, fontsize=9)

    page.picture(
        "Calibration. Honest uncertainty gives a flat PIT histogram and coverage along the diagonal; a U shape means "
        "intervals that are too narrow.",
        draw_calibration,
        columns=2,
    )
