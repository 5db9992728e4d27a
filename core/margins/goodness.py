"""The Anderson-Darling test of a named distribution whose parameters were fitted to the same values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..support.arrays import Array
from .parametric import ParametricMargin

REPLICATES, STEPS = 2000, 400


def anderson_darling(margin: ParametricMargin, values: Array) -> tuple[float, float]:
    """The statistic A^2 and its p-value, for independent values (n,) apart from any point mass on the bound."""
    if margin.mass:
        values = values[values > margin.origin]
    levels = np.clip(margin.distribution.cdf(np.sort(values)), 1e-12, 1 - 1e-12)
    odd_numbers = 2 * np.arange(len(values)) + 1
    statistic = float(-len(values) - np.mean(odd_numbers * (np.log(levels) + np.log1p(-levels[::-1]))))
    exceeding = np.sum(_null_statistics(margin) >= statistic)
    return statistic, float(exceeding + 1) / (REPLICATES + 1)


def _null_statistics(margin: ParametricMargin) -> Array:
    """Draws of A^2 for many values of the margin itself.

    The error of their empirical distribution is then the running sum of white noise, less what maximum likelihood
    takes out of it: the noise's projection on a constant and on the slope of the log density in each parameter.
    """
    # The steps crowd at both ends, where the statistic weighs most.
    edges = np.sin(np.linspace(0, np.pi / 2, STEPS + 1)) ** 2
    inner, roots = edges[1:-1], np.sqrt(np.diff(edges))
    quantiles = margin.distribution.ppf(inner)
    directions = [roots]
    for nudge in 1e-6 * np.eye(len(margin.parameters)):
        moved = replace(margin, parameters=margin.parameters + nudge).distribution.cdf(quantiles)
        directions.append(np.diff(moved - inner, prepend=0, append=0) / roots)
    basis, _ = np.linalg.qr(np.transpose(directions))
    noise = np.random.default_rng(0).standard_normal((REPLICATES, STEPS))
    errors = np.cumsum((noise - noise @ basis @ basis.T) * roots, axis=1)[:, :-1]
    return np.asarray(errors**2 @ (np.gradient(edges)[1:-1] / (inner * (1 - inner))))
