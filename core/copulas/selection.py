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
    return Family(build, [(0 if turns else -MOST_TAU, MOST_TAU)], lambda tau: [tau], turns, True)


def _cubic(kind: Any) -> Family:
    return Family(
        kind.from_tau, [(-0.45, 0.45), (-0.99, 0.99)], lambda tau: [tau, 0.0], True, True, (-0.95, -0.5, 0.0, 0.5, 0.95)
    )


COPULA_FAMILIES = {
    "gaussian": _by_tau(Gaussian.from_tau, False),
    "student": Family(
        Student.from_tau,
        [(-MOST_TAU, MOST_TAU), (2.0, 30.0)],
        lambda tau: [tau, 6.0],
        False,
        True,
        (2.5, 4.0, 7.0, 15.0),
    ),
    "clayton": _by_tau(Clayton.from_tau, True),
    "gumbel": _by_tau(Gumbel.from_tau, True),
    "frank": _by_tau(Frank.from_tau, False),
    "joe": _by_tau(Joe.from_tau, True),
    "cubic_quadratic": _cubic(CubicQuadratic),
    "asymmetric_cubic": _cubic(AsymmetricCubic),
    "tawn": Family(Tawn, [(0.02, 1.0), (0.02, 1.0), (1.0, 30.0)], lambda tau: [0.8, 0.8, 1.1 / (1 - tau)]),
    "bb1": Family(BB1, BB1.bounds, lambda tau: [0.5, 0.8 / (1 - tau)]),
    "bb6": Family(BB6, BB6.bounds, lambda tau: [1.2, 0.9 / (1 - tau)]),
    "bb7": Family(BB7, BB7.bounds, lambda tau: [1 / (1 - tau), tau / (1 - tau)]),
    "bb8": Family(BB8, BB8.bounds, lambda tau: [2 / (1 - tau), 0.7]),
}
USUAL_FAMILIES = tuple(COPULA_FAMILIES)[:7]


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
        return {0: "{}", 180: "survival {}"}.get(self.rotation, f"{{}} turned {self.rotation}°").format(self.family)

    def copula(self, tau: float | None = None) -> Copula:
        """The fitted copula or, if the family follows tau and one is given, its member with that tau."""
        if self.family == "independence":
            return Independence()
        family = COPULA_FAMILIES[self.family]
        parameters = (tau, *self.parameters[1:]) if tau is not None and family.follows_tau else self.parameters
        return Rotated(family.build(*parameters), self.rotation) if self.rotation else family.build(*parameters)


def uniform_ranks(values: Array) -> Array:
    """Ranks along the first axis, scaled into (0, 1)."""
    return rankdata(values, axis=0) / (len(values) + 1)


def sample_tau(u: Array, v: Array) -> float:
    """Kendall's tau, or 0 where it is undefined."""
    return float(np.nan_to_num(kendalltau(u, v)[0])) if len(u) > 2 and np.ptp(u) > 0 and np.ptp(v) > 0 else 0.0


def select_copula(
    u: Array, v: Array, families: Sequence[str], criterion: str = "aic", tau: float | None = None, repeats: int = 1
) -> Choice:
    """The best copula of pairs (n,) by `criterion`, independence included. Each pair occurs `repeats` times.

    Parameters maximise the likelihood, except that with a given `tau` a family that follows it takes that one.
    """
    price = {"likelihood": 0.0, "aic": 1.0, "bic": np.log(len(u) / repeats) / 2}[criterion]

    def merit(choice: Choice) -> float:
        return float(choice.copula().log_density(u, v).sum()) / repeats - price * len(choice.parameters)

    observed = float(np.clip(sample_tau(u, v), -MOST_TAU, MOST_TAU))
    candidates = [choice for name in families for choice in _fits(name, u, v, observed, tau)]
    # A class that follows a positive tau keeps a family, so that the curve holds between the classes.
    return max(candidates if tau and candidates else [Choice(), *candidates], key=merit)


def _fits(name: str, u: Array, v: Array, observed: float, tau: float | None) -> Iterator[Choice]:
    family = COPULA_FAMILIES[name]
    negative = observed < 0 and tau is None
    for rotation in ((90, 270) if negative else (0, 180)) if family.turns else (0,):
        if tau is not None and family.follows_tau:
            choices = [Choice(name, rotation, (tau, shape)) for shape in family.shapes] or [
                Choice(name, rotation, (tau,))
            ]
            yield from (choice for choice in choices if abs(choice.copula().tau() - tau) < 0.01)
        else:
            yield maximum_likelihood(
                Choice(name, rotation, tuple(family.start(abs(observed) if family.turns else observed))), u, v
            )


def maximum_likelihood(start: Choice, u: Array, v: Array) -> Choice:
    """The same family and rotation, with the parameters that fit pairs (n,) best."""
    bounds = COPULA_FAMILIES[start.family].bounds

    def choice(parameters: Array) -> Choice:
        return Choice(start.family, start.rotation, tuple(np.clip(parameters, *np.transpose(bounds)).tolist()))

    def loss(parameters: Array) -> float:
        return -float(np.nan_to_num(choice(parameters).copula().log_density(u, v), nan=-50.0).clip(-50, None).sum())

    options = {"maxfun": 120, "ftol": 1e-7, "eps": 1e-6}
    return choice(
        minimize(
            loss, choice(np.array(start.parameters)).parameters, method="L-BFGS-B", bounds=bounds, options=options
        ).x
    )
