"""The expected gain of sampling a candidate (Musafer's eq. 6.5).

Only the cells whose neighbourhood the candidate enters are recomputed. A cell stands for its area, so its
distribution does not collapse when a sample lies on its centre.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..geometry.sites import Samples, Sites
from ..model.field import Field
from ..model.model import Model
from ..model.prediction import Prediction
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.work import slices
from .criteria import Criterion

# Each outcome of a candidate is tried with this many draws of any censored neighbours.
MOST_DRAWS = 4


class Newcomers(NamedTuple):
    """New samples of a field: their embedded `points` (m, d), and r `scores` (r, m) that each might have."""

    points: Array
    scores: Array

    def take(self, rows: Array) -> Newcomers:
        return Newcomers(self.points[rows], self.scores[:, rows])


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """A field's embedded cells (m, d), and their neighbours' indices and remoteness (k, m)."""

    field: Field
    targets: Array
    found: Array
    remoteness: Array

    @staticmethod
    def of(field: Field, cells: Sites) -> Neighbourhoods:
        targets = field.space.embed(cells)
        found = field.neighbours(targets)
        lags = field.points[found] - targets
        return Neighbourhoods(field, targets, found, field.remoteness(lags.transpose(2, 0, 1)))

    def entered_by(self, newcomers: Array) -> Array:
        """Whether embedded newcomers (c, m, d) or (c, 1, d) would be among each cell's neighbours: (c, m)."""
        has_room = len(self.found) < self.field.neighbourhood.count
        lags = newcomers - self.targets
        beats_last = self.field.remoteness(lags.transpose(2, 0, 1)) < self.remoteness[-1]
        return has_room | beats_last

    def predict(self, sites: Sites, cells: Array, newcomers: Newcomers | None = None) -> Prediction:
        """The distributions at these m cells. With a newcomer for each, there are r * m: one per score and cell."""
        field = self.field
        if newcomers is None:
            found = self.found[:, cells]
            points = field.points.take(found, axis=0)
            scores = self._draws(found)
        else:
            points, scores = self._neighbours_with(newcomers, cells)
        conditional = field.vine.layout(sites, self.targets[cells], points).condition_on_draws(scores)
        return field.prediction(sites.tiled(scores.shape[2]), conditional)

    def _draws(self, found: Array) -> Array:
        """The scores (k, s, 1, m) of the neighbours."""
        return self.field.score_draws[:, :MOST_DRAWS][found].transpose(0, 2, 1)[:, :, None]

    def _neighbours_with(self, newcomers: Newcomers, cells: Array) -> tuple[Array, Array]:
        """The neighbours' points (k, m, d) and scores (k, s, r, m), with each cell's newcomer put in at its rank.

        The neighbours behind it move back one slot, and the last drops out of a full neighbourhood.
        """
        field = self.field
        found = self.found[:, cells]
        lags = newcomers.points - self.targets[cells]
        rank = (self.remoteness[:, cells] <= field.remoteness(lags.T)).sum(axis=0)
        count = min(len(found) + 1, field.neighbourhood.count)
        slot = np.arange(count)[:, None]
        old_slot = np.where(slot > rank, slot - 1, slot)
        old = np.take_along_axis(found, np.minimum(old_slot, len(found) - 1), axis=0)
        is_new = slot == rank
        points = np.where(is_new[..., None], newcomers.points, field.points.take(old, axis=0))
        scores = np.where(is_new[:, None, None], newcomers.scores, self._draws(old))
        return points, scores


@dataclass(frozen=True, eq=False)
class Survey:
    """The samples so far, and the `cells` over which they are judged, with each cell's area and layer.

    `candidates` holds every candidate's site in layer 0, then in layer 1, and so on: a drill hole or a station
    gives a sample in each layer, and each counts for the cells of its own layer.
    """

    model: Model
    fields: Sequence[Field]
    criterion: Criterion
    cells: Sites
    areas: Array
    layer_of_cell: Array
    candidates: Sites
    layers: int = 1

    @cached_property
    def _neighbourhoods(self) -> list[Neighbourhoods]:
        return [Neighbourhoods.of(field, self.cells) for field in self.fields]

    def _loss(self, cells: Array, newcomers: Sequence[Newcomers | None]) -> Array:
        sites = self.cells[cells]
        latent = [each.predict(sites, cells, new) for each, new in zip(self._neighbourhoods, newcomers)]
        return self.criterion.loss(self.model.combine(latent))

    @cached_property
    def losses(self) -> Array:
        """Each cell's loss now."""
        cells = np.arange(len(self.cells))
        no_newcomers = [None] * len(self.fields)
        parts = slices(len(cells), batch_size(self.model))
        return np.concatenate([self._loss(cells[part], no_newcomers) for part in parts])

    @property
    def total(self) -> float:
        return float(self.criterion.total(self.losses, self.areas))

    def _sites_of(self, candidates: Array) -> Sites:
        """The sites of these candidates, layer by layer."""
        per_layer = len(self.candidates) // self.layers
        rows = np.arange(self.layers)[:, None] * per_layer + candidates
        return self.candidates[rows.ravel()]

    def reach(self, candidates: Array) -> Array:
        """Which cells (c, m) would have each candidate as a neighbour."""
        sites = self._sites_of(candidates)
        entered = []
        for each in self._neighbourhoods:
            by_layer = each.field.space.embed(sites).reshape(self.layers, len(candidates), -1)
            points = by_layer.swapaxes(0, 1)
            if self.layers > 1:
                points = points[:, self.layer_of_cell]
            entered.append(each.entered_by(points))
        return np.any(entered, axis=0)

    def near_worst_cell(self, candidates: Array) -> Array:
        """Which candidates (c,) would be neighbours of the cell with the largest loss."""
        worst = np.array([np.argmax(self.losses)])
        worst_alone = replace(self, cells=self.cells[worst], layer_of_cell=self.layer_of_cell[worst])
        return worst_alone.reach(candidates)[:, 0]

    def gains(self, candidates: Array) -> Array:
        """How much sampling each candidate (c,) alone is expected to lower the criterion."""
        sites = self._sites_of(candidates)
        probits, weights = self.criterion.outcomes(len(self.fields))
        outcomes = []
        for field, nodes in zip(self.fields, self.model.couple(probits)):
            prediction = field.predict(sites)
            values = prediction.margin.to_values(prediction.scores.quantiles(nodes[:, None]))
            outcomes.append(Newcomers(field.space.embed(sites), field.scores_of(sites, values)))
        # One entry for each pair of a candidate and a cell that it reaches. Other cells keep their loss.
        candidate, cell = np.nonzero(self.reach(candidates))
        site = self.layer_of_cell[cell] * len(candidates) + candidate
        expected = np.tile(self.losses, (len(candidates), 1))
        for part in slices(len(cell), 2 * batch_size(self.model) // len(weights)):
            newcomers = [outcome.take(site[part]) for outcome in outcomes]
            losses = self._loss(cell[part], newcomers).reshape(len(weights), -1)
            # The expected loss of pair m: the sum over the outcomes r of weight_r * loss_rm (Musafer's eq. 6.4).
            expected[candidate[part], cell[part]] = np.einsum("r,rm->m", weights, losses)
        return self.total - self.criterion.total(expected, self.areas)

    def after(self, candidate: int) -> Survey:
        """The survey with the candidate sampled, at its median: the real value is not known yet."""
        sites = self._sites_of(np.array([candidate]))
        fields = []
        for field in self.fields:
            old = field.samples
            stations = None
            if old.stations is not None:
                new_station = old.stations.max() + 1
                stations = np.append(old.stations, np.full(len(sites), new_station))
            medians = field.predict(sites).quantiles([0.5])
            censored = None if old.censored is None else np.pad(old.censored, (0, len(sites)))
            samples = Samples(Sites.join([old.sites, sites]), np.append(old.values, medians), stations, censored)
            fields.append(replace(field, samples=samples))
        return replace(self, fields=fields)
