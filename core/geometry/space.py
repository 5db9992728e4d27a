"""From map coordinates to points whose plain Euclidean distance is the model's distance."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..support.arrays import Array
from ..support.errors import require
from ..support.storage import stored
from .domains import DOMAIN_GAP
from .sites import Sites

# WGS 84. Other Earth ellipsoids differ by parts in 10,000, which the fitted range absorbs.
EQUATORIAL_RADIUS = 6378137.0
ECCENTRICITY_SQUARED = 6.69437999014e-3


@stored("space")
@dataclass(frozen=True)
class Space:
    """The geometry of a model.

    `ratio` is the range across `azimuth` (degrees clockwise from north) over the range along it, and distances
    count along it. One unit of height counts as `height_scale` units of distance and one of time as `time_scale`;
    None means that the model has no such axis. Longitude and latitude become metres in three dimensions, where
    the straight chord keeps every correlation model valid on the globe.

    In 3D all these axes may be tilted together, so that their horizontal plane falls by `dip` degrees towards
    `dip_azimuth`. Height then counts across that plane.

    With `domains`, an axis between the horizontal ones and height sets the sites' domains far apart.
    """

    origin_x: float
    origin_y: float
    geographic: bool = False
    azimuth: float = 0.0
    ratio: float = 1.0
    height_scale: float | None = None
    time_scale: float | None = None
    dip: float = 0.0
    dip_azimuth: float = 0.0
    domains: bool = False

    def __post_init__(self) -> None:
        require(0 < self.ratio <= 1, "the anisotropy RATIO (short range over long range) must be above 0 and at most 1")
        require(
            all(scale is None or scale > 0 for scale in (self.height_scale, self.time_scale)), "a scale is not positive"
        )
        require(not self.dip or self.height_scale is not None, "a dip needs three dimensions")

    @staticmethod
    def around(sites: Sites, geographic: bool) -> Space:
        """The isotropic space centred on the sites."""
        if geographic:
            x, y, z = _earth_centred(sites.xy).mean(axis=0)
            longitude = np.arctan2(y, x)
            # On the ellipsoid, tan(latitude) = z / ((1 - e^2) sqrt(x^2 + y^2)).
            latitude = np.arctan2(z, np.hypot(x, y) * (1 - ECCENTRICITY_SQUARED))
            origin = np.degrees([longitude, latitude])
        else:
            origin = sites.xy.mean(axis=0)
        return Space(
            float(origin[0]),
            float(origin[1]),
            geographic,
            height_scale=None if sites.height is None else 1.0,
            time_scale=None if sites.time is None else 1.0,
            domains=sites.domain is not None,
        )

    @property
    def horizontal_axes(self) -> int:
        """How many columns of an embedded point come before any domain, height and time."""
        return 3 if self.geographic else 2

    @property
    def height_axis(self) -> int:
        """The column of an embedded point that holds any height."""
        return self.horizontal_axes + self.domains

    @property
    def dimensions(self) -> int:
        """The number of columns of an embedded point."""
        scales = [scale for scale in (self.height_scale, self.time_scale) if scale is not None]
        return self.height_axis + len(scales)

    def horizontal(self, xy: Array) -> Array:
        """East and north of the origin, and on the globe also up: (n, 2 or 3), with no anisotropy."""
        origin = np.array([[self.origin_x, self.origin_y]])
        if not self.geographic:
            return xy - origin
        longitude, latitude = np.radians(origin[0])
        east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
        up = np.array([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)])
        north = np.cross(up, east)
        offsets = _earth_centred(xy) - _earth_centred(origin)
        # The dot product of each point's offset (n) with each of the three local axes (i).
        return np.einsum("nj,ij->ni", offsets, np.array([east, north, up]))

    def unscaled(self, sites: Sites) -> Array:
        """The horizontal columns, then any domain, any height and any time, each in its own units: (n, d)."""
        columns = [self.horizontal(sites.xy)]
        if self.domains:
            require(sites.domain is not None, "the model needs the domain of every location")
            columns.append(np.asarray(sites.domain) * DOMAIN_GAP)
        if self.height_scale and sites.height is not None:
            columns.append(sites.height)
        if self.time_scale and sites.time is not None:
            columns.append(sites.time)
        return np.column_stack(columns)

    def scale(self, unscaled: Array) -> Array:
        """Apply anisotropy and scales to unscaled points or lags (n, d)."""
        if self.dip:
            unscaled = self._untilted(unscaled)
        sine, cosine = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        scales = []
        if self.geographic:
            # "Up" has no azimuth, so it takes the geometric mean of the two horizontal scales.
            scales.append(self.ratio**-0.5)
        if self.domains:
            scales.append(1.0)
        if self.height_scale:
            scales.append(self.height_scale)
        if self.time_scale:
            scales.append(self.time_scale)
        # Column 0 runs across the azimuth, and column 1 along it.
        points = np.empty(unscaled.shape)
        points[:, 0] = (unscaled[:, 0] * cosine - unscaled[:, 1] * sine) / self.ratio
        points[:, 1] = unscaled[:, 0] * sine + unscaled[:, 1] * cosine
        points[:, 2:] = unscaled[:, 2:] * scales
        return points

    def _untilted(self, unscaled: Array) -> Array:
        """The points turned about the strike, so that the dipping plane is level."""
        east, north = np.sin(np.radians(self.dip_azimuth)), np.cos(np.radians(self.dip_azimuth))
        sine, cosine = np.sin(np.radians(self.dip)), np.cos(np.radians(self.dip))
        outward = unscaled[:, 0] * east + unscaled[:, 1] * north
        height = unscaled[:, self.height_axis]
        down_dip = outward * cosine - height * sine
        turned = unscaled.copy()
        turned[:, 0] += (down_dip - outward) * east
        turned[:, 1] += (down_dip - outward) * north
        turned[:, self.height_axis] = outward * sine + height * cosine
        return turned

    @property
    def level_frame(self) -> Array | None:
        """With a dip, the rotation (d, d) after which the embedded points of a level differ in the first axes alone."""
        return np.linalg.qr(self.scale(np.eye(self.dimensions)).T)[0] if self.dip else None

    def embed(self, sites: Sites) -> Array:
        """The sites as points (n, d) at the model's distances. Time, if any, is the last column."""
        return self.scale(self.unscaled(sites))


def even_height_scale(horizontal: Array, height: Array) -> float:
    """The factor on heights (n,) that spreads them as widely as one direction of the horizontal points (n, d)."""
    width = float(np.sqrt(horizontal.var(axis=0).sum() / 2))
    return width / float(height.std()) if width and height.std() else 1.0


def _earth_centred(xy: Array) -> Array:
    """Longitudes and latitudes (n, 2) on the ellipsoid, as metres (n, 3) from the Earth's centre.

    With N = a / sqrt(1 - e^2 sin^2 lat), that is (N cos lat cos lon, N cos lat sin lon, N (1 - e^2) sin lat).
    """
    longitude, latitude = np.radians(xy).T
    normal = EQUATORIAL_RADIUS / np.sqrt(1 - ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    ring = normal * np.cos(latitude)
    polar = normal * (1 - ECCENTRICITY_SQUARED) * np.sin(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), polar])
