"""The scores with which a field's samples condition their neighbours, where some of them are censored."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..dependence.correlation import Correlation
from ..dependence.imputation import impute, impute_without
from ..support.arrays import Array

CENSORED_DRAWS = 16
# Censored scores are drawn without at most this share of the samples at a time.
MOST_HELD_OUT = 0.2


@dataclass(frozen=True, eq=False)
class ImputedScores:
    """The scores `observed` (n,) at embedded `points` (n, d). Where `sides` (n,) is not 0, a score is only a limit."""

    points: Array
    correlation: Correlation
    observed: Array
    sides: Array

    @cached_property
    def draws(self) -> Array:
        """The scores (n, s), with s draws of the censored ones. If there are none, s is 1."""
        return self.draw(CENSORED_DRAWS if self.sides.any() else 1, np.random.default_rng(0))

    def draw(self, count: int, generator: np.random.Generator, even: bool = True) -> Array:
        """Joint draws (n, count) of the scores, which are spread evenly, or else independent."""
        return impute(self.points, self.correlation, self.observed, self.sides, count, generator, even)

    def at(self, found: Array, held_out: Array | None = None) -> Array:
        """The draws (k, s, m) at the neighbours `found` (k, m). No sample of `held_out` (m,) informs its own ones."""
        could_leak = held_out is not None and self.sides.any()
        draws = self._draws_without(found, np.asarray(held_out)) if could_leak else self.draws[found]
        return np.ascontiguousarray(draws.transpose(0, 2, 1))

    def _draws_without(self, found: Array, held_out: Array) -> Array:
        draws = np.empty((*found.shape, CENSORED_DRAWS))
        distinct, number = np.unique(held_out, return_inverse=True)
        parts = math.ceil(len(distinct) / (MOST_HELD_OUT * len(self.points)))
        for part in range(parts):
            rows = distinct[part::parts]
            # A target that is no sample of this field is numbered -1.
            rows = rows[rows >= 0]
            without = impute_without(
                self.points, self.correlation, self.observed, self.sides, rows, CENSORED_DRAWS, part
            )
            in_part = number % parts == part
            draws[:, in_part] = without[found[:, in_part]]
        return draws
