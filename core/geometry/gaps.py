"""Gaps in a survey that leave its samples as far from the others as a map's places are from the samples.

Leaving out one sample of a track leaves its neighbours a step away, although the map is read between the tracks. So
the survey is cut into blocks, in several rounds of different sizes, and each sample is predicted in the round that
leaves it at the right distance. This is the idea of nearest neighbour distance matching (Milà, Mateu, Pebesma and
Meyer 2022). Distances are horizontal, and gaps follow from positions and the seed, never from values.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..support.arrays import Array
from .crowding import area_weights, shares_of_map

# A round's blocks are dealt into this many groups, which are left out in turn.
GROUPS = 10
MOST_BLOCK_ROUNDS = 5
# A round that would serve less than this share of the samples is not worth its folds.
LEAST_SHARE = 0.04
MOST_MATCHED = 5_000
# Folds times samples, beyond which a quick check takes only some groups of each round.
MOST_QUICK_WORK = 2_000_000


@dataclass(frozen=True, eq=False)
class Gaps:
    """Each sample's `group` (rounds, n) in each round, and the `round` (n,) in which it is predicted, or -1.

    Round 0 has no blocks. It leaves out whole stations or, if `one_by_one`, each sample alone. Its `weight` (n,)
    is the area that a sample stands for, and it is with those weights that the distances match the map's.
    """

    group: Array
    round: Array
    one_by_one: bool
    weight: Array

    def folds(self) -> Iterator[tuple[int, Array, Array]]:
        """Each fold's round, the rows that it predicts, and the rows that are left to predict them from."""
        for number, group in enumerate(self.group):
            for each in np.unique(group[self.round == number]):
                inside = group == each
                yield number, np.flatnonzero(inside & (self.round == number)), np.flatnonzero(~inside)


def plan_gaps(
    places: Array, stations: Array | None, targets: Array, seed: int, quick: bool, steady: bool = False
) -> Gaps:
    """The gaps for samples at places (n, d) and a map at targets (t, d). A station is always left out whole.

    A `quick` plan predicts only a random part of a large survey. A `steady` one has more even weights, for
    choices that should not hang on a few remote samples.
    """
    generator = np.random.default_rng(seed)
    count = len(places)
    by_station = stations is not None and len(np.unique(stations)) > 2
    unit = np.unique(np.asarray(stations), return_inverse=True)[1] if by_station else np.arange(count)
    centres = np.column_stack([np.bincount(unit, axis) for axis in places.T]) / np.bincount(unit)[:, None]
    weight = (area_weights(centres) if steady else shares_of_map(centres, targets))[unit]
    rows = np.sort(generator.permutation(count)[: MOST_MATCHED if quick else count])

    tree = cKDTree(places, balanced_tree=False)
    groups = [_dealt(unit, generator)]
    distances = [_distances_to_rest(places, groups[0], rows) if by_station else tree.query(places[rows], 2)[0][:, 1]]
    wanted = _matched_by_rank(tree.query(targets)[0], distances[0], weight[rows], generator)
    # Blocks line up with the last sample, so that they turn with the map.
    turned = (centres[:, 0] + 1j * centres[:, 1]) * np.exp(-1j * np.arctan2(places[-1, 1], places[-1, 0]))
    centres[:, 0], centres[:, 1] = turned.real, turned.imag
    for size in _block_sizes(wanted, distances[0], places):
        cells = np.floor(centres / size + generator.random(places.shape[1]))
        block = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
        groups.append(_dealt(block[unit], generator))
        distances.append(_distances_to_rest(places, groups[-1], rows))

    group = np.array(groups)
    round_of = np.full(count, -1)
    round_of[rows] = _closest_rounds(np.array(distances), wanted)
    if quick:
        # Groups are dealt at random, so the first few of each round are a fair part of it.
        affordable = max(MOST_QUICK_WORK // (count * len(np.unique(round_of[rows]))), 2)
        round_of[group[round_of, np.arange(count)] >= affordable] = -1
    return Gaps(group, round_of, not by_station, weight)


def _dealt(block: Array, generator: np.random.Generator) -> Array:
    """A random group (n,) for each sample, the same throughout its block."""
    return (generator.permutation(block.max() + 1) % GROUPS)[block]


def _distances_to_rest(places: Array, group: Array, rows: Array) -> Array:
    """How far each of the rows is from the samples outside its group; infinite if too few of those are left."""
    distances = np.full(len(rows), np.inf)
    for each in np.unique(group[rows]):
        rest = places[group != each]
        if len(rest) >= max(0.3 * len(places), 5):
            inside = group[rows] == each
            distances[inside] = cKDTree(rest, balanced_tree=False).query(places[rows[inside]])[0]
    return distances


def _matched_by_rank(of_targets: Array, own: Array, weights: Array, generator: np.random.Generator) -> Array:
    """The targets' distances, shared out so that the samples with the largest `own` ones get the largest.

    Among scattered samples each then gets about its own, and no gap is needed.
    """
    # Rounding makes the distances on a lattice tie, so that chance decides between them.
    relative = own / (np.median(of_targets) or 1.0)
    order = np.lexsort([generator.random(len(own)), relative.round(5)])
    levels = (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum()
    return np.quantile(of_targets, levels[np.argsort(order)])


def _block_sizes(wanted: Array, own: Array, places: Array) -> Array:
    """Sizes that serve the samples which are too close to the others. A block's middle is half its size from them."""
    too_close = wanted[wanted > 1.4 * own]
    if len(too_close) < LEAST_SHARE * len(wanted):
        return np.empty(0)
    survey = 2 * np.sqrt(places.var(axis=0).sum())
    smallest, largest = np.minimum(np.quantile(too_close, [0.1, 0.9]) * [3, 5], survey)
    rounds = min(int(np.log2(largest / smallest) + 1.5), MOST_BLOCK_ROUNDS)
    return np.geomspace(largest, smallest, rounds)[::-1]


def _closest_rounds(distances: Array, wanted: Array) -> Array:
    """The round (m,) whose distance (rounds, m) is closest in ratio to the wanted one; the earliest of equal ones."""
    least = 1e-3 * wanted.mean() or 1.0
    mismatch = np.abs(np.log((distances + least) / (wanted + least)))
    while True:
        closest = mismatch.argmin(axis=0)
        shares = np.bincount(closest)[1:] / len(wanted)
        rare = np.flatnonzero((shares > 0) & (shares < LEAST_SHARE))
        if not len(rare):
            return closest
        mismatch[1 + rare[shares[rare].argmin()]] = np.inf
