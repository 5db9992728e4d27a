"""From the MARGIN setting and the bounds to a fitted margin."""

from __future__ import annotations

import numpy as np

from ..model.settings import Settings
from ..support.arrays import Array
from ..support.errors import InputError
from .base import StationaryMargin
from .empirical import fit_empirical
from .parametric import fit_best_parametric, fit_parametric
from .pot import fit_pot


def bounds_of(values: Array, settings: Settings) -> tuple[float | None, float | None]:
    """The variable's bounds. With no negative sample the lower one defaults to 0."""
    lower, upper = settings.lower_bound, settings.upper_bound
    for name, bound, sign in (("LOWER_BOUND", lower, -1), ("UPPER_BOUND", upper, 1)):
        beyond = np.unique(values[sign * (values - bound) > 0]) if bound is not None else values[:0]
        if len(beyond):
            examples = ", ".join(f"{value:g}" for value in beyond[:5])
            raise InputError(f"Some samples lie beyond {name} {bound:g}: {examples}. Move the bound, or correct them.")
    return 0.0 if lower is None and values.min() >= 0 else lower, upper


def fit_margin(name: str, values: Array, weights: Array, lower: float | None, upper: float | None) -> StationaryMargin:
    """The margin of weighted values (n,), for one of `settings.MARGINS`."""
    if name in ("auto", "empirical"):
        return fit_empirical(values, weights, lower, upper, smooth=name == "auto")
    if name == "best_parametric":
        return fit_best_parametric(values, weights, lower, upper)
    if name == "pot":
        return fit_pot(values, weights, lower, upper)
    return fit_parametric(name, values, weights, lower, upper)[0]
