"""METHOD=auto and gaussian: a convex combination of vines whose last leaf is the unknown location."""

from __future__ import annotations

from dataclasses import dataclass

from ...dependence.correlation import Correlation
from ...dependence.kriging_system import KrigingSystem
from ...geometry.sites import Sites
from ...model.distribution import MixedScores, NormalScores, ScoreDistribution
from ...model.vine import Layout, Vine
from ...support.arrays import Array
from ...support.errors import require
from ...support.storage import stored
from .members import COPULA_MEMBERS, CopulaMembers
from .scaled import Scale


@stored("member")
@dataclass(frozen=True, eq=False)
class Member:
    """One of `COPULA_MEMBERS`, or kriging on a `scale`."""

    name: str
    weight: float = 1.0
    scale: Scale | None = None

    def __post_init__(self) -> None:
        require(
            self.weight >= 0 and (self.scale is not None or self.name in COPULA_MEMBERS),
            "the vine has an unknown member",
        )


@stored("mixed_vine")
@dataclass(frozen=True, eq=False)
class MixedVine(Vine):
    """The members' distribution functions, mixed with their weights."""

    correlation: Correlation
    members: tuple[Member, ...] = (Member("gaussian"),)

    def __post_init__(self) -> None:
        require(abs(sum(member.weight for member in self.members) - 1) < 1e-6, "the members' weights do not sum to 1")

    def layout(self, sites: Sites, targets: Array, neighbours: Array) -> MixedLayout:
        shared = KrigingSystem.between(self.correlation, targets, neighbours)
        systems = []
        for member in self.members:
            own = member.scale.own_system(targets, neighbours) if member.scale else None
            systems.append(own or shared)
        return MixedLayout(self.members, shared, systems)

    def closeness(self, lags: Array) -> Array:
        return self.correlation.of_lags(lags)

    def describe(self) -> list[tuple[str, str]]:
        ranked = sorted(self.members, key=lambda member: -member.weight)
        return [
            *self.correlation.describe(),
            ("Members", ", ".join(f"{member.name} {member.weight:.0%}" for member in ranked)),
        ]

    def family_weights(self) -> dict[str, float]:
        return {member.name: member.weight for member in self.members}


@dataclass(frozen=True, eq=False)
class MixedLayout(Layout):
    """The kriging system of each member: the `shared` one, unless it has a geometry of its own."""

    members: tuple[Member, ...]
    shared: KrigingSystem
    systems: list[KrigingSystem]

    def each_member(self, scores: Array) -> list[ScoreDistribution]:
        """Every member's conditionals."""
        copulas = CopulaMembers(self.shared, scores)
        return [
            member.scale.condition(system, scores) if member.scale else copulas[member.name]
            for member, system in zip(self.members, self.systems)
        ]

    def condition_as_gaussian(self, scores: Array) -> ScoreDistribution:
        return NormalScores.kriged(self.shared, scores)

    def condition(self, scores: Array) -> ScoreDistribution:
        conditionals = self.each_member(scores)
        if len(conditionals) == 1:
            return conditionals[0]
        return MixedScores(conditionals, [member.weight for member in self.members])
