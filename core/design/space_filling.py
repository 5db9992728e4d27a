"""The design that needs no model: k-means centres of the area, with the sampled places held fixed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..support.arrays import Array
from ..support.work import Progress
from .candidates import Candidates
from .proposal import Proposal

LLOYD_STEPS = 20
COMPARED_COUNTS = 10


class SpaceFilling(NamedTuple):
    """The criterion `remaining` after a design of each of some `counts`, and the `cost` of the largest."""

    counts: Array
    remaining: Array
    cost: float


def beside(proposal: Proposal, progress: Progress) -> SpaceFilling:
    """What space filling would achieve with the same candidates and spacing, up to the proposal's count.

    Its fall is the proposal's own, times the ratio of the two designs' falls in closed form.
    """
    preposterior, candidates = proposal.preposterior, proposal.candidates
    model = preposterior.survey.model
    space = model.fields[0].space
    sampled = space.horizontal(np.unique(model.samples.sites.xy, axis=0))
    spread = proposal.area.spread_sites()
    area = space.horizontal((spread if len(spread) else preposterior.cells).xy)
    counts = np.unique(np.linspace(1, len(proposal.chosen), COMPARED_COUNTS).round().astype(int))
    remaining = []
    for index, count in enumerate(counts):
        progress.report(index / len(counts))
        filling = _nearest_candidates(_centres(sampled, area, count), candidates, proposal.rules.min_distance)
        fall = preposterior.total - preposterior.after(*filling).total
        proposed_fall = preposterior.total - preposterior.after(*proposal.chosen[:count]).total
        ratio = fall / proposed_fall if proposed_fall > 0 else 1.0
        own_fall = proposal.initial - proposal.remaining[count - 1]
        remaining.append(max(proposal.initial - ratio * own_fall, 0))
    return SpaceFilling(counts, np.array(remaining), float(candidates.costs[filling].sum()))


def _nearest_candidates(centres: Array, candidates: Candidates, spacing: float) -> list[int]:
    """A candidate for each centre, as long as any keeps the spacing."""
    middles = candidates.ground[candidates.middles]
    available = np.ones(len(candidates), bool)
    chosen = []
    for centre in centres:
        if not available.any():
            break
        distances = np.linalg.norm(middles - centre, axis=1)
        chosen.append(int(np.argmin(np.where(available, distances, np.inf))))
        available &= candidates.clear_of(chosen[-1], spacing)
    return chosen


def _centres(sampled: Array, area: Array, count: int) -> Array:
    """Centres (count, d) that start at the emptiest places, and move to the mean of the area nearest to them."""
    to_sample, _ = cKDTree(sampled).query(area)
    gaps = to_sample
    centres = np.empty((count, area.shape[1]))
    for index in range(count):
        centres[index] = area[np.argmax(gaps)]
        gaps = np.minimum(gaps, np.linalg.norm(area - centres[index], axis=1))
    for _ in range(LLOYD_STEPS):
        to_centre, nearest = cKDTree(centres).query(area)
        served = to_centre < to_sample
        sizes = np.bincount(nearest[served], minlength=count)
        sums = np.column_stack([np.bincount(nearest[served], column, count) for column in area[served].T])
        centres[sizes > 0] = sums[sizes > 0] / sizes[sizes > 0, None]
    return centres
