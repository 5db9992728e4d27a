"""The test of equality of two spatial copulas, and the merging of lag classes that it drives (Musafer ch. 4)."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_matrix

from ...copulas.selection import uniform_ranks
from ...dependence.pairs import Pairs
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
        """Of the Cramér-von Mises test that the two classes have the same copula."""
        observed = np.mean((self.copula - other.copula) ** 2)
        return float(np.mean(np.mean((self.errors - other.errors) ** 2, axis=1) > observed))


class WildBootstrap:
    """Multipliers that are alike for samples that share `neighbours` (k, n), and so for pairs that share samples."""

    def __init__(self, neighbours: Array, seed: int) -> None:
        members = np.vstack([np.arange(neighbours.shape[1]), neighbours]).T
        starts = np.arange(0, members.size + 1, members.shape[1])
        self._sums = csr_matrix((np.ones(members.size), members.ravel(), starts), (len(members),) * 2)
        self._noise = np.random.default_rng(seed).standard_normal((len(members), REPLICATES), np.float32)

    def process(self, pairs: Pairs, values: Array) -> ClassProcess:
        """The empirical copula of a class of pairs of values (n,), with its bootstrap."""
        sums = self._sums[pairs.first] + self._sums[pairs.second]
        multipliers = (sums @ self._noise) / np.sqrt(np.asarray(sums.multiply(sums).sum(axis=1)))
        first, second = (uniform_ranks(np.append(values[pairs.first], values[pairs.second]))[:, None] <= GRID).reshape(
            2, len(pairs), -1
        )
        joint = first[:, :, None] & second[:, None, :]
        # Pairs have no direction, so each counts half each way.
        joint, single = (joint * 0.5 + joint.transpose(0, 2, 1) * 0.5), (first * 0.5 + second * 0.5)
        copula = joint.mean(axis=0)
        slope = np.clip(np.gradient(copula, GRID, axis=0), 0, 1)
        influence = joint - slope * single[:, :, None] - slope.T * single[:, None, :]
        influence = (influence - influence.mean(axis=0)).reshape(len(pairs), -1)
        return ClassProcess(copula.ravel(), multipliers.T @ influence / len(pairs))


def merge_equal_classes(lagged: LaggedPairs, bootstrap: WildBootstrap, progress: Progress) -> LaggedPairs:
    """Algorithm 1: a class joins the run before it only if it passes the test against every class of that run."""
    edges, run = [0.0], list[ClassProcess]()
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
