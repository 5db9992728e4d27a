"""Fit families to pairs, and choose among them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.stats import kendalltau, rankdata

from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .base import Copula
from .bb1 import BB1
from .bb6 import BB6
from .bb7 import BB7
from .bb8 import BB8
from .clayton import Clayton
from .cubic import AsymmetricCubic, CubicQuadratic
from .frank import Frank
from .gaussian import Gaussian
from .gumbel import Gumbel
from .independence import Independence
from .joe import Joe
from .rotation import Rotated
from .student import Student
from .tawn import Tawn

MOST_TAU = 0.97


@dataclass(frozen=True)
class Family:
    """How to fit a family: `build` takes parameters within `bounds`, and `start` guesses them from tau.

    A family that `turns` holds positive dependence only, and is rotated for the rest. One that `follows_tau` has
    Kendall's tau as its first parameter; at a given tau, any second one is the best of `shapes`.
    """

    build: Callable[..., Copula]
    bounds: Sequence[tuple[float, float]]
    start: Callable[[float], list[float]]
    turns: bool = True
    follows_tau: bool = False
    shapes: tuple[float, ...] = ()


def _by_tau(build: Callable[..., Copula], turns: bool) -> Family:
    least_tau = 0 if turns else -MOST_TAU
    return Family(build, bounds=[(least_tau, MOST_TAU)], start=lambda tau: [tau], turns=turns, follows_tau=True)


def _cubic(kind: Any) -> Family:
    return Family(
        kind.from_tau,
        bounds=[(-0.45, 0.45), (-0.99, 0.99)],
        start=lambda tau: [tau, 0.0],
        follows_tau=True,
        shapes=(-0.95, -0.5, 0.0, 0.5, 0.95),
    )


COPULA_FAMILIES = {
    "gaussian": _by_tau(Gaussian.from_tau, turns=False),
    "student": Family(
        Student.from_tau,
        bounds=[(-MOST_TAU, MOST_TAU), (2.0, 30.0)],
        start=lambda tau: [tau, 6.0],
        turns=False,
        follows_tau=True,
        shapes=(2.5, 4.0, 7.0, 15.0),
    ),
    "clayton": _by_tau(Clayton.from_tau, turns=True),
    "gumbel": _by_tau(Gumbel.from_tau, turns=True),
    "frank": _by_tau(Frank.from_tau, turns=False),
    "joe": _by_tau(Joe.from_tau, turns=True),
    "cubic_quadratic": _cubic(CubicQuadratic),
    "asymmetric_cubic": _cubic(AsymmetricCubic),
    "tawn": Family(Tawn, [(0.02, 1.0), (0.02, 1.0), (1.0, 30.0)], lambda tau: [0.8, 0.8, 1.1 / (1 - tau)]),
    "bb1": Family(BB1, BB1.bounds, lambda tau: [0.5, 0.8 / (1 - tau)]),
    "bb6": Family(BB6, BB6.bounds, lambda tau: [1.2, 0.9 / (1 - tau)]),
    "bb7": Family(BB7, BB7.bounds, lambda tau: [1 / (1 - tau), tau / (1 - tau)]),
    "bb8": Family(BB8, BB8.bounds, lambda tau: [2 / (1 - tau), 0.7]),
}
USUAL_FAMILIES = ("gaussian", "student", "clayton", "gumbel", "frank", "joe", "cubic_quadratic")


@stored("copula_choice")
@dataclass(frozen=True)
class Choice:
    """A family, its rotation in degrees, and its parameters as `COPULA_FAMILIES` builds them."""

    family: str = "independence"
    rotation: int = 0
    parameters: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        require(self.family == "independence" or self.family in COPULA_FAMILIES, "a copula is of an unknown family")

    @property
    def name(self) -> str:
        if self.rotation == 0:
            return self.family
        if self.rotation == 180:
            return f"survival {self.family}"
        return f"{self.family} turned {self.rotation}°"

    def copula(self, tau: float | None = None) -> Copula:
        """The fitted copula or, if the family follows tau and one is given, its member with that tau."""
        if self.family == "independence":
            return Independence()
        family = COPULA_FAMILIES[self.family]
        parameters = self.parameters
        if tau is not None and family.follows_tau:
            parameters = (tau, *parameters[1:])
        copula = family.build(*parameters)
        return Rotated(copula, self.rotation) if self.rotation else copula


def uniform_ranks(values: Array) -> Array:
    """Ranks along the first axis, scaled into (0, 1)."""
    return rankdata(values, axis=0) / (len(values) + 1)


def sample_tau(u: Array, v: Array) -> float:
    """Kendall's tau, or 0 where it is undefined."""
    defined = len(u) > 2 and np.ptp(u) > 0 and np.ptp(v) > 0
    if not defined:
        return 0.0
    tau = kendalltau(u, v)[0]
    return float(np.nan_to_num(tau))


def select_copula(
    u: Array, v: Array, families: Sequence[str], criterion: str = "aic", tau: float | None = None, repeats: int = 1
) -> Choice:
    """The best copula of pairs (n,) by `criterion`, independence included. Each pair occurs `repeats` times.

    Parameters maximise the likelihood, except that with a given `tau` a family that follows it takes that one.
    """
    prices_per_parameter = {"likelihood": 0.0, "aic": 1.0, "bic": np.log(len(u) / repeats) / 2}
    price = prices_per_parameter[criterion]

    def merit(choice: Choice) -> float:
        """The log likelihood, -AIC / 2 or -BIC / 2."""
        log_likelihood = float(choice.copula().log_density(u, v).sum()) / repeats
        return log_likelihood - price * len(choice.parameters)

    observed = float(np.clip(sample_tau(u, v), -MOST_TAU, MOST_TAU))
    candidates = [choice for name in families for choice in _fits(name, u, v, observed, tau)]
    # A class that follows a positive tau keeps a family, so that the curve holds between the classes.
    if tau and candidates:
        return max(candidates, key=merit)
    return max([Choice(), *candidates], key=merit)


def _fits(name: str, u: Array, v: Array, observed: float, tau: float | None) -> Iterator[Choice]:
    """A family's candidates, in each rotation that suits the `observed` tau."""
    family = COPULA_FAMILIES[name]
    if not family.turns:
        rotations = [0]
    elif observed < 0 and tau is None:
        rotations = [90, 270]
    else:
        rotations = [0, 180]
    for rotation in rotations:
        if tau is not None and family.follows_tau:
            yield from _members_with_tau(name, rotation, tau)
        else:
            unrotated_tau = abs(observed) if family.turns else observed
            start = Choice(name, rotation, tuple(family.start(unrotated_tau)))
            yield maximum_likelihood(start, u, v)


def _members_with_tau(name: str, rotation: int, tau: float) -> list[Choice]:
    """A member for each of the family's shapes, without those that cannot reach this tau."""
    choices = [Choice(name, rotation, (tau, shape)) for shape in COPULA_FAMILIES[name].shapes]
    if not choices:
        choices = [Choice(name, rotation, (tau,))]
    return [choice for choice in choices if abs(choice.copula().tau() - tau) < 0.01]


def maximum_likelihood(start: Choice, u: Array, v: Array) -> Choice:
    """The same family and rotation, with the parameters that fit pairs (n,) best."""
    bounds = COPULA_FAMILIES[start.family].bounds
    lowest, highest = np.transpose(bounds)

    def within_bounds(parameters: Array) -> Choice:
        clipped = np.clip(parameters, lowest, highest)
        return Choice(start.family, start.rotation, tuple(map(float, clipped)))

    def loss(parameters: Array) -> float:
        log_densities = within_bounds(parameters).copula().log_density(u, v)
        floored = np.nan_to_num(log_densities, nan=-50.0).clip(-50, None)
        return -float(floored.sum())

    first_guess = within_bounds(np.array(start.parameters)).parameters
    options = {"maxfun": 120, "ftol": 1e-7, "eps": 1e-6}
    result = minimize(loss, first_guess, method="L-BFGS-B", bounds=bounds, options=options)
    return within_bounds(result.x)
