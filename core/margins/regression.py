"""Ridge regression that finds its own penalties."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array

# Errors are weighted as by a t distribution with these degrees of freedom.
ROBUST_DF = 10
# How firmly each group's penalty is held near its prior one, in degrees of freedom.
PRIOR_FIRMNESS = 0.5


@dataclass(frozen=True, eq=False)
class Regression:
    """The `coefficients` (p,) with their `covariance` (p, p), the prior variance in each group of them, and the
    share of the responses that was `spent` on determining them."""

    coefficients: Array
    covariance: Array
    prior_variances: Array
    spent: float

    def sd_of(self, contrasts: Array) -> Array:
        """The standard errors (j,) of the coefficients times contrasts (j, p)."""
        return np.sqrt(np.einsum("jp,pq,jq->j", contrasts, self.covariance, contrasts))


def relevance_regression(design: Array, response: Array, group: Array, prior: Array) -> Regression:
    """Robust ridge regression whose penalty per `group` (p,) of columns follows the evidence (MacKay's updates).

    A group's penalty is the number of its coefficients that the data determine, over their sum of squares. One that
    explains nothing is shrunk hard, so a useless covariate or a needless bend does no harm.
    """
    penalty = prior
    variance = max(float(np.mean(response**2)), 1e-6)
    weights = np.ones(len(response))
    for _ in range(25):
        covariance = np.linalg.inv((design.T * weights) @ design / variance + np.diag(penalty[group]))
        coefficients = covariance @ (design.T @ (weights * response)) / variance
        determined = np.bincount(group, 1 - penalty[group] * np.diag(covariance))
        penalty = (determined + PRIOR_FIRMNESS) / (np.bincount(group, coefficients**2) + PRIOR_FIRMNESS / prior)
        errors = response - design @ coefficients
        variance = max(float(np.sum(weights * errors**2) / max(len(response) - determined.sum(), 1)), 1e-6)
        weights = (ROBUST_DF + 1) / (ROBUST_DF + errors**2 / variance)
    return Regression(coefficients, covariance, 1 / penalty, float(determined.sum() / len(response)))
