"""The mixture of members with the tail asymmetry of some other copulas."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...copulas.base import Copula
from .mixed_vine import Member
from .scaled import BY_ASYMMETRY
from .tables import EDGE_FAMILIES

TAIL = 0.15
LEAST_TAU = 0.02


def with_asymmetry_of(copulas: Sequence[Copula]) -> tuple[Member, ...]:
    """One member, or two that are next to each other, with the copulas' summed asymmetry at their own taus."""
    own_asymmetry = 0.0
    asymmetries = np.zeros(len(BY_ASYMMETRY))
    for copula in copulas:
        tau = float(copula.tau())
        if tau > LEAST_TAU:
            own_asymmetry += _asymmetry(copula)
            asymmetries += [_of_member(name, tau) for name in BY_ASYMMETRY]
    if not asymmetries.any():
        return (Member("gaussian"),)
    weights = [float(np.interp(own_asymmetry, asymmetries, unit)) for unit in np.eye(len(BY_ASYMMETRY))]
    return tuple(Member(name, weight) for name, weight in zip(BY_ASYMMETRY, weights) if weight > 0)


def _of_member(name: str, tau: float) -> float:
    return 0.0 if name == "gaussian" else _asymmetry(EDGE_FAMILIES[name](tau))


def _asymmetry(copula: Copula) -> float:
    """The probability that both values lie in the upper tail, less that of both lying in the lower one."""
    ends = np.array([TAIL, 1 - TAIL])
    both_low, neither_high = copula.cdf(ends, ends)
    both_high = 2 * TAIL - 1 + neither_high
    return float(both_high - both_low)
