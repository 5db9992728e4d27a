"""The expected gain of sampling a candidate (Musafer's eq. 6.5).

Only the cells whose neighbourhood the candidate enters are recomputed. A cell stands for its area, so its
distribution does not collapse when a sample lies on its centre.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..geometry.sites import Samples, Sites
from ..model.field import Field
from ..model.model import Model
from ..model.prediction import Prediction
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.work import slices
from .criteria import Criterion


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
        found = field.search.find(targets)
        return Neighbourhoods(
            field, targets, found, field.remoteness((field.points[found] - targets).transpose(2, 0, 1))
        )

    def entered_by(self, newcomers: Array) -> Array:
        """Whether embedded newcomers (c, m, d) or (c, 1, d) would be among each cell's neighbours: (c, m)."""
        has_room = len(self.found) < self.field.neighbourhood.count
        return has_room | (self.field.remoteness((newcomers - self.targets).transpose(2, 0, 1)) < self.remoteness[-1])

    def predict(self, sites: Sites, cells: Array, newcomers: tuple[Array, Array] | None = None) -> Prediction:
        """The distributions at these cells, each with one more sample if given: its point (m, d) and r scores (r,
        m)."""
        field, targets, found = self.field, self.targets[cells], self.found[:, cells]
        points, scores = field.points.take(found, axis=0), field.scores.take(found)[:, None]
        if newcomers is not None:
            new_points, new_scores = newcomers
            rank = (self.remoteness[:, cells] <= field.remoteness((new_points - targets).T)).sum(axis=0)
            slot = np.arange(min(len(found) + 1, field.neighbourhood.count))[:, None]
            old = np.take_along_axis(found, np.minimum(slot - (slot > rank), len(found) - 1), axis=0)
            points = np.where((slot == rank)[..., None], new_points, field.points.take(old, axis=0))
            scores = np.where((slot == rank)[:, None], new_scores, field.scores.take(old)[:, None])
        conditional = field.vine.layout(sites, targets, points).condition(scores)
        return Prediction(conditional, field.margin.at(sites.tiled(scores.shape[1])), np.full(scores[0].size, np.nan))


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

    def _loss(self, cells: Array, newcomers: Sequence[tuple[Array, Array] | None]) -> Array:
        latent = [each.predict(self.cells[cells], cells, new) for each, new in zip(self._neighbourhoods, newcomers)]
        return self.criterion.loss(self.model.combine(latent))

    @cached_property
    def losses(self) -> Array:
        """Each cell's loss now."""
        cells = np.arange(len(self.cells))
        return np.concatenate(
            [self._loss(cells[part], [None] * len(self.fields)) for part in slices(len(cells), batch_size(self.model))]
        )

    @property
    def total(self) -> float:
        return float(self.criterion.total(self.losses, self.areas))

    def _sites_of(self, candidates: Array) -> Sites:
        return self.candidates[
            (np.arange(self.layers)[:, None] * (len(self.candidates) // self.layers) + candidates).ravel()
        ]

    def reach(self, candidates: Array) -> Array:
        """Which cells (c, m) would have each candidate as a neighbour."""
        sites, entered = self._sites_of(candidates), []
        for each in self._neighbourhoods:
            points = each.field.space.embed(sites).reshape(self.layers, len(candidates), -1).swapaxes(0, 1)
            entered.append(each.entered_by(points[:, self.layer_of_cell] if self.layers > 1 else points))
        return np.any(entered, axis=0)

    def near_worst_cell(self, candidates: Array) -> Array:
        """Which candidates (c,) would be neighbours of the cell with the largest loss."""
        worst = np.array([np.argmax(self.losses)])
        return replace(self, cells=self.cells[worst], layer_of_cell=self.layer_of_cell[worst]).reach(candidates)[:, 0]

    def gains(self, candidates: Array) -> Array:
        """How much sampling each candidate (c,) alone is expected to lower the criterion."""
        sites = self._sites_of(candidates)
        probits, weights = self.criterion.outcomes(len(self.fields))
        outcomes = []
        for field, nodes in zip(self.fields, self.model.couple(probits)):
            prediction = field.predict(sites)
            values = prediction.margin.to_values(prediction.scores.quantiles(nodes[:, None]))
            outcomes.append((field.space.embed(sites), field.scores_of(sites, values)))
        candidate, cell = np.nonzero(self.reach(candidates))
        site = self.layer_of_cell[cell] * len(candidates) + candidate
        expected = np.tile(self.losses, (len(candidates), 1))
        for part in slices(len(cell), 2 * batch_size(self.model) // len(weights)):
            losses = self._loss(
                cell[part], [(points[site[part]], scores[:, site[part]]) for points, scores in outcomes]
            )
            expected[candidate[part], cell[part]] = np.einsum("r,rm->m", weights, losses.reshape(len(weights), -1))
        return self.total - self.criterion.total(expected, self.areas)

    def after(self, candidate: int) -> Survey:
        """The survey with the candidate sampled, at its median: the real value is not known yet."""
        sites, fields = self._sites_of(np.array([candidate])), []
        for field in self.fields:
            old = field.samples
            stations = None if old.stations is None else np.append(old.stations, [old.stations.max() + 1] * len(sites))
            values = np.append(old.values, field.predict(sites).quantiles([0.5]))
            fields.append(replace(field, samples=Samples(Sites.join([old.sites, sites]), values, stations)))
        return replace(self, fields=fields)
