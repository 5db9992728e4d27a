"""The free parameters of a geometry, and their priors."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import expit, softmax

from ..geometry.sites import Sites
from ..geometry.space import Space
from ..support.arrays import Array
from .correlation import LEAST_NUGGET, Correlation, Structure
from .geometry import Geometry, spacing_and_extent
from .vecchia import MOST_TERMS

# A survey whose scales span more than these factors can tell three structures apart, or if it is large, four.
WIDE_SPAN, VERY_WIDE_SPAN = 10, 30
# A survey is a strip from this ratio of its length to its width, and from that one a line.
STRIP, LINE = 4, 1000
# The widest spread of the dip's prior, in radians, and its degrees of freedom: most dips are slight, and a few steep.
DIP_SPREAD, DIP_TAILS = 0.7, 3.0
# The search for a dip starts from layers that are this many spreads of its prior from level, and whose correlation
# falls at least this many times as fast across them as within.
TRIED_DIP, TRIED_LAYERING = 2.0, 4.0
STEP = 1e-7


class Parameters:
    """Unconstrained parameters, with weak normal priors that keep small surveys from overfitting.

    The priors follow the survey's spacing and extent, so the fit does not depend on units.
    """

    def __init__(self, space: Space, sites: Sites, free_anisotropy: bool) -> None:
        self._space = space
        spacing, extent = spacing_and_extent(space, sites)
        scales, durations = [spacing / 2, extent / 4], []
        # The centre and the spread of each parameter's prior. Sizes are logarithms, and shares are logits.
        self.priors = {"variance": (0.0, 0.3), "smoothness": (0.0, 1.5)}
        points = np.unique(replace(space, time_scale=None).embed(sites), axis=0)
        finest = 2 * float(np.median(cKDTree(points).query(points[:: len(points) // 5000 + 1], 2)[0][:, 1]))
        if sites.height is not None:
            scales.insert(0, finest)
            self.priors["height"] = (float(np.log(space.height_scale or 1.0)), 2.0)
        elif scales[-1] > WIDE_SPAN * finest:
            very_wide = scales[-1] > VERY_WIDE_SPAN * finest and len(sites) > MOST_TERMS
            scales = list(map(float, np.geomspace(finest / 2, scales[-1], 4 if very_wide else 3)))
        if sites.time is not None:
            # Local and regional weather, and the lasting character of a station and of its region.
            scales = [spacing, extent / 4, scales[0] / 4, extent / 4]
            durations = [spacing, 3 * spacing, 50 * spacing, 50 * spacing]
        if free_anisotropy:
            self.priors["stretch_cos"] = self.priors["stretch_sin"] = (0.0, 0.25)
        if free_anisotropy and sites.height is not None:
            # A flat survey, such as soil profiles over a region, can only show a dip as slight as its own shape.
            spread = float(np.arctan(1 / (space.height_scale or 1.0)))
            self._dip_unit = min(spread, DIP_SPREAD)
            self.priors["dip_east"] = self.priors["dip_north"] = (0.0, 1.0)
        for index, scale in enumerate(scales):
            self.priors[f"share{index}"] = (0.5, 1.5)
            self.priors[f"scale{index}"] = (np.log(scale), 1.0)
            if sites.height is not None:
                # Each structure has its own vertical range: one may follow profiles, and another horizons.
                self.priors[f"layering{index}"] = (0.0, 1.5)
        for index, duration in enumerate(durations):
            self.priors[f"duration{index}"] = (np.log(duration), 1.0)
        self._count = len(scales)
        self.centre, self.spread = np.array(list(self.priors.values())).T

    @property
    def can_dip(self) -> bool:
        return "dip_east" in self.priors

    def bounds(self, dipping: bool) -> list[tuple[float, float]]:
        """Those of the offsets. Unless `dipping`, they hold the dip at 0."""
        return [(0, 0) if name.startswith("dip") and not dipping else (-14, 14) for name in self.priors]

    def starts(self, sites: Sites) -> list[Array]:
        """The offsets from which to climb: the priors' centres, and on a strip also an anisotropy of its own shape.

        A strip follows a road, a river or a vein, and the values may too. No climb from isotropy finds that.
        """
        centre = np.zeros(len(self.centre))
        places = self._space.horizontal(np.unique(sites.xy, axis=0))[:, :2]
        if "stretch_cos" not in self.priors or len(places) < 3:
            return [centre]
        variances, axes = np.linalg.eigh(np.cov(places.T))
        width, length = np.sqrt(np.abs(variances))
        if not STRIP * width < length < LINE * width:
            return [centre]
        east, north = axes[:, 1]
        stretch = np.log(length / width) * np.exp(2j * np.arctan2(east, north))
        stretched = {"stretch_cos": stretch.real, "stretch_sin": stretch.imag}
        return [centre, self._offsets_of(stretched)]

    def dipping_starts(self, level: Array) -> list[Array]:
        """Layers that dip to the east, north, west and south, with the variance and smoothness of a `level` fit.

        Seen as level, dipping layers do not carry from hole to hole. The level fit has lost them, and lies on a peak
        of its own.
        """
        fitted = dict(zip(self.priors, level.tolist()))
        layered = {name: fitted[name] for name in ("variance", "smoothness")}
        layered["height"] = max(np.log(TRIED_LAYERING) - self.priors["height"][0], 0.0)
        directions = TRIED_DIP * np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])
        return [self._offsets_of({**layered, "dip_east": east, "dip_north": north}) for east, north in directions]

    def _offsets_of(self, named: dict[str, float]) -> Array:
        """All the offsets, with 0 for any that is not named."""
        return np.array([named.get(name, 0.0) for name in self.priors], float)

    def penalty(self, offsets: Array, df: float) -> tuple[float, Array]:
        """The negative log prior and its gradient. The anisotropy's prior is a t distribution with `df`."""
        standard = offsets / self.spread
        # A normal prior costs z^2 / 2, and a t prior df / 2 * log(1 + z^2 / df).
        is_normal = np.ones(len(offsets), bool)
        gradient = standard / self.spread
        penalty = 0.0
        for group, tails in (("stretch", df), ("dip", DIP_TAILS)):
            members = np.char.startswith(list(self.priors), group)
            growth = 1 + np.sum(standard[members] ** 2) / tails
            penalty += tails / 2 * np.log(growth)
            gradient[members] /= growth
            is_normal[members] = False
        penalty += np.sum(standard[is_normal] ** 2) / 2
        return float(penalty), gradient

    def geometry(self, offsets: Array) -> Geometry:
        """The geometry whose parameters lie this far from their priors' centres."""
        value = dict(zip(self.priors, (self.centre + offsets).tolist()))
        size = {name: float(np.exp(logarithm)) for name, logarithm in value.items()}
        space = self._space
        if "stretch_cos" in value:
            # The stretch is -log(ratio) * exp(2i azimuth), so that isotropy is its origin.
            stretch = complex(value["stretch_cos"], value["stretch_sin"])
            azimuth = float(np.degrees(np.angle(stretch)) / 2 % 180)
            space = replace(space, azimuth=azimuth, ratio=float(np.exp(-abs(stretch))))
        if self.can_dip:
            east, north = value["dip_east"], value["dip_north"]
            dip = float(np.degrees(np.hypot(east, north) * self._dip_unit))
            space = replace(space, dip=dip, dip_azimuth=float(np.degrees(np.arctan2(east, north)) % 360))
        # Sizes are fitted along the mean direction, which keeps the likelihood smooth through isotropy.
        along = space.ratio**-0.5
        if "height" in value:
            space = replace(space, height_scale=size["height"] * along)
        # The nugget has the logit 0, and the structures share what it leaves.
        logits = [0.0, *(value[f"share{index}"] for index in range(self._count))]
        shares = softmax(logits)[1:] * (1 - LEAST_NUGGET)
        smoothness = float(expit(value["smoothness"]))
        structures = []
        for index, share in enumerate(shares):
            scale, duration = size[f"scale{index}"] * along, size.get(f"duration{index}")
            structures.append(Structure(float(share), scale, smoothness, duration, size.get(f"layering{index}", 1.0)))
        return Geometry(space, Correlation(tuple(structures)))

    def slopes(self, offsets: Array, geometry: Geometry, of_sizes: Array) -> Array:
        """The chain rule from `Vecchia.geometry_slopes` to the slopes in the offsets that give this geometry."""
        structures = geometry.correlation.structures
        of_shares, of_scales, of_smoothness, of_durations = of_sizes[:, :4].T
        shares, smoothness = np.array([each.share for each in structures]), structures[0].smoothness
        of_logits = shares * (of_shares - shares @ of_shares / (1 - LEAST_NUGGET))
        exact = {"variance": 0.0, "smoothness": of_smoothness.sum() * smoothness * (1 - smoothness)}
        for name, slopes in (("share", of_logits), ("scale", of_scales), ("duration", of_durations)):
            exact.update({f"{name}{index}": slope for index, slope in enumerate(slopes)})
        gradient = np.array([exact.get(name, np.nan) for name in self.priors])
        # The other parameters shape the space, and take finite differences.
        sizes = _sizes(geometry)
        for index in np.flatnonzero(np.isnan(gradient)):
            moved = _sizes(self.geometry(offsets + STEP * (np.arange(len(offsets)) == index)))
            gradient[index] = np.sum(of_sizes * (moved - sizes)) / STEP
        return gradient


def _sizes(geometry: Geometry) -> Array:
    """What `Vecchia.geometry_slopes` differentiates by: each structure's sizes and metric of distances."""
    axes = geometry.space.scale(np.eye(geometry.space.dimensions))
    axes = axes if geometry.space.time_scale is None else axes[:, :-1]
    of_structures = []
    for structure in geometry.correlation.structures:
        own_axes = axes.copy()
        own_axes[:, -1] *= structure.layering
        of_structures.append(np.append(structure.sizes, own_axes @ own_axes.T))
    return np.array(of_structures)
