"""Critical levels: the surfaces on which the copula is constant, and Kendall's measure of them.

A level is named by its `risk`, 1 - C: the probability that at least one variable is higher.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from ..support.quasi_random import uniform_points
from .joint import EventCopula, Joint

KENDALL_POINTS = 2039
# Each rung samples only the corner beyond it, so rare levels are known as well as common ones.
KENDALL_RUNGS = 3.0 ** -np.arange(11)


@dataclass(frozen=True, eq=False)
class KendallTail:
    """The probability `beyond` (n,) of an event on a more critical level than each of the rising `risks` (n,).

    That is 1 - K(1 - risk), where K(t) = P(C(U) <= t) is the Kendall function of Gräler's eq. 2.5.
    """

    risks: Array
    beyond: Array

    @staticmethod
    def of(copula: EventCopula, rungs: Array = KENDALL_RUNGS, points: int = KENDALL_POINTS) -> KendallTail:
        """From weighted points of the corner beyond each of the falling rungs."""
        risks = []
        masses = []
        for rung, next_rung in zip(rungs, [*rungs[1:], 0.0]):
            uniforms, weights = copula.sample_above(1 - rung, uniform_points(len(copula.order), points))
            risk = copula.any_exceeds(uniforms)
            risks.append(risk)
            between_rungs = (risk > next_rung) & (risk <= rung)
            masses.append(np.where(between_rungs, weights, 0.0))
        risk = np.concatenate(risks)
        mass = np.concatenate(masses)
        order = np.argsort(risk)
        order = order[mass[order] > 0]
        beyond = np.cumsum(mass[order]) - mass[order] / 2
        return KendallTail(np.append(0, risk[order]), np.append(0, beyond))

    def probability(self, risks: Array) -> Array:
        return np.interp(risks, self.risks, self.beyond)

    def risk(self, probability: float) -> float:
        return float(np.interp(probability, self.beyond, self.risks))


def on_level(copula: EventCopula, risk: float, directions: Array) -> tuple[Array, Array]:
    """The level's points (d, n) on the rays from the upper corner in these directions (d, n), and how fast the log
    risk grows with the log distance there."""
    rays = directions / directions.max(axis=0)
    # The risk lies between the largest and the sum of the variables' own, and is nearly proportional to the distance.
    low = np.log(risk / rays.sum(axis=0))
    high = np.full(rays.shape[1], np.log(risk))

    def points_at(log_distance: Array) -> Array:
        return 1 - np.exp(log_distance) * rays

    def miss(log_distance: Array) -> Array:
        reached = np.maximum(copula.any_exceeds(points_at(log_distance)), 1e-300)
        return np.log(reached / risk)

    # The secant method, on log risk against log distance.
    log_distance = high
    error = miss(log_distance)
    slope: Array = np.ones(len(high))
    for _ in range(6):
        step = np.clip(log_distance - error / slope, low, high) - log_distance
        log_distance = log_distance + step
        previous_error = error
        error = miss(log_distance)
        moved = np.abs(step) > 1e-9
        secant = (error - previous_error) / np.where(moved, step, 1)
        slope = np.where(moved, np.clip(secant, 0.05, 2), slope)
        if np.abs(error).max() < 1e-6:
            break
    return points_at(log_distance), slope


def most_likely(joint: Joint, risk: float, near: Array | None = None) -> Array:
    """The level's point (d,) of highest joint density (Gräler's eq. 2.4 and 2.6).

    It is found by a grid of directions that zooms in, from `near` if given.
    """
    dimensions = len(joint.margins)
    side = 41 if dimensions == 2 else 7
    # The grid holds the logs of factors on a direction. Only their ratios matter, so the first stays at 0.
    other_axes = [np.linspace(-1, 1, side) for _ in range(dimensions - 1)]
    grid = np.array(np.meshgrid([0.0], *other_axes)).reshape(dimensions, -1)
    if near is None:
        best: Array = np.full(dimensions, 0.5)
        reach = 4.0
        finest_reach = 0.002
    else:
        best = near
        reach = 0.5
        finest_reach = 0.03
    while reach > finest_reach:
        directions = (1 - best)[:, None] * np.exp(reach * grid)
        points, _ = on_level(joint.copula, risk, directions)
        best = points[:, np.argmax(joint.log_density(points))]
        # The next grid reaches 1.2 of this one's steps to either side.
        reach = reach * 2.4 / (side - 1)
    return best


def ensemble(copula: EventCopula, risk: float, count: int, generator: np.random.Generator) -> Array:
    """Points (d, count) drawn from the copula, given that they lie on the level."""
    dimensions = len(copula.order)
    directions = generator.dirichlet(np.ones(dimensions), max(4000, 10 * count)).T
    points, slope = on_level(copula, risk, directions)
    # Between this level and the next lies a volume of distance^d / slope per direction.
    distance = (1 - points).sum(axis=0)
    log_weights = copula.log_density(points) + dimensions * np.log(distance) - np.log(slope)
    weights = np.exp(log_weights - log_weights.max())
    drawn = generator.choice(len(weights), count, p=weights / weights.sum())
    return points[:, drawn]
