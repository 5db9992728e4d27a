"""The mixture of members whose tails lean as those of some other copulas do."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...copulas.base import Copula
from .mixed_vine import Member
from .scaled import BY_LEAN
from .tables import EDGE_FAMILIES

TAIL = 0.15
LEAST_TAU = 0.02


def leaning_like(copulas: Sequence[Copula]) -> tuple[Member, ...]:
    """One member, or two that are next to each other, with the copulas' summed lean at their own taus."""
    own_lean = 0.0
    leans = np.zeros(len(BY_LEAN))
    for copula in copulas:
        tau = float(copula.tau())
        if tau > LEAST_TAU:
            own_lean += _lean(copula)
            leans += [0.0 if name == "gaussian" else _lean(EDGE_FAMILIES[name](tau)) for name in BY_LEAN]
    if not leans.any():
        return (Member("gaussian"),)
    weights = [float(np.interp(own_lean, leans, unit)) for unit in np.eye(len(BY_LEAN))]
    return tuple(Member(name, weight) for name, weight in zip(BY_LEAN, weights) if weight > 0)


def _lean(copula: Copula) -> float:
    """The probability that both values lie in the upper tail, less that of both lying in the lower one."""
    ends = np.array([TAIL, 1 - TAIL])
    both_low, neither_high = copula.cdf(ends, ends)
    both_high = 2 * TAIL - 1 + neither_high
    return float(both_high - both_low)
