"""A space with its correlation, and the space that a fit starts from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.sites import Sites
from ..geometry.space import Space, even_height_scale
from ..support.arrays import Array
from ..support.storage import stored
from .correlation import Correlation
from .neighbours import rough_spacing

# A deposit is layered if its correlation falls this many times as fast across a plane as within it.
LAYERED = 2.0


@stored("geometry")
@dataclass(frozen=True)
class Geometry:
    """Distances, and the correlation over them."""

    space: Space
    correlation: Correlation


def _vertical_scale(geometry: Geometry) -> float:
    """What a unit of height counts as, on average over the structures."""
    structures = geometry.correlation.structures
    log_layering = np.average(
        np.log([each.layering for each in structures]), weights=[each.share for each in structures]
    )
    return (geometry.space.height_scale or 1.0) * float(np.exp(log_layering))


def _principal_axes(geometry: Geometry) -> tuple[Array, Array]:
    """The axes in 3D as columns, and how fast the correlation falls along each. The fastest is first."""
    space = replace(geometry.space, height_scale=_vertical_scale(geometry))
    spatial = [0, 1, space.height_axis]
    directions, rates, _ = np.linalg.svd(space.scale(np.eye(space.dimensions))[np.ix_(spatial, spatial)])
    return directions, rates


def has_fabric(geometry: Geometry) -> bool:
    """Whether the correlation in 3D follows layers or shoots. Without either, there is nothing that could dip."""
    _, rates = _principal_axes(geometry)
    return bool(rates[0] >= LAYERED * np.sqrt(rates[1] * rates[2]))


def plane_of_continuity(geometry: Geometry) -> tuple[float, float]:
    """The dip and its azimuth, in degrees, of the plane across which the correlation in 3D falls fastest."""
    directions, rates = _principal_axes(geometry)
    if not geometry.space.dip and rates[0] < LAYERED * rates[1]:
        return 0.0, 0.0
    east, north, up = directions[:, 0] if directions[2, 0] >= 0 else -directions[:, 0]
    return float(np.degrees(np.arctan2(np.hypot(east, north), up))), float(np.degrees(np.arctan2(east, north)) % 360)


def time_step(sites: Sites) -> float:
    """The usual gap in a station's series. Where no place is visited twice, the gap at which time is as finely
    sampled as the two directions of the map."""
    time = np.asarray(sites.time)
    order = np.lexsort([time, *sites.xy.T])
    same_place = (np.diff(sites.xy[order], axis=0) == 0).all(axis=1)
    gaps = np.diff(time[order])[same_place]
    if (gaps > 0).any():
        return float(np.median(gaps[gaps > 0]))
    steps = min(len(np.unique(time)) - 1, len(time) ** (1 / 3))
    return float(np.ptp(time) / max(steps, 1)) or 1.0


def starting_space(sites: Sites, geographic: bool) -> Space:
    """The space in which one time step is as long as the spacing between places, and the survey as high as wide.

    It follows from the samples alone, whatever the units of their heights and times.
    """
    space = Space.around(sites, geographic)
    if sites.height is not None:
        space = replace(space, height_scale=even_height_scale(space.horizontal(sites.xy), sites.height))
    if sites.time is not None:
        spacing, _ = spacing_and_extent(space, sites)
        space = replace(space, time_scale=spacing / time_step(sites))
    return space


def spacing_and_extent(space: Space, sites: Sites) -> tuple[float, float]:
    places = space.horizontal(np.unique(sites.xy, axis=0))
    spacing = rough_spacing(places) or 1.0
    return spacing, spacing * np.sqrt(len(places))
