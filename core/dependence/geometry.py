"""Fit the anisotropy and the correlation model to scores."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize
from scipy.spatial import cKDTree
from scipy.special import expit, softmax

from ..geometry.sites import Sites
from ..geometry.space import Space, even_height_scale
from ..support.arrays import Array
from ..support.storage import stored
from ..support.work import SILENT, Progress
from .correlation import LEAST_NUGGET, Correlation, Structure
from .imputation import impute
from .neighbours import rough_spacing
from .vecchia import MOST_TERMS, Vecchia

# A survey whose scales span more than these factors can tell three structures apart, or if it is large, four.
WIDE_SPAN, VERY_WIDE_SPAN = 10, 30
# A survey is a strip from this ratio of its length to its width, and from that one a line.
STRIP, LINE = 4, 1000
# The spread of the dip's prior in radians, and the gain in log posterior from which a dip is believed:
# that of a likelihood ratio test of its two parameters at the 5% level.
DIP_SPREAD, DIP_EVIDENCE = 0.7, 3.0
# A deposit is layered if its correlation falls this many times as fast across a plane as within it.
LAYERED = 2.0
USUAL_STEPS = 40
MOST_STEPS = 150
# With censored scores: the turns of a fit from the priors and from an earlier fit, and the steps in each.
FIRST_TURNS, LATER_TURNS, STEPS_PER_TURN = 8, 2, 6
# The anisotropy's prior has heavy tails, so that a strong one can show. Skewed values get light ones instead: there
# a few extremes make up most of the likelihood, and would line the anisotropy up with themselves without limit.
HEAVY_TAILS, LIGHT_TAILS = 5.0, 1e4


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


def plane_of_continuity(geometry: Geometry) -> tuple[float, float]:
    """The dip and its azimuth, in degrees, of the plane across which the correlation in 3D falls fastest."""
    space = replace(geometry.space, height_scale=_vertical_scale(geometry))
    spatial = [0, 1, space.horizontal_axes]
    directions, rates, _ = np.linalg.svd(space.scale(np.eye(space.dimensions))[np.ix_(spatial, spatial)])
    if not space.dip and rates[0] < LAYERED * rates[1]:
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
        spacing, _ = _spacing_and_extent(space, sites)
        space = replace(space, time_scale=spacing / time_step(sites))
    return space


def _spacing_and_extent(space: Space, sites: Sites) -> tuple[float, float]:
    places = space.horizontal(np.unique(sites.xy, axis=0))
    spacing = rough_spacing(places) or 1.0
    return spacing, spacing * np.sqrt(len(places))


class _Parameters:
    """Unconstrained parameters, with weak normal priors that keep small surveys from overfitting.

    The priors follow the survey's spacing and extent, so the fit does not depend on units.
    """

    def __init__(self, space: Space, sites: Sites, free_anisotropy: bool) -> None:
        self._space = space
        spacing, extent = _spacing_and_extent(space, sites)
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
        return [centre, np.array([stretched.get(name, 0.0) for name in self.priors])]

    def penalty(self, offsets: Array, df: float) -> tuple[float, Array]:
        """The negative log prior and its gradient. The anisotropy's prior is a t distribution with `df`."""
        standard = offsets / self.spread
        is_stretch = np.char.startswith(list(self.priors), "stretch")
        # A normal prior costs z^2 / 2, and a t prior df / 2 * log(1 + z^2 / df).
        growth = 1 + np.sum(standard[is_stretch] ** 2) / df
        penalty = np.sum(standard[~is_stretch] ** 2) / 2 + df / 2 * np.log(growth)
        gradient = standard / self.spread / np.where(is_stretch, growth, 1)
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


class GeometryFitter:
    """Fits geometries to scores at the same sites, starting from `space` and then each time from the last fit."""

    def __init__(self, space: Space, sites: Sites, free_anisotropy: bool, seed: int) -> None:
        self._sites, self._seed = sites, seed
        self._parameters = _Parameters(space, sites, free_anisotropy)
        self._offsets = np.zeros(len(self._parameters.centre))
        self._vecchia: Vecchia | None = None
        self._dipping = False

    @property
    def geometry(self) -> Geometry:
        """The last fit, or at first the priors' centre."""
        return self._parameters.geometry(self._offsets)

    def fit(
        self, scores: Array, progress: Progress = SILENT, df: float = HEAVY_TAILS, most_steps: int = MOST_STEPS
    ) -> Geometry:
        """The most probable geometry of scores (n,) with mean 0 and variance near 1."""
        if self._vecchia is None:
            starts = self._parameters.starts(self._sites)
            if len(starts) > 1 or self._sites.height is not None:
                # A first pass finds the vertical scale and any extreme anisotropy, which change who is whose neighbour.
                self._offsets = self._best_from(starts, scores, df, progress.part(0, 0.6))
                progress = progress.part(0.6, 1)
            self._vecchia = Vecchia(self.geometry.space, self._sites, self._seed)
            if self._parameters.can_dip:
                self._try_dip(self._vecchia, scores, df, progress.part(0, 0.7))
                progress = progress.part(0.7, 1)
        climb = _Climb(self._parameters, self._vecchia, scores, df)
        self._offsets, _ = climb.peak(self._offsets, self._dipping, most_steps, progress)
        return self.geometry

    def _best_from(self, starts: list[Array], scores: Array, df: float, progress: Progress) -> Array:
        ends, losses = [], []
        for index, start in enumerate(starts):
            vecchia = Vecchia(self._parameters.geometry(start).space, self._sites, self._seed)
            climb = _Climb(self._parameters, vecchia, scores, df)
            end, loss = climb.peak(start, False, MOST_STEPS, progress.step(index, len(starts)))
            ends.append(end)
            losses.append(loss)
        return ends[int(np.argmin(losses))]

    def _try_dip(self, vecchia: Vecchia, scores: Array, df: float, progress: Progress) -> None:
        """Free the dip from here on if the scores clearly call for one. Otherwise it would only fit their noise."""
        climb = _Climb(self._parameters, vecchia, scores, df)
        self._offsets, level_loss = climb.peak(self._offsets, False, MOST_STEPS, progress.step(0, 2))
        dipping, loss = climb.peak(self._offsets, True, MOST_STEPS, progress.step(1, 2))
        if loss < level_loss - DIP_EVIDENCE:
            self._offsets, self._dipping = dipping, True
            self._vecchia = Vecchia(self.geometry.space, self._sites, self._seed)

    def fit_censored(self, scores: Array, sides: Array, progress: Progress) -> Geometry:
        """`fit` where some scores are only limits, by stochastic EM.

        In turn, the censored scores are drawn under the geometry, and that moves towards the fit of the draw. The
        later turns are averaged, to take out the draws' noise.
        """
        if not sides.any():
            return self.fit(scores, progress)
        generator = np.random.default_rng(self._seed)
        turns = FIRST_TURNS if self._vecchia is None else LATER_TURNS
        visited = []
        for turn in range(turns):
            points = self.geometry.space.embed(self._sites)
            drawn = impute(points, self.geometry.correlation, scores, sides, 1, generator)[:, 0]
            self.fit(drawn, progress.step(turn, turns), most_steps=STEPS_PER_TURN)
            visited.append(self._offsets)
        self._offsets = np.mean(visited[turns // 2 :], axis=0).round(6)
        return self.geometry


@dataclass(frozen=True, eq=False)
class _Climb:
    """The posterior of the parameters given scores (n,), with `df` for the tails of the anisotropy's prior."""

    parameters: _Parameters
    vecchia: Vecchia
    scores: Array
    df: float

    def peak(self, start: Array, dipping: bool, most_steps: int, progress: Progress) -> tuple[Array, float]:
        """The offsets at the nearest peak, and the loss there."""
        steps = 0

        def objective(offsets: Array) -> tuple[float, Array]:
            nonlocal steps
            steps += 1
            progress.report(1 - np.exp(-2 * steps / USUAL_STEPS))
            return self._loss_and_gradient(offsets)

        options = {"maxfun": most_steps, "ftol": 5e-11 * len(self.vecchia), "gtol": 1e-4, "maxcor": 30}
        bounds = self.parameters.bounds(dipping)
        best = minimize(objective, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
        # Rounding hides the last-digit differences between BLAS builds.
        return best.x.round(6), float(best.fun)

    def _loss_and_gradient(self, offsets: Array) -> tuple[float, Array]:
        vecchia, geometry = self.vecchia, self.parameters.geometry(offsets)
        system = vecchia.system(vecchia.pair_correlations(geometry.space, geometry.correlation))
        log_variance = offsets[0]
        residuals = self.scores * np.exp(-log_variance / 2)
        errors = vecchia.innovations(system, residuals[:, None])[:, 0]
        penalty, of_penalty = self.parameters.penalty(offsets, self.df)
        loss = np.log(system.sd).sum() + ((errors**2).sum() + len(vecchia) * log_variance) / 2 + penalty

        # The chain rule: exact slopes in the sizes, times the sizes' central differences in each parameter.
        of_sizes = vecchia.geometry_slopes(geometry.space, geometry.correlation, vecchia.gradient(system, residuals))
        gradient = [(1 - errors**2).sum() / 2]
        for step in 1e-5 * np.eye(len(offsets))[1:]:
            gradient.append(of_sizes @ (self._sizes(offsets + step) - self._sizes(offsets - step)) / 2e-5)
        # The loss is lifted well clear of zero, because the stopping rule is relative to it.
        return loss + 10 * len(vecchia), np.array(gradient) + of_penalty

    def _sizes(self, offsets: Array) -> Array:
        """What `Vecchia.geometry_slopes` differentiates by: each structure's sizes and metric of distances."""
        geometry = self.parameters.geometry(offsets)
        axes = geometry.space.scale(np.eye(geometry.space.dimensions))
        axes = axes if geometry.space.time_scale is None else axes[:, :-1]
        of_structures = []
        for structure in geometry.correlation.structures:
            own_axes = axes.copy()
            own_axes[:, -1] *= structure.layering
            of_structures.append(np.append(structure.sizes, own_axes @ own_axes.T))
        return np.concatenate(of_structures)
