"""What the Gaussian and Student t copulas share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..support.arrays import Array

MOST_CORRELATION = 0.99999
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(56)


def tau_of_correlation(rho: Any) -> Any:
    """Kendall's tau of an elliptical copula."""
    return 2 / np.pi * np.arcsin(rho)


def correlation_of_tau(tau: Any) -> Any:
    """The inverse of `tau_of_correlation`, kept within bounds."""
    return np.clip(np.sin(np.pi / 2 * tau), -MOST_CORRELATION, MOST_CORRELATION)


def elliptical_cdf(u: Array, v: Array, x: Array, y: Array, rho: Any, radial_tail: Callable[[Array], Array]) -> Array:
    """The copula at (u, v), whose quantiles are (x, y), by Plackett's integral over the correlation.

    The integral starts from the nearer Frechet bound. `radial_tail` is P(squared Mahalanobis distance > form).
    With s the sign of rho, C = bound - s / (2 pi) times the integral of radial_tail(form) over the angles from 0 to
    arccos |rho|, where form = (x^2 + y^2 - 2 s x y cos(angle)) / sin(angle)^2.
    """
    sign = np.where(rho < 0, -1.0, 1.0)
    span = np.arccos(np.abs(rho))
    gap = np.abs(x - sign * y)
    # The integrand turns at angles near the gap, so the steps grow geometrically from there.
    unit = np.maximum(gap, 1e-9) / 4
    reach = np.arcsinh(span / unit)
    integral = np.zeros(reach.shape)
    for node, weight in zip((_NODES + 1) / 2, _WEIGHTS / 2):
        angle = unit * np.sinh(reach * node)
        form = (gap / np.sin(angle)) ** 2 + sign * x * y / np.cos(angle / 2) ** 2
        integral += weight * np.hypot(unit, angle) * radial_tail(np.maximum(form, 0))
    bound = np.where(rho < 0, np.maximum(u + v - 1, 0), np.minimum(u, v))
    return bound - sign * reach * integral / (2 * np.pi)
