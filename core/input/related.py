"""Checks on columns whose relation is to be modelled."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.stats import rankdata

from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import LEAST_SAMPLES


def check_related_columns(values: Array, names: Sequence[str]) -> Array:
    """The complete rows of values (n, v), if there are enough and no column is constant or repeats another."""
    complete = values[~np.isnan(values).any(axis=1)]
    least = max(LEAST_SAMPLES, 3 * len(names))
    require(
        len(complete) >= least,
        f"Only {len(complete)} rows have all of {', '.join(names)}, and at least {least} are needed.",
    )
    for name, column in zip(names, complete.T):
        require(
            np.ptp(column) > 0, f"The field '{name}' is constant, {column[0]:g}, in the complete rows. Leave it out."
        )
    ranks = rankdata(complete, axis=0)
    for first, second in combinations(range(len(names)), 2):
        rank_correlation = np.corrcoef(ranks[:, first], ranks[:, second])[0, 1]
        same = abs(rank_correlation) > 1 - 1e-12
        require(
            not same,
            f"The field '{names[second]}' duplicates '{names[first]}': one follows from the other. Leave one out.",
        )
    return complete
