"""The held-out samples by which a fit judges its own choices."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...geometry.crowding import effective_count
from ...geometry.gaps import Gaps, plan_gaps
from ...geometry.hull import places_in_hull
from ...model.field import Field
from ...model.prediction import Prediction
from ...support.arrays import Array
from ...support.work import Progress

MOST_ROWS = 2500


@dataclass(frozen=True, eq=False)
class TuningSet:
    """Samples `rows` (m,), each with the neighbours `found` (k, m) that remain when it is held out.

    A map is read both beside the samples and between them. So samples are held out alone, or with their station,
    and where the map's places lie further away than that, also in gaps. `areas` (m,) are the rows' area weights.
    `importance` (m,) is less than that in gaps, and sums to 1.
    """

    rows: Array
    found: Array
    areas: Array
    importance: Array

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, part: slice) -> TuningSet:
        return TuningSet(self.rows[part], self.found[:, part], self.areas[part], self.importance[part])

    @staticmethod
    def of(field: Field, seed: int, progress: Progress) -> TuningSet:
        """The tuning set of a field with the Gaussian vine."""
        places = field.space.horizontal(field.samples.sites.xy)
        gaps = plan_gaps(places, field.samples.stations, places_in_hull(places), seed, quick=True, steady=True)
        chosen = np.zeros(len(places), bool)
        chosen[np.random.default_rng(seed).permutation(np.flatnonzero(gaps.round >= 0))[:MOST_ROWS]] = True
        near = _held_out(field, replace(gaps, round=np.where(chosen, 0, -1)), progress.part(0, 0.4))
        in_gap = chosen & (gaps.round > 0)
        if not in_gap.any():
            return _joined(near)
        far = _held_out(field, replace(gaps, round=np.where(in_gap, gaps.round, -1)), progress.part(0.4, 1))
        # Errors in gaps are larger, and would drown the others if each row counted the same.
        error_near, error_far = (_joined(parts).crps(field) for parts in (near, far))
        discount = min(error_near / error_far, 1.0) if error_far else 1.0
        return _joined(near + [replace(part, importance=discount * part.importance) for part in far])

    @property
    def effective_count(self) -> float:
        """The number of equally weighted samples that would say as much."""
        return effective_count(self.areas[np.unique(self.rows, return_index=True)[1]])

    def of_size(self, count: int) -> TuningSet:
        """With only the first `count` neighbours."""
        return replace(self, found=self.found[:count])

    def neighbour_draws(self, field: Field) -> Array:
        """The neighbours' scores (k, s, 1, m). Drawing the censored ones without each row would change no choice."""
        return field.imputed.at(self.found)[:, :, None]

    def predict(self, field: Field) -> Prediction:
        """The held-out predictions of a field on the same samples."""
        sites = field.samples.sites[self.rows]
        layout = field.vine.layout(sites, field.points[self.rows], field.points[self.found])
        return field.prediction(sites, layout.condition_on_draws(self.neighbour_draws(field)))

    def crps(self, field: Field) -> float:
        """Their mean CRPS, raised for the effects that were fitted to these very samples."""
        crps = self.predict(field).crps(field.samples.values[self.rows], field.samples.sides[self.rows])
        return float(self.importance @ crps) * field.margin.optimism


def _held_out(field: Field, gaps: Gaps, progress: Progress) -> list[TuningSet]:
    """The gaps' rows, fold by fold, each with its weight as its importance."""
    if gaps.one_by_one and gaps.round.max() == 0:
        rows = np.flatnonzero(gaps.round == 0)
        return [TuningSet(rows, field.search.find(field.points[rows], rows), gaps.weight[rows], gaps.weight[rows])]
    parts: list[TuningSet] = []
    for _, rows, rest in gaps.folds():
        progress.report(sum(len(part) for part in parts) / np.count_nonzero(gaps.round >= 0))
        if len(rest) > 1:
            found = replace(field, samples=field.samples[rest]).search.find(field.points[rows])
            parts.append(TuningSet(rows, rest[found], gaps.weight[rows], gaps.weight[rows]))
    return parts


def _joined(parts: list[TuningSet]) -> TuningSet:
    count = min(len(part.found) for part in parts)
    importance = np.concatenate([part.importance for part in parts])
    found = np.hstack([part.found[:count] for part in parts])
    areas = np.concatenate([part.areas for part in parts])
    return TuningSet(np.concatenate([part.rows for part in parts]), found, areas, importance / importance.sum())
