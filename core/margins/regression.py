"""Ridge regression that finds its own penalties."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri

from ..support.arrays import Array
from ..support.blas import products

# How firmly each group's variance is held near its prior one, in degrees of freedom.
PRIOR_FIRMNESS = 1.5
# The noise is pulled towards this share of the response's variance, as if by this many samples. Without that, many
# terms could pass through a few samples.
PRIOR_NOISE, PRIOR_NOISE_SAMPLES = 0.1, 2
UPDATES = 12


@dataclass(frozen=True, eq=False)
class Regression:
    """The `coefficients` (p,), a `root` R (p, p) of their covariance R'R, the prior variance in each group of them,
    and the share of the responses that was `spent` on determining them."""

    coefficients: Array
    root: Array
    prior_variances: Array
    spent: float

    def sd_of(self, contrasts: Array) -> Array:
        """The standard errors (j,) of the coefficients times contrasts (j, p)."""
        return np.linalg.norm(products(self.root.T, contrasts.T), axis=0)


def relevance_regression(design: Array, response: Array, group: Array, prior: Array) -> Regression:
    """Ridge regression whose prior variance per `group` (p,) of columns follows the evidence (MacKay 1992).

    A group's variance is the sum of squares of its coefficients, over the number of them that the data determine. One
    that explains nothing is shrunk hard, so a useless covariate or a needless curve does no harm.
    """
    variances = prior
    noise = total = max(float(np.mean(response**2)), 1e-6)
    squares, moments = products(design, design), np.einsum("np,n->p", design, response)
    for _ in range(UPDATES):
        root = dtrtri(cholesky(squares / noise + np.diag(1 / variances[group]), lower=True), lower=True)[0]
        coefficients = np.einsum("rp,r->p", root, np.einsum("rp,p->r", root, moments)) / noise
        determined = np.bincount(group, 1 - np.einsum("rp,rp->p", root, root) / variances[group])
        variances = (np.bincount(group, coefficients**2) + PRIOR_FIRMNESS * prior) / (determined + PRIOR_FIRMNESS)
        errors = response - np.einsum("np,p->n", design, coefficients)
        unexplained = np.sum(errors**2) + PRIOR_NOISE_SAMPLES * PRIOR_NOISE * total
        noise = unexplained / (len(response) - determined.sum() + PRIOR_NOISE_SAMPLES)
    return Regression(coefficients, root, variances, float(determined.sum() / len(response)))
