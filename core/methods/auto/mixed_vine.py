"""METHOD=auto and gaussian: a convex combination of vines whose last leaf is the unknown location."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...dependence.anchors import Anchors
from ...dependence.correlation import Correlation
from ...dependence.kriging_system import KrigingSystem, SolvedSystem
from ...dependence.shared_system import SharedSystem
from ...geometry.sites import Sites
from ...model.distribution import BlendableScores, MixedScores, ScoreDistribution
from ...model.vine import Layout, Vine
from ...support.arrays import Array
from ...support.errors import require
from ...support.storage import stored
from ...support.work import runs_of_sizes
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
    """The members' distribution functions, mixed with their weights.

    Each member's spread is multiplied by a factor that follows the kriging standard deviation: it is `widenings` at
    the rising `sds`, and linear between them.
    """

    correlation: Correlation
    members: tuple[Member, ...] = (Member("gaussian"),)
    sds: tuple[float, ...] = (1.0,)
    widenings: tuple[float, ...] = (1.0,)

    def __post_init__(self) -> None:
        require(abs(sum(member.weight for member in self.members) - 1) < 1e-6, "the members' weights do not sum to 1")
        paired = len(self.sds) == len(self.widenings) > 0
        require(paired and min(self.widenings) > 0, "the vine's widenings are malformed")

    def widening(self, kriging_sd: Array) -> Array:
        """The factor (m,) on the members' spreads."""
        return np.interp(kriging_sd, self.sds, self.widenings).astype(np.float32)

    def layout(self, sites: Sites, targets: Array, neighbours: Array) -> MixedLayout:
        shared = KrigingSystem.between(self.correlation, targets, neighbours)
        systems = []
        for member in self.members:
            own = member.scale.own_system(targets, neighbours) if member.scale else None
            systems.append(own or shared)
        return MixedLayout(self, shared, systems)

    def blend(self, targets: Array, anchors: Anchors, neighbours: Array, scores: Array) -> ScoreDistribution:
        shared = SharedSystem.around(self.correlation, targets, anchors, neighbours)
        systems: list[KrigingSystem] = []
        for member in self.members:
            own = member.scale.own_shared_system(targets, anchors, neighbours) if member.scale else None
            systems.append(own or shared)
        layout = MixedLayout(self, shared, systems)
        scores = scores.astype(shared.factor.dtype)
        return layout.mixture([of_links.blended(anchors) for of_links in layout.each_pooled(scores)])

    def draw(self, system: SolvedSystem, scores: Array, noise: Array, picks: Array) -> Array:
        chosen = np.searchsorted(np.cumsum([member.weight for member in self.members[:-1]]), picks)
        drawn = np.empty(noise.shape)
        for member, own in zip(self.members, runs_of_sizes(np.bincount(chosen))):
            if own.start == own.stop:
                continue
            conditionals = CopulaMembers(system.of_some(own), np.ascontiguousarray(scores[..., own]))[member.name]
            # The distributions come set after set, and so does the flattened noise.
            drawn[:, own] = conditionals.quantiles(noise[:, own].reshape(1, -1)).reshape(len(noise), -1)
        return drawn

    def for_walks(self, correlation: Correlation, conditional: bool) -> MixedVine:
        # A scale's errors follow the local roughness, which in a chain of draws would feed on itself.
        weights: dict[str, float] = {}
        for member in self.members:
            name = member.name
            if member.scale:
                # With samples, the scale's asymmetry comes back through the predictions, and plain kriging is closest.
                name = "gaussian" if conditional else member.scale.like_copula
            weights[name] = weights.get(name, 0.0) + member.weight
        return MixedVine(correlation, tuple(Member(name, weight) for name, weight in weights.items()))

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

    vine: MixedVine
    shared: KrigingSystem
    systems: list[KrigingSystem]

    def each_member(self, scores: Array) -> list[BlendableScores]:
        """Every member's conditionals."""
        copulas = CopulaMembers(self.shared, scores)
        widening = np.tile(self.vine.widening(self.shared.sd), scores.shape[1])
        conditionals = []
        for member, system in zip(self.vine.members, self.systems):
            conditional = member.scale.condition(system, scores) if member.scale else copulas[member.name]
            conditionals.append(conditional.widened(widening))
        return conditionals

    def each_pooled(self, scores: Array) -> list[BlendableScores]:
        """Every member's r * m conditionals, given s draws of each set of scores (k, s, r, m)."""
        count, draws, _, batch = scores.shape
        return [member.pooled(draws) for member in self.each_member(scores.reshape(count, -1, batch))]

    def condition_on_draws(self, scores: Array) -> ScoreDistribution:
        return self.mixture(self.each_pooled(scores))

    def condition(self, scores: Array) -> ScoreDistribution:
        return self.mixture(self.each_member(scores))

    def mixture(self, conditionals: Sequence[ScoreDistribution]) -> ScoreDistribution:
        """The members' conditionals, mixed with their weights."""
        if len(conditionals) == 1:
            return conditionals[0]
        return MixedScores(conditionals, [member.weight for member in self.vine.members])
