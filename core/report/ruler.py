"""Lengths on a map: their unit, the scale bar, and the digits of a coordinate."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..geometry.grid import Extent
from ..geometry.ground import Projection
from ..geometry.space import EQUATORIAL_RADIUS
from ..mapping.area import Area
from ..support.text import exact_text

FOOT = 0.3048
METRES_PER_DEGREE = math.radians(EQUATORIAL_RADIUS)
UNKNOWN_UNIT = "map units"


def length_unit(area: Area) -> str:
    """That of a grid's coordinates."""
    return "degrees" if area.request.geographic else _unit_of(area.request.projection)


def _unit_of(projection: Projection | None) -> str:
    metres = projection.metres_per_unit if projection else math.nan
    # The survey foot is two millionths longer.
    return "m" if math.isclose(metres, 1) else "ft" if math.isclose(metres, FOOT, rel_tol=1e-4) else UNKNOWN_UNIT


class Ruler(NamedTuple):
    """In the middle of a map, one step of x is `length` of this `unit` on the ground."""

    unit: str
    length: float

    @staticmethod
    def of(extent: Extent, geographic: bool, projection: Projection | None) -> Ruler:
        middle = np.array([extent.middle_x, (extent.south + extent.north) / 2])
        if geographic:
            return Ruler("m", METRES_PER_DEGREE * math.cos(math.radians(middle[1])))
        if projection is None:
            return Ruler(UNKNOWN_UNIT, 1.0)
        # A projection may stretch the ground: Web Mercator doubles it at 60 degrees.
        step = 10 / projection.metres_per_unit
        (west, south), (east, north) = projection.to_degrees(middle + np.array([[0, 0], [step, 0]]))
        eastward = ((east - west + 180) % 360 - 180) * math.cos(math.radians(south))
        metres = METRES_PER_DEGREE * math.hypot(eastward, north - south) / step
        # Off the globe there is nothing to measure, and a small difference is the sphere's from the ellipsoid.
        if not abs(metres / projection.metres_per_unit - 1) > 0.01:
            metres = projection.metres_per_unit
        return Ruler("ft", metres / FOOT) if _unit_of(projection) == "ft" else Ruler("m", metres)

    def bar(self, longest: float) -> tuple[float, str]:
        """The longest round distance that fits into so much of x: its length in x, and its text."""
        most = longest * self.length
        power = 10.0 ** math.floor(math.log10(most))
        distance = max((digit * power for digit in (2, 5) if digit * power <= most), default=power)
        in_kilometres = self.unit == "m" and distance >= 1000
        text = f"{exact_text(distance / 1000)} km" if in_kilometres else f"{exact_text(distance)} {self.unit}"
        return distance / self.length, text


def coordinate_text(value: float, area: Area) -> str:
    """To a thousandth of the map or better, and at least to the metre."""
    least = 5 if area.request.geographic else 0
    decimals = max(least, 3 - math.floor(math.log10(max(area.grid.extent.sides))))
    return f"{value:.{decimals}f}"
