"""From the MARGIN setting and the bounds to a fitted margin."""

from __future__ import annotations

import numpy as np

from ..support.arrays import Array
from ..support.errors import InputError
from .base import StationaryMargin
from .empirical import fit_empirical
from .parametric import fit_best_parametric, fit_parametric
from .pot import fit_pot


def bounds_of(values: Array, lower: float | None, upper: float | None) -> tuple[float | None, float | None]:
    """The variable's bounds, from those that the user gave. With no negative sample the lower one defaults to 0."""
    if lower is not None:
        _refuse_values_beyond("LOWER_BOUND", lower, values[values < lower])
    if upper is not None:
        _refuse_values_beyond("UPPER_BOUND", upper, values[values > upper])
    if lower is None and values.min() >= 0:
        lower = 0.0
    return lower, upper


def _refuse_values_beyond(name: str, bound: float, beyond: Array) -> None:
    if len(beyond):
        examples = ", ".join(f"{value:g}" for value in np.unique(beyond)[:5])
        raise InputError(f"Some samples lie beyond {name} {bound:g}: {examples}. Move the bound, or correct them.")


def fit_margin(name: str, values: Array, weights: Array, lower: float | None, upper: float | None) -> StationaryMargin:
    """The margin of weighted values (n,), for one of `settings.MARGINS`."""
    if name in ("auto", "empirical"):
        return fit_empirical(values, weights, lower, upper, smooth=name == "auto")
    if name == "best_parametric":
        return fit_best_parametric(values, weights, lower, upper)
    if name == "pot":
        return fit_pot(values, weights, lower, upper)
    return fit_parametric(name, values, weights, lower, upper)[0]
