"""The model's own expected gain of sampling a candidate (Musafer's eq. 6.5).

The candidate is added with each value that it might have, and the cells whose neighbours that changes are
predicted again.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..dependence.posterior import Posterior
from ..geometry.sites import Sites
from ..mapping.area import Area
from ..model.model import Model
from ..model.planned import PlannedField
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.errors import require
from ..support.work import slices
from .candidates import Candidates
from .criteria import Criterion

SEARCHED_CELLS = 16_384


@dataclass(frozen=True, eq=False)
class Survey:
    """The samples so far, and the `cells` over which they are judged, with each one's area and `uncertainty` (v, m).

    `lattice` (2, m) holds their rows, counted on through the layers, and columns. `signatures` (f, m) tell their
    surroundings in each field. Chosen candidates count at their medians.
    """

    model: Model
    fields: Sequence[PlannedField]
    criterion: Criterion
    candidates: Candidates
    cells: Sites
    lattice: Array
    areas: Array
    uncertainty: Array
    signatures: Array

    @staticmethod
    def of(model: Model, area: Area, criterion: Criterion, candidates: Candidates) -> Survey:
        """The survey before any proposal."""
        flat, cells = area.all_sites()
        fields = [PlannedField.of(field) for field in model.fields]
        uncertainty = uncertainty_at(model, fields, criterion, cells)[:, 0]
        require(np.isfinite(uncertainty).all(), "The model gives no finite interval over this area.")
        lattice = np.array(np.divmod(flat, area.grid.columns))
        areas, signatures = area.cell_areas(flat), _signatures(fields, cells)
        return Survey(model, fields, criterion, candidates, cells, lattice, areas, uncertainty, signatures)

    @property
    def losses(self) -> Array:
        """Each cell's loss (m,) now."""
        return self.criterion.loss(self.uncertainty)

    @property
    def total(self) -> float:
        return float(self.criterion.total(self.losses, self.areas))

    def at_worst_cells(self, count: int) -> Survey:
        """The same survey, judged only at so many cells with the largest losses."""
        kept = np.argsort(self.losses, kind="stable")[-count:]
        return replace(
            self,
            cells=self.cells[kept],
            lattice=self.lattice[:, kept],
            areas=self.areas[kept],
            uncertainty=self.uncertainty[:, kept],
            signatures=self.signatures[:, kept],
        )

    def sampling(self, candidate: int) -> tuple[float, Survey]:
        """How much sampling the candidate is expected to lower the criterion, and the survey with it sampled."""
        fields, weights = self._also_at(self.candidates.sites_of([candidate]))
        signatures = _signatures(fields, self.cells)
        changed = (signatures != self.signatures).any(axis=0)
        by_outcome = uncertainty_at(self.model, fields, self.criterion, self.cells[changed])
        expected = self.losses
        # The sum over the outcomes r of weight_r * loss_rm (Musafer's eq. 6.4).
        expected[changed] = np.einsum("r,rm->m", weights, self.criterion.loss(by_outcome))
        gain = self.total - float(self.criterion.total(expected, self.areas))
        at_medians = self.uncertainty.copy()
        at_medians[:, changed] = by_outcome[:, 0]
        settled = [field.settled() for field in fields]
        return gain, replace(self, fields=settled, uncertainty=at_medians, signatures=signatures)

    def _also_at(self, sites: Sites) -> tuple[list[PlannedField], Array]:
        """The fields with new samples at the sites, and the weights (r,) of their outcomes."""
        probits, weights = self.criterion.outcomes(len(sites) * len(self.fields))
        by_field = probits.reshape(len(sites), len(self.fields), -1).swapaxes(0, 1)
        fields = []
        for planned, noise in zip(self.fields, self.model.couple(by_field)):
            joint = _correlated(planned, sites, noise)
            fields.append(planned.also_at(sites, planned.predict(sites).draw(joint.T)))
        return fields, weights


def _correlated(planned: PlannedField, sites: Sites, noise: Array) -> Array:
    """Independent noise (j, r), given the correlation that the errors at j sites have in the Gaussian field."""
    if len(sites) == 1:
        return noise
    field = planned.field
    points = field.space.embed(sites)
    known = field.points[np.unique(field.search.neighbours(points))]
    covariance = Posterior.of(field.vine.correlation, known, points).covariance(points)
    sd = np.sqrt(covariance.diagonal())
    variances, axes = np.linalg.eigh(covariance / np.outer(sd, sd))
    # An axis has no sign of its own, and the first rows of the noise, which are the most even, drive the longest axes.
    axes *= np.where(np.arange(1, len(sd) + 1) @ axes < 0, -1, 1)
    return (axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1] @ noise


def _signatures(fields: Sequence[PlannedField], cells: Sites) -> Array:
    signatures = np.empty((len(fields), len(cells)))
    for part in slices(len(cells), SEARCHED_CELLS):
        signatures[:, part] = [planned.field.search.surroundings(cells[part]).signatures() for planned in fields]
    return signatures


def uncertainty_at(model: Model, fields: Sequence[PlannedField], criterion: Criterion, cells: Sites) -> Array:
    """The criterion's `uncertainty` (v, r, m) at the cells, in each outcome."""
    outcomes = fields[0].outcomes.shape[1]
    table = np.empty((len(criterion.weights), outcomes, len(cells)))
    for part in slices(len(cells), max(batch_size(model) // outcomes, 1)):
        predictions = model.combine([field.predict(cells[part]) for field in fields])
        table[:, :, part] = criterion.uncertainty(predictions).reshape(len(table), outcomes, -1)
    return table
