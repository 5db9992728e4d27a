"""How much ground a projected grid's cells cover. In Web Mercator at 60 degrees, it is a quarter of their area."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import distance_transform_edt, map_coordinates

from ..support.arrays import Array
from .grid import Grid, Reprojection
from .space import EQUATORIAL_RADIUS

# A projection's scale changes smoothly, so it is measured at this many points a side, and interpolated.
NODES = 65
# Areas are left as they are on the map unless they are further off than this.
TOLERANCE = 0.01
# The sides of the squares that are measured, in metres on the map.
STEP = 10.0
# WGS 84's first eccentricity, squared.
ECCENTRICITY_SQUARED = 0.00669437999014


def is_placeholder(wkt: str) -> bool:
    """Whether a CRS only stands for the lack of one. A GeoPackage of a local grid claims to be in degrees."""
    return re.match(r'\w+\["Undefined (geographic |cartesian )?SRS', wkt, re.IGNORECASE) is not None


@dataclass(frozen=True)
class Projection:
    """A projected CRS: the way from it to longitude and latitude, and the length of its unit."""

    to_degrees: Reprojection
    metres_per_unit: float


@dataclass(frozen=True, eq=False)
class GroundScale:
    """The `ratios` (NODES, NODES) of area on the ground to area on the map, from edge to edge of a grid."""

    grid: Grid
    ratios: Array

    @staticmethod
    def of(grid: Grid, projection: Projection) -> GroundScale | None:
        """None where the map's areas are true enough, or the grid lies off the globe."""
        nodes = grid.extent.lattice(NODES)
        step = STEP / projection.metres_per_unit
        corner, east, north = (
            _geocentric(projection.to_degrees(nodes + offset)) for offset in np.array([[0, 0], [step, 0], [0, step]])
        )
        ratios = np.linalg.norm(np.cross(east - corner, north - corner), axis=1).reshape(NODES, NODES) / STEP**2
        is_off_globe = ~(ratios > 0)
        if is_off_globe.all():
            return None
        nearest_on_globe = distance_transform_edt(is_off_globe, return_distances=False, return_indices=True)
        ratios = ratios[tuple(nearest_on_globe)]
        return GroundScale(grid, ratios) if np.abs(ratios - 1).max() > TOLERANCE else None

    def at(self, cells: Array) -> Array:
        """The ratio at each flat index of a cell."""
        rows, columns = np.divmod(cells, self.grid.columns)
        shares = np.array([(rows + 0.5) / self.grid.rows, (columns + 0.5) / self.grid.columns])
        return np.asarray(map_coordinates(self.ratios, shares * (NODES - 1), order=1))

    def describe(self) -> str:
        """A sentence for the log and the reports."""
        ends = " to ".join(dict.fromkeys(f"{ratio:.3g}" for ratio in (self.ratios.min(), self.ratios.max())))
        return (
            f"In this projection a cell covers {ends} times its area on the map. Areas, volumes and tonnages are the "
            "true ones on the ground."
        )


def _geocentric(degrees: Array) -> Array:
    """Longitudes and latitudes (n, 2) as metres (n, 3) from the Earth's centre, which have no seam and no pole."""
    longitude, latitude = np.radians(degrees).T
    normal_radius = EQUATORIAL_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    from_axis = normal_radius * np.cos(latitude)
    along_axis = normal_radius * (1 - ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.column_stack([from_axis * np.cos(longitude), from_axis * np.sin(longitude), along_axis])
