"""Realisations of a model: a walk says where each cell lies within the distribution that the map gives it.

A vine's conditionals on different neighbourhoods do not belong to one joint distribution, and a long chain of them
drifts. So the chain is drawn from a kindred vine that keeps its margin. Each draw becomes a probit under what that vine
expects from the samples alone, and the cell takes the model's own quantile at that probit.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..dependence.neighbours import Neighbourhood
from ..geometry.sites import Sites
from ..model.field import Field
from ..model.margin_error import MarginError, with_shape_error
from ..model.model import Model
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.work import Progress, slices
from .path import multigrid_path
from .walk import BLOCK, Walk

# The seed's independent random streams.
PATH_STREAM, NOISE_STREAM, MARGIN_STREAM, HELD_STREAM, BATCH_STREAM, CENSORED_STREAM = range(6)
LEAST_WALK_NEIGHBOURS = 16
MOST_PROBIT = 5.0


@dataclass(frozen=True, eq=False)
class SimulatedField:
    """A `field`, the one whose neighbourhoods its walks use, and what the samples leave open about its margin."""

    field: Field
    walked: Field
    margin_error: MarginError

    @staticmethod
    def of(field: Field) -> SimulatedField:
        walked = field
        if not field.vine.kriges:
            count = max(field.neighbourhood.count, LEAST_WALK_NEIGHBOURS)
            rule = Neighbourhood(count, informative=field.samples.sites.time is None, blended=True)
            walked = replace(field, neighbourhood=rule, vine=field.vine.for_walks(field.vine.correlation, True))
        return SimulatedField(field, walked, MarginError.of(field))

    def as_mapped(self, sites: Sites, scores: Array, shape_errors: Array) -> Array:
        """Scores (r, m) that are to the field's predictions as these are to the walked vine's, with the errors."""
        vine = self.field.vine.for_walks(self.field.vine.correlation, conditional=True)
        surroundings = self.walked.search.surroundings(sites)
        expected = surroundings.condition(vine, self.field.imputed.at(surroundings.found)[:, :, None])
        probits = expected.probits(scores).clip(-MOST_PROBIT, MOST_PROBIT)
        if self.walked is not self.field:
            surroundings = self.field.search.surroundings(sites)
        predicted = surroundings.condition(self.field.vine, self.field.imputed.at(surroundings.found)[:, :, None])
        return with_shape_error(predicted.quantiles(probits), predicted, shape_errors)


@dataclass(frozen=True, eq=False)
class Simulator:
    """Draws at `sites`, whose grid rows and columns are `lattice` (n, 2). At most `most_simulated` neighbours are
    simulated cells, as long as there are samples to take their place.

    Each `batch` of realisations shares a path, whether or not all of it is asked for.
    """

    model: Model
    fields: Sequence[SimulatedField]
    sites: Sites
    lattice: Array
    conditional: bool
    most_simulated: int
    batch: int
    seed: int

    def __call__(self, realisations: range, report: Callable[[float], None] = lambda _: None) -> Array:
        """The variables' values (v, r, n) in the first realisations of a batch. `report` is told the fraction done."""
        path = multigrid_path(self.lattice, np.random.default_rng([self.seed, PATH_STREAM, realisations.start]))
        noise = self._noise(realisations, NOISE_STREAM, len(path))
        margin_noise = self._noise(realisations, MARGIN_STREAM, 3 + 2 * self._domain_count)
        of_censored = np.random.default_rng([self.seed, CENSORED_STREAM, realisations.start])
        known = self.model.draw_scores(self.batch, of_censored) if self.conditional else None
        latent = np.empty(noise.shape)
        for index in range(len(self.fields)):
            progress = Progress(report).step(index, len(latent))
            latent[index] = self._field_values(
                index, path, realisations.start, known, noise[index], margin_noise[index], progress
            )
        values = np.empty((len(self.model.source.variables), len(realisations), len(path)))
        for part in slices(len(path), BLOCK):
            values[:, :, part] = self.model.values(latent[:, :, part])
        return values

    @property
    def _domain_count(self) -> int:
        domains = self.model.source.domains
        return len(domains.names) if domains else 1

    def _noise(self, realisations: range, stream: int, count: int) -> Array:
        """Noise (f, r, count) from each realisation's own stream, coupled between the fields."""
        generators = [np.random.default_rng([self.seed, stream, each]) for each in realisations]
        by_realisation = [generator.standard_normal((len(self.fields), count)) for generator in generators]
        return self.model.couple(np.stack(by_realisation, axis=1))

    def _field_values(
        self,
        index: int,
        path: Array,
        first: int,
        known: list[Array] | None,
        noise: Array,
        margin_noise: Array,
        progress: Progress,
    ) -> Array:
        """One field's values (r, n) in the batch that starts at `first`, from noise (r, n) along the path.

        A conditional walk starts from each field's `known` scores at the samples.
        `margin_noise` sets each realisation's error in the margin's effects, its level and its shape (r, 5), and then
        in the effects and the level of each further domain.
        """
        simulated = self.fields[index]
        field = simulated.field
        of_batch = np.random.default_rng([self.seed, BATCH_STREAM, first, index])
        by_domain = np.delete(margin_noise, [2, 3, 4], axis=1)
        effect_errors, level_errors = by_domain[:, ::2], by_domain[:, 1::2]
        shape_errors = margin_noise[:, 2:5] * simulated.margin_error.shape
        correlation = field.vine.correlation
        levels, rest, given = np.zeros(level_errors.shape), 1.0, np.empty((0, len(noise)))
        vine = field.vine.for_walks(correlation, conditional=False)
        if known is not None:
            # A chain of near neighbours would let the level's error fade, so that is drawn apart from the walk.
            levels = level_errors * np.sqrt(correlation.level + simulated.margin_error.level**2)
            rest = np.sqrt(1 - correlation.level)
            given = (known[index][:, : len(noise)] - _at(levels, field.samples.sites).T) / rest
            vine = field.vine.for_walks(correlation.with_known_level(), conditional=True)
        walk = Walk(simulated.walked, vine, field.space.embed(self.sites)[path], given, self.most_simulated)
        walked = np.empty(noise.shape, np.float32)
        walked[:, path] = walk.scores(noise, of_batch, progress.part(0, 0.6))
        values = np.empty(noise.shape)
        # In the grid's order, the cells of a part share their anchors.
        for part in slices(len(path), batch_size(self.model)):
            progress.part(0.6, 1).report(part.start / len(path))
            sites = self.sites[part]
            scores = rest * walked[:, part] + _at(levels, sites)
            if self.conditional:
                scores = simulated.as_mapped(sites, scores, shape_errors)
            scores = scores + _at(effect_errors, sites) * field.margin.effects_sd(sites)
            values[:, part] = field.margin.at(sites).to_values(scores)
        return values


def _at(by_domain: Array, sites: Sites) -> Array:
    """Values (r, domains) at m sites: (r, m), or without domains (r, 1)."""
    return by_domain if sites.domain is None else by_domain[:, sites.domain]
