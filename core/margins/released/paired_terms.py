"""The effects' terms of format version 2, in which each pair of a few numbers has tensor terms."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ...support.arrays import Array
from ...support.storage import stored
from ..terms import BASIS_CENTRES, BASIS_WIDTH, Terms, bumps

TENSOR_CENTRES, TENSOR_WIDTH = np.linspace(-2.1, 2.1, 4), 1.1
MOST_INTERACTING = 5


@stored("terms")
@dataclass(frozen=True, eq=False)
class PairedTerms(Terms):
    """Each class; a constant; each number's normal score, value and smooth term; tensor terms; and the trend."""

    def design(self, numbers: Array, classes: list[Array]) -> Array:
        columns = [*self.drivers.indicators(classes), np.ones(len(numbers))]
        standard, scores = self.standard(numbers), self.scores(numbers)
        for own_scores, own_standard in zip(scores.T, standard.T):
            columns += [own_scores, own_standard, bumps(own_scores, BASIS_CENTRES, BASIS_WIDTH)]
        trend = [group.terms for group in self.trend(standard)]
        return np.column_stack([*columns, *tensor_terms(list(scores.T)), *trend])


def tensor_terms(scores: list[Array]) -> list[Array]:
    """The products (m, b * b) of the bumps over the scores (m,) of each pair of numbers, unless those are many."""
    if len(scores) > MOST_INTERACTING:
        return []
    each = [bumps(own, TENSOR_CENTRES, TENSOR_WIDTH) for own in scores]
    return [np.einsum("ma,mb->mab", *pair).reshape(len(pair[0]), -1) for pair in combinations(each, 2)]
