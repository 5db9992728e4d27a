"""Preposterior analysis: the gain of new samples in closed form, fast enough to screen every candidate.

Each cell keeps the model's own distribution. Only the share of its variance that new samples would remove comes from
the Gaussian field, where it does not depend on their values.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from ..dependence.posterior import Posterior
from ..geometry.sites import Sites
from ..model.field import Field
from ..support.arrays import Array
from ..support.lookup import Axis
from .candidates import Candidates
from .criteria import Criterion
from .gains import Survey

# These bound the memory and the time. Beyond them, the cells and the samples that matter most stand for the rest.
MOST_CELLS, MOST_SAMPLES = 3000, 1000
WORST_CELLS = 100
CHUNK_PAIRS = 100_000
# The angle whose sine is the correlation between a cell's score and its updated estimate.
ANGLES = Axis(0.0, np.pi / 2, 97)
# Steps along a row and a column whose multiples spread evenly over 0 to 1: powers of the plastic number.
DITHER = np.array([0.7548776662, 0.5698402910])


@dataclass(frozen=True, eq=False)
class Preposterior:
    """Some `cells` with the `areas` that they stand for and their `uncertainty` (v, m) before any new sample.

    Each field's `posteriors` include the candidates chosen since. `variances` (f, m) are those without them, and
    `effect_variances` (f, m) those that no sample removes. `shares` (v, f, m) split each variable's variance among
    the fields.
    """

    survey: Survey
    cells: Sites
    areas: Array
    uncertainty: Array
    shares: Array
    posteriors: Sequence[Posterior]
    variances: Array
    effect_variances: Array

    @staticmethod
    def of(survey: Survey) -> Preposterior:
        """The analysis of the survey as it stands."""
        fields = [planned.field for planned in survey.fields]
        kept, chances = importance_sample(survey.losses, survey.lattice, MOST_CELLS)
        cells = survey.cells[kept]
        areas = survey.areas[kept] / chances
        shares = survey.model.variance_shares(cells)
        posteriors = [_posterior(field, cells) for field in fields]
        variances = np.array([posterior.variances for posterior in posteriors])
        effect_variances = np.array([field.margin.effects_sd(cells) ** 2 for field in fields])
        uncertainty = survey.uncertainty[:, kept]
        return Preposterior(survey, cells, areas, uncertainty, shares, posteriors, variances, effect_variances)

    @property
    def criterion(self) -> Criterion:
        return self.survey.criterion

    @property
    def candidates(self) -> Candidates:
        return self.survey.candidates

    @property
    def batch(self) -> int:
        """How many candidates make a chunk of work."""
        samples_each = len(self.candidates.sites) / len(self.candidates)
        return max(int(CHUNK_PAIRS / samples_each / max(len(self.cells), len(self.posteriors[0].known))), 1)

    @cached_property
    def _removed(self) -> Array:
        """The variance (f, m) that the chosen candidates remove."""
        return self.variances - [posterior.variances for posterior in self.posteriors]

    @cached_property
    def _falls(self) -> Array:
        return _decision_falls(self.uncertainty[0], self.criterion.loss_ratio)

    def _losses(self, removed: Array) -> Array:
        """The cells' expected losses (c, m) once these variances (f, c, m) are removed."""
        # Variable v learns the sum over the fields f of its share in each, times the share of that which is removed.
        learnt = np.einsum("vfm,fcm->vcm", self.shares / (self.variances + self.effect_variances), removed).clip(0, 1)
        if not self.criterion.is_decision:
            return self.criterion.loss(self.uncertainty[:, None] * np.sqrt(1 - learnt))
        below, share = ANGLES.locate(np.arcsin(np.sqrt(learnt[0], dtype=np.float32)))
        below += ANGLES.count * np.arange(len(self.cells))
        fall = self._falls.take(below) * (1 - share) + self._falls.take(below + 1) * share
        return self.criterion.loss(self.uncertainty) - fall

    @cached_property
    def total(self) -> float:
        """The criterion, expected over all the values that the chosen candidates might have."""
        return float(self.criterion.total(self._losses(self._removed[:, None])[0], self.areas))

    def gains(self, candidates: Array) -> Array:
        """How much more sampling each candidate (c,) alone is expected to lower the criterion."""
        sites = self.candidates.sites_of(candidates)
        counts = self.candidates.sample_counts[candidates]
        starts = np.cumsum(counts) - counts
        by_field = zip(self.survey.model.fields, self.posteriors)
        removed = np.array([posterior.explained(field.space.embed(sites), starts) for field, posterior in by_field])
        removed += self._removed[:, None]
        return self.total - self.criterion.total(self._losses(removed), self.areas)

    def after(self, *candidates: int) -> Preposterior:
        """The analysis with these candidates sampled."""
        sites = self.candidates.sites_of(candidates)
        by_field = zip(self.survey.model.fields, self.posteriors)
        return replace(self, posteriors=[each.also_known(field.space.embed(sites)) for field, each in by_field])

    def beyond_medians(self, candidates: Array) -> Array:
        """The candidates' gains (c,), less what they would be if those chosen before came out at their medians.

        A median leaves a decision as open as it was, whereas most values change it. A width hardly depends on them.
        """
        if not self.criterion.is_decision or not self._removed.any():
            return np.zeros(len(candidates))
        return self.gains(candidates) - self._at_medians.gains(candidates)

    @cached_property
    def _at_medians(self) -> Preposterior:
        left = self.variances - self._removed
        sharpening = np.sqrt((self.variances + self.effect_variances) / (left + self.effect_variances))
        return replace(self, uncertainty=ndtr(ndtri(self.uncertainty) * sharpening), variances=left)


def importance_sample(losses: Array, lattice: Array, most: int) -> tuple[Array, Array]:
    """About so many of the cells at (rows, columns), and the chance that each had: half by its loss, half evenly.

    The worst are sure.
    """
    if len(losses) <= most:
        return np.arange(len(losses)), np.ones(len(losses))
    relative = losses / (losses.mean() or 1.0)
    chances = np.minimum((1 + relative) / 2 * most / len(losses), 1)
    chances[np.argsort(losses, kind="stable")[-WORST_CELLS:]] = 1
    kept = np.flatnonzero((0.5 + DITHER @ lattice) % 1 < chances)
    return kept, chances[kept]


def _posterior(field: Field, cells: Sites) -> Posterior:
    """The Gaussian field given the samples, or those of them that are the nearest neighbours of the most cells."""
    targets = field.space.embed(cells)
    known = field.points
    if len(known) > MOST_SAMPLES:
        found = field.search.neighbours(targets)
        votes = np.broadcast_to(np.arange(1.0, len(found) + 1)[:, None] ** -2, found.shape)
        tally = np.bincount(found.ravel(), votes.ravel())
        most_voted = np.argsort(-tally, kind="stable")[:MOST_SAMPLES]
        known = known[most_voted]
    return Posterior.of(field.vine.correlation, known, targets)


def _decision_falls(above: Array, ratio: float) -> Array:
    """The expected fall (m, g) at the `ANGLES` of the loss of cells with these probabilities (m,) of exceeding.

    A cell exceeds the threshold if its standard normal error passes h. New samples move its estimate by u sin(angle),
    with u standard normal, and it is flagged if its probability then passes 1 / (1 + ratio), whose probit is q. That
    happens from u = (h + q cos(angle)) / sin(angle) on, and the fall has the slope (1 + ratio) phi(q) phi(u) by angle.
    For equal costs, the loss that is left is twice Owen's T(h, cot(angle)).
    """
    h = -ndtri(np.clip(above, 1e-15, 1 - 1e-15))[:, None]
    q = ndtri(1 / (1 + ratio))
    nodes = ANGLES.nodes()
    middles = (nodes[1:] + nodes[:-1]) / 2
    u = (h + q * np.cos(middles)) / np.sin(middles)
    slopes = (1 + ratio) * np.exp(-(q**2 + u**2) / 2) / (2 * np.pi)
    return np.pad(np.cumsum(slopes * nodes[1], axis=1), ((0, 0), (1, 0)))
