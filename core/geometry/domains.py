"""Domains, such as fields or ore zones, between which nothing is shared but the form of the model.

A site's domain is one more axis of a `Space`, on which domains lie `DOMAIN_GAP` apart. No correlation reaches that far,
and a search comes to another domain only once it has used up its own. Within a domain, lags on that axis are exactly 0,
so they cost the other axes no digits.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .polygons import Polygons

# About 80 times the Earth's diameter in metres. As a power of two, it is exact in single precision.
DOMAIN_GAP = 2.0**30
OUTSIDE = "(outside)"


@stored("domains")
@dataclass(frozen=True, eq=False)
class Domains:
    """The domains' `names`. Sites hold a domain as its index among them.

    Where they were drawn as polygons, each but the last has one of the `shapes`, and the last is the ground outside.
    """

    names: tuple[str, ...]
    shapes: tuple[Polygons, ...] = ()

    def __post_init__(self) -> None:
        require(self.names and len(self.shapes) in (0, len(self.names) - 1), "the domains are malformed")

    def at(self, xy: Array) -> Array:
        """The domain (n,) whose shape holds each point. Of shapes that overlap, the first counts."""
        domain = np.full(len(xy), len(self.shapes))
        left = np.flatnonzero(np.isfinite(xy).all(axis=1))
        for index, shape in enumerate(self.shapes):
            inside = shape.contains(xy[left])
            domain[left[inside]] = index
            left = left[~inside]
        return domain


def domain_axes(points: Array) -> list[int]:
    """The axis on which embedded points (n, d) lie in different domains, if they do."""
    # The first two axes are horizontal.
    wide = [axis for axis in range(2, points.shape[1]) if np.ptp(points[:, axis]) >= DOMAIN_GAP]
    return [axis for axis in wide if not (points[:, axis] % DOMAIN_GAP).any()]


def total_variance(points: Array) -> float:
    """That of embedded points (n, d) on the ground, whatever their domains."""
    variances = points.var(axis=0)
    variances[domain_axes(points)] = 0
    return float(variances.sum())
