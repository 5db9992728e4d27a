"""Goodness-of-fit tests of the copulas of design events."""

from __future__ import annotations

import numpy as np

from ..copulas.selection import Choice, maximum_likelihood, uniform_ranks
from ..support.arrays import Array
from ..support.work import Progress
from .joint import Joint

GRID = (np.arange(12) + 0.5) / 12


def edge_tests(joint: Joint, replicates: int, seed: int, progress: Progress) -> list[tuple[float, float]]:
    """The statistic and the p-value of each edge's copula. Without replicates, there is no p-value."""
    root, *leaves = uniform_ranks(joint.values).T[list(joint.copula.order)]
    choices = joint.copula.choices
    pairs = [np.array([root, leaf]) for leaf in leaves]
    if len(leaves) == 2:
        pairs.append(np.array([choice.copula().h(root, leaf) for choice, leaf in zip(choices, leaves)]))
    generator = np.random.default_rng([seed, 2])
    return [
        cramer_von_mises(choice, pair, replicates, generator, progress.step(index, len(pairs)))
        for index, (choice, pair) in enumerate(zip(choices, pairs))
    ]


def cramer_von_mises(
    choice: Choice, pairs: Array, replicates: int, generator: np.random.Generator, progress: Progress
) -> tuple[float, float]:
    """The test of a copula that was fitted to pairs (2, n), by a parametric bootstrap that refits each replicate."""
    ranks = uniform_ranks(pairs.T).T
    observed = _statistic(choice, ranks)
    # Tied ranks alone would count against any copula, so the replicates get the same ties.
    in_order = np.sort(ranks, axis=1)
    exceeding = 0
    for replicate in range(replicates):
        progress.report(replicate / replicates)
        u = generator.random(ranks.shape[1])
        p = generator.random(ranks.shape[1])
        places = np.argsort(np.argsort([u, choice.copula().h_inverse(u, p)]))
        drawn = np.take_along_axis(in_order, places, axis=1)
        refitted = maximum_likelihood(choice, *drawn) if choice.parameters else choice
        exceeding += _statistic(refitted, drawn) >= observed
    return observed, (exceeding + 1) / (replicates + 1) if replicates else np.nan


def _statistic(choice: Choice, ranks: Array) -> float:
    """n times the mean squared difference, on the `GRID`, between the copula and that of the ranks (2, n)."""
    first_below, second_below = (ranks[:, :, None] <= GRID).astype(float)
    empirical = np.einsum("ni,nj->ij", first_below, second_below) / ranks.shape[1]
    return ranks.shape[1] * float(np.mean((empirical - choice.copula().cdf(GRID[:, None], GRID)) ** 2))
