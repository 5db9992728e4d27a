"""The test of equality of two spatial copulas, and the merging of lag classes that it drives (Musafer ch. 4)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from ...copulas.selection import uniform_ranks
from ...dependence.neighbours import NeighbourSearch
from ...dependence.pairs import Pairs
from ...model.field import Field
from ...support.arrays import Array
from ...support.work import Progress
from .classes import LaggedPairs

REPLICATES = 400
LEVEL = 0.05
GRID = (np.arange(16) + 0.5) / 16


@dataclass(frozen=True, eq=False)
class ClassProcess:
    """A class's empirical `copula` on the grid (g * g,), and bootstrap copies (replicates, g * g) of its error."""

    copula: Array
    errors: Array

    def p_value(self, other: ClassProcess) -> float:
        """Of the Cramér-von Mises test that the two classes have the same copula (Musafer's eq. 4.21)."""
        observed = np.mean((self.copula - other.copula) ** 2)
        replicates = np.mean((self.errors - other.errors) ** 2, axis=1)
        return float(np.mean(replicates > observed))


class WildBootstrap:
    """Multipliers that are alike for samples that share `neighbours` (k, n), and so for pairs that share samples."""

    def __init__(self, neighbours: Array, seed: int) -> None:
        count = neighbours.shape[1]
        members = np.vstack([np.arange(count), neighbours]).T
        row_starts = np.arange(0, members.size + 1, members.shape[1])
        # Row i has ones at sample i and its neighbours, so `_sums @ _noise` is the w of Musafer's eq. 4.14, unscaled.
        self._sums = csr_matrix((np.ones(members.size), members.ravel(), row_starts), shape=(count, count))
        self._noise = np.random.default_rng(seed).standard_normal((count, REPLICATES), np.float32)

    @staticmethod
    def of(field: Field, seed: int) -> WildBootstrap:
        """That of a field's samples, each with its own neighbourhood."""
        search = NeighbourSearch(field.points, field.neighbourhood)
        return WildBootstrap(search.find(field.points, np.arange(len(field.points))), seed)

    def _multipliers(self, pairs: Pairs) -> Array:
        """(w_i + w_j) / sd(w_i + w_j) for each pair (i, j) and replicate (Musafer's eq. 4.15)."""
        sums = self._sums[pairs.first] + self._sums[pairs.second]
        variances = np.asarray(sums.multiply(sums).sum(axis=1))
        return (sums @ self._noise) / np.sqrt(variances)

    def process(self, pairs: Pairs, values: Array) -> ClassProcess:
        """The empirical copula of a class of pairs of values (n,), with its bootstrap.

        A copy of the error is the mean over the pairs (U, V) of the multiplier times the centred influence
        1(U <= u, V <= v) - dC/du 1(U <= u) - dC/dv 1(V <= v). Its terms are those of Musafer's eq. 4.17 and 4.18.
        """
        count = len(pairs)
        ranks = uniform_ranks(np.append(values[pairs.first], values[pairs.second]))
        first_below = ranks[:count, None] <= GRID
        second_below = ranks[count:, None] <= GRID
        both_below = first_below[:, :, None] & second_below[:, None, :]
        # Pairs have no direction, so each counts half each way.
        joint = both_below * 0.5 + both_below.transpose(0, 2, 1) * 0.5
        single = first_below * 0.5 + second_below * 0.5

        copula = joint.mean(axis=0)
        slope_in_u = np.clip(np.gradient(copula, GRID, axis=0), 0, 1)
        slope_in_v = slope_in_u.T
        influence = joint - slope_in_u * single[:, :, None] - slope_in_v * single[:, None, :]
        centred = (influence - influence.mean(axis=0)).reshape(count, -1)
        errors = self._multipliers(pairs).T @ centred / count
        return ClassProcess(copula.ravel(), errors)


def merge_equal_classes(lagged: LaggedPairs, bootstrap: WildBootstrap, progress: Progress) -> LaggedPairs:
    """Algorithm 1: a class joins the run before it only if it passes the test against every class of that run."""
    edges = [0.0]
    run: list[ClassProcess] = []
    for index, (low, high) in enumerate(zip(lagged.edges[:-1], lagged.edges[1:])):
        progress.report(index / len(lagged.edges))
        members = lagged.pairs.between(low, high)
        if len(members) < 2:
            continue
        process = bootstrap.process(members, lagged.uniforms)
        if any(process.p_value(earlier) < LEVEL for earlier in run):
            edges.append(low)
            run = []
        run.append(process)
    return replace(lagged, merged_edges=np.array([*edges, lagged.cutoff]))
