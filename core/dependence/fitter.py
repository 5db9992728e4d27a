"""Fit the anisotropy and the correlation model to scores."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array
from ..support.work import SILENT, Progress
from .geometry import Geometry, has_fabric
from .imputation import impute
from .least_squares import FreeTerms, Whitening
from .parameters import Parameters
from .vecchia import MOST_TERMS, Vecchia

# A dip is believed from this gain in log posterior: a likelihood ratio test of its two parameters at the 5% level.
DIP_EVIDENCE = 3.0
USUAL_STEPS = 20
MOST_STEPS = 150
# A climb ends with a step that gains less than this in log posterior, for each term of the likelihood.
LEAST_GAIN = 2e-7
# With censored scores: the turns of a fit from the priors and from an earlier fit, and the steps in each.
FIRST_TURNS, LATER_TURNS, STEPS_PER_TURN = 8, 2, 6
# The anisotropy's prior has heavy tails, so that a strong one can show. Skewed values get light ones instead: there
# a few extremes make up most of the likelihood, and would line the anisotropy up with themselves without limit.
HEAVY_TAILS, LIGHT_TAILS = 5.0, 1e4


class _Peak(NamedTuple):
    offsets: Array
    loss: float


class _Effort(NamedTuple):
    """Whether a climb may change the dip, its most steps, and the most terms of its likelihood."""

    dipping: bool = False
    steps: int = MOST_STEPS
    terms: int = MOST_TERMS


class _Data(NamedTuple):
    """Draws (n, s) of the `scores`, the `free` terms (n, q) of their mean, and the `df` of the anisotropy's prior."""

    scores: Array
    free: Array
    df: float


SCOUTING_DIPS = _Effort(dipping=True, steps=12, terms=750)


class GeometryFitter:
    """Fits geometries to scores at the same sites, starting from `space` and then each time from the last fit."""

    def __init__(self, space: Space, sites: Sites, free_anisotropy: bool, seed: int) -> None:
        self._sites, self._seed = sites, seed
        self._parameters = Parameters(space, sites, free_anisotropy)
        self._offsets = np.zeros(len(self._parameters.centre))
        self._vecchia: Vecchia | None = None
        self._dipping = False

    @property
    def geometry(self) -> Geometry:
        """The last fit, or at first the priors' centre."""
        return self._parameters.geometry(self._offsets)

    def whitening(self) -> Whitening:
        """That of the last fit."""
        return Whitening.under(self.geometry, self._vecchia or Vecchia(self.geometry.space, self._sites, self._seed))

    def fit(
        self,
        scores: Array,
        progress: Progress = SILENT,
        df: float = HEAVY_TAILS,
        most_steps: int = MOST_STEPS,
        free: Array | None = None,
    ) -> Geometry:
        """The most probable geometry of scores (n,), or of draws (n, s) of them, whose variance is near 1.

        Their mean is 0, or else some sum of the `free` terms (n, q).
        """
        data = _Data(scores.reshape(len(scores), -1), np.empty((len(scores), 0)) if free is None else free, df)
        if self._vecchia is None:
            starts = self._parameters.starts(self._sites)
            if len(starts) > 1 or self._sites.height is not None:
                # A first pass finds the vertical scale and any extreme anisotropy, which change who is whose neighbour.
                self._offsets = self._best_from(starts, data, _Effort(), progress.part(0, 0.6)).offsets
                progress = progress.part(0.6, 1)
            self._vecchia = Vecchia(self.geometry.space, self._sites, self._seed)
            if self._parameters.can_dip:
                self._try_dip(self._vecchia, data, progress.part(0, 0.7))
                progress = progress.part(0.7, 1)
        climb = _Climb(self._parameters, self._vecchia, data)
        self._offsets = climb.peak(self._offsets, self._dipping, most_steps, progress).offsets
        return self.geometry

    def _best_from(self, starts: list[Array], data: _Data, effort: _Effort, progress: Progress) -> _Peak:
        """The highest of the peaks. Each climb has the neighbours that suit its start."""
        peaks = []
        for index, start in enumerate(starts):
            vecchia = Vecchia(self._parameters.geometry(start).space, self._sites, self._seed, effort.terms)
            climb = _Climb(self._parameters, vecchia, data)
            peaks.append(climb.peak(start, effort.dipping, effort.steps, progress.step(index, len(starts))))
        return min(peaks, key=lambda peak: peak.loss)

    def _try_dip(self, vecchia: Vecchia, data: _Data, progress: Progress) -> None:
        """Free the dip from here on if the scores clearly call for one. Otherwise it would only fit their noise."""
        climb = _Climb(self._parameters, vecchia, data)
        level = climb.peak(self._offsets, False, MOST_STEPS, progress.step(0, 3))
        starts = [level.offsets, *self._parameters.dipping_starts(level.offsets)]
        scouted = self._best_from(starts, data, SCOUTING_DIPS, progress.step(1, 3))
        dipping = self._best_from([scouted.offsets], data, _Effort(dipping=True), progress.step(2, 3))
        fits_better = dipping.loss < level.loss - DIP_EVIDENCE
        # The best of several starts often passes that test by chance, but then with nearly equal axes.
        self._dipping = fits_better and has_fabric(self._parameters.geometry(dipping.offsets))
        self._offsets = dipping.offsets if self._dipping else level.offsets
        if self._dipping:
            self._vecchia = Vecchia(self.geometry.space, self._sites, self._seed)

    def fit_censored(self, scores: Array, sides: Array, progress: Progress) -> Geometry:
        """`fit` where some scores are only limits, by stochastic EM.

        In turn, the censored scores are drawn under the geometry, and that moves towards the fit of the draw. The
        later turns are averaged, to take out the draws' noise.
        """
        if not sides.any():
            return self.fit(scores, progress)
        generator = np.random.default_rng(self._seed)
        turns = FIRST_TURNS if self._vecchia is None else LATER_TURNS
        visited = []
        for turn in range(turns):
            points = self.geometry.space.embed(self._sites)
            drawn = impute(points, self.geometry.correlation, scores, sides, 1, generator)[:, 0]
            self.fit(drawn, progress.step(turn, turns), most_steps=STEPS_PER_TURN)
            visited.append(self._offsets)
        self._offsets = np.mean(visited[turns // 2 :], axis=0).round(6)
        return self.geometry


@dataclass(frozen=True, eq=False)
class _Climb:
    """The posterior of the parameters given some `data`."""

    parameters: Parameters
    vecchia: Vecchia
    data: _Data

    def peak(self, start: Array, dipping: bool, most_steps: int, progress: Progress) -> _Peak:
        """The peak that is nearest to `start`."""
        terms = len(self.vecchia)
        # The climb takes half as many steps in units of about each parameter's standard error.
        unit = self.parameters.spread / np.sqrt(1 + terms / 30)
        steps = 0

        def objective(standard: Array) -> tuple[float, Array]:
            nonlocal steps
            steps += 1
            progress.report(1 - np.exp(-2 * steps / USUAL_STEPS))
            loss, gradient = self._loss_and_gradient(standard * unit)
            # The stopping rule is relative to the loss, so that is lifted to about 10 a term.
            return loss + 10 * terms, gradient * unit

        options = {"maxfun": most_steps, "ftol": LEAST_GAIN / 10, "maxcor": 30}
        bounds = np.array(self.parameters.bounds(dipping)) / unit[:, None]
        best = minimize(objective, start / unit, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        # Rounding hides the last-digit differences between BLAS builds.
        return _Peak((best.x * unit).round(6), float(best.fun))

    def _loss_and_gradient(self, offsets: Array) -> tuple[float, Array]:
        vecchia, geometry = self.vecchia, self.parameters.geometry(offsets)
        whitening = Whitening.under(geometry, vecchia)
        log_variance = offsets[0]
        # With this factor, a sum of squares over the draws is their mean.
        scores = self.data.scores * np.exp(-log_variance / 2) / np.sqrt(self.data.scores.shape[1])
        errors, free = whitening(scores), FreeTerms(whitening(self.data.free))
        squares = np.trace(free.residual_products(errors))
        root = np.linalg.cholesky(free.covariance)
        log_determinant = np.log(whitening.system.sd).sum() - np.log(root.diagonal()).sum()
        penalty, of_penalty = self.parameters.penalty(offsets, self.data.df)
        loss = log_determinant + (squares + len(vecchia) * log_variance) / 2 + penalty

        # The coefficients' log determinant has the same slope as the squares of the terms times its root.
        residuals = np.hstack([scores - self.data.free @ free.coefficients(errors), self.data.free @ root])
        of_pairs = vecchia.gradient(whitening.system, residuals)
        of_sizes = vecchia.geometry_slopes(geometry.space, geometry.correlation, of_pairs)
        gradient = self.parameters.slopes(offsets, geometry, of_sizes)
        gradient[0] = (len(vecchia) - squares) / 2
        return loss, gradient + of_penalty
