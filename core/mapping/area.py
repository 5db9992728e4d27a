"""What is mapped: a grid, its mask, its levels and times, and the ground, domains and covariates over it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..geometry.grid import Extent, Grid, Reprojection, Window, plan_grid, same_crs, wrapped
from ..geometry.ground import GroundScale, Projection
from ..geometry.hull import places_within
from ..geometry.polygons import Polygons
from ..geometry.sites import Sites
from ..geometry.space import EQUATORIAL_RADIUS
from ..input.model_rasters import ModelRasters
from ..input.rasters import CovariateRaster
from ..input.surface import Surface
from ..input.times import parse_time_list, time_label
from ..model.model import Model
from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import InputError, require
from ..support.limits import MOST_BANDS
from ..support.number_lists import parse_list, warn_if_split
from ..support.work import Progress

Crs = TypeVar("Crs")

CELLS_ACROSS = 250
# An extent is refused beyond this many diagonals of the survey.
FAR = 5


@dataclass(frozen=True)
class Layer:
    """One height and time of the grid."""

    height: float | None = None
    time: float | None = None
    height_suffix: str = ""
    time_suffix: str = ""

    @property
    def suffix(self) -> str:
        """What ends the names of its bands."""
        return self.height_suffix + self.time_suffix


@dataclass(frozen=True, eq=False)
class AreaRequest:
    """The grid parameters, with the extent and the mask already in the grid's CRS."""

    extent: Extent | None = None
    pixel_size: float | None = None
    template: Grid | None = None
    mask: Polygons | None = None
    geographic: bool = False
    to_model: Reprojection = same_crs
    from_model: Reprojection = same_crs
    rasters: Sequence[CovariateRaster] = ()
    levels: str | Sequence[float] = ""
    times: str | Sequence[object] = ""
    projection: Projection | None = None
    surface: Surface | None = None


@dataclass(frozen=True, eq=False)
class Area:
    """A planned grid. It reads rasters and reprojects, so it stays in the thread that made it."""

    grid: Grid
    layers: tuple[Layer, ...]
    request: AreaRequest
    covariates: ModelRasters
    in_domains: Callable[[Sites], Sites]
    ground_scale: GroundScale | None = None

    def sites_at(self, xy: Array, layer: Layer, height: Array | None = None) -> Sites:
        """The sites at points (n, 2) in the grid's CRS, on the layer or at their own `height` (n,).

        Some may be incomplete. Those above the ground have no height.
        """
        xy = self.request.to_model(xy)
        if height is None and layer.height is not None:
            height = np.full(len(xy), layer.height)
        if height is not None and self.request.surface is not None:
            height = np.where(height <= self.request.surface.at(xy), height, np.nan)
        time = None if layer.time is None else np.full(len(xy), layer.time)
        return self.in_domains(Sites(xy, height, time, self.covariates.at(xy, time)))

    def sites(self, window: Window, layer: Layer) -> tuple[Array, Sites]:
        """The window's cells that can be predicted, as indices into it, and their sites."""
        if self.request.mask is None:
            cells: Array = np.arange(window.width * window.height)
        else:
            cells = np.flatnonzero(self.request.mask.covers(self.grid, window))
        sites = self.sites_at(self.grid.centres(window)[cells], layer)
        complete = sites.complete()
        return cells[complete], sites[complete]

    def all_sites(self) -> tuple[Array, Sites]:
        """Every cell that can be predicted, as flat indices into (layers, rows, columns), and their sites."""
        cells_by_layer = []
        sites_by_layer = []
        for index, layer in enumerate(self.layers):
            cells, sites = self.sites(self.grid.whole, layer)
            cells_by_layer.append(cells + index * self.grid.cells)
            sites_by_layer.append(sites)
        flat = np.concatenate(cells_by_layer)
        require_cells(len(flat))
        return flat, Sites.join(sites_by_layer)

    @property
    def widest_layer(self) -> Layer:
        """The first, or below a surface the lowest, which has a cell wherever another has."""
        return min(self.layers, key=lambda layer: layer.height or 0) if self.request.surface else self.layers[0]

    def spread_sites(self) -> Sites:
        """Sites of the widest layer, spread evenly over the cells that can be predicted."""

        def is_mapped(xy: Array) -> Array:
            inside = self.sites_at(xy, self.widest_layer).complete()
            return inside if self.request.mask is None else inside & self.request.mask.contains(xy)

        return self.sites_at(places_within(self.grid.extent, is_mapped), self.widest_layer)

    def from_model(self, xy: Array) -> Array:
        """Points in the grid's CRS, with longitudes on the grid's side of the antimeridian."""
        xy = self.request.from_model(xy)
        if not self.request.geographic:
            return xy
        return wrapped(xy, self.grid.extent.middle_x)

    def cell_areas(self, cells: Array) -> Array:
        """The true area of each flat cell index: in square metres on the globe, else in the CRS's units squared."""
        area = np.full(len(cells), self.grid.cell_width * self.grid.cell_height)
        if self.ground_scale is not None:
            return area * self.ground_scale.at(cells % self.grid.cells)
        if not self.request.geographic:
            return area
        rows = cells % self.grid.cells // self.grid.columns
        latitude = self.grid.north - (rows + 0.5) * self.grid.cell_height
        metres_per_degree = np.radians(EQUATORIAL_RADIUS)  # R pi / 180
        return area * metres_per_degree**2 * np.cos(np.radians(latitude))

    @property
    def square_metres(self) -> float | None:
        """Those in a unit of `cell_areas`, if they are known."""
        if self.request.geographic:
            return 1.0
        return None if self.request.projection is None else self.request.projection.metres_per_unit**2

    @property
    def levels(self) -> Array:
        """The heights (l,) of one time's layers, in their order; empty in 2D."""
        first_time = self.layers[0].time
        return np.array([each.height for each in self.layers if each.time == first_time and each.height is not None])

    @property
    def thicknesses(self) -> Array | None:
        """Those (l,) of two or more `levels`. Each reaches half way to the next, and as far outwards."""
        levels = self.levels
        if len(levels) < 2:
            return None
        order = np.argsort(levels)
        return np.asarray(np.gradient(levels[order])[np.argsort(order)])

    def cell_thicknesses(self, cells: Array) -> Array:
        """The thickness of ground that each flat cell index stands for, or 1 without `thicknesses`."""
        if self.thicknesses is None:
            return np.ones(len(cells))
        layer, in_plan = np.divmod(cells, self.grid.cells)
        level = layer % len(self.levels)
        if self.request.surface is None:
            return np.asarray(self.thicknesses[level])
        ground = self.request.surface.at(self.request.to_model(self.grid.centres(self.grid.whole)))
        return np.asarray(self._below(ground)[level, in_plan])

    def _below(self, ground: Array) -> Array:
        """Thicknesses (l, c) that end at the ground (c,). A cell in the air leaves its rock to the one below it."""
        levels, whole = self.levels[:, None], np.asarray(self.thicknesses)[:, None]
        below = np.clip(np.nan_to_num(ground - (levels - whole / 2)), 0, whole)
        in_air = ~(levels <= ground)
        topmost = np.argmax(np.where(in_air, -np.inf, levels), axis=0)
        below[topmost, np.arange(len(ground))] += (below * in_air).sum(axis=0)
        return np.asarray(below * ~in_air)

    def layers_by_time(self) -> list[range]:
        """The numbers of each time's layers."""
        count = max(len(self.levels), 1)
        return [range(first, first + count) for first in range(0, len(self.layers), count)]

    def band_names(self, names: Sequence[str]) -> list[str]:
        """The names, layer by layer."""
        count = len(names) * len(self.layers)
        require(
            count <= MOST_BANDS,
            f"That makes {count:,} bands, and a GeoTIFF holds {MOST_BANDS:,}. Ask for fewer at a time.",
        )
        return [name + layer.suffix for layer in self.layers for name in names]


def grid_crs(samples: Crs | None, target: Crs | None, template: Crs | None, progress: Progress) -> Crs | None:
    """The CRS of the grid, among those of a front end that are known."""
    agree = target is None or template is None or target == template
    require(agree, "TEMPLATE is in another CRS than TARGET_CRS, so the cells cannot align. Give only one of them.")
    chosen = next((crs for crs in (template, target, samples) if crs is not None), None)
    if samples is None and chosen is not None:
        progress.warn("The samples have no CRS, so they are taken to be in that of the grid.")
    return chosen


def require_cells(count: int) -> None:
    """Refuse a map that would be empty."""
    require(
        count,
        "No cell centre lies inside MASK and on the covariate rasters, and below any SURFACE. Check them, or use a "
        "smaller PIXEL_SIZE.",
    )


def plan_area(model: Model, request: AreaRequest, progress: Progress, cells_across: int = CELLS_ACROSS) -> Area:
    """Fill in the defaults, and check that the area has to do with the samples."""
    xy = request.from_model(np.unique(model.samples.sites.xy, axis=0))
    xy = xy[np.isfinite(xy).all(axis=1)]
    require(len(xy), "The samples have no place in the grid's CRS. Check TARGET_CRS and the samples' CRS.")
    require(request.mask is None or len(request.mask.edges), "MASK holds no polygon.")
    if request.geographic and np.ptp(xy[:, 0]) > 180:
        # A survey across the antimeridian is narrower in longitudes from 0 to 360.
        eastward = wrapped(xy, 180)
        if np.ptp(eastward[:, 0]).round(6) < np.ptp(xy[:, 0]).round(6):
            xy = eastward
    extent = _extent(request, xy)
    grid = plan_grid(extent, request.pixel_size, request.template, cells_across)
    _check_near(extent, xy, "extent", request.geographic, progress)
    if request.mask is not None and extent != request.mask.extent:
        _check_near(request.mask.extent, xy, "mask", request.geographic, progress)
    _warn_if_coarse(request, extent, xy, cells_across, progress)
    covariates = ModelRasters(model, request.rasters, progress)
    for raster in covariates.rasters.values():
        raster.check_overlap(request.to_model(grid.extent.lattice(33)), "the map's cells")
    if request.surface is not None:
        request.surface.check(model, request.to_model(grid.extent.lattice(33)), progress)
    scale = None if request.projection is None else GroundScale.of(grid, request.projection)
    if scale is not None:
        progress.info(scale.describe())
    return Area(grid, _layers(model, request, progress), request, covariates, model.in_domains, scale)


def _extent(request: AreaRequest, sample_xy: Array) -> Extent:
    if request.extent is not None:
        return request.extent
    if request.template is not None:
        return request.template.extent
    if request.mask is not None:
        return request.mask.extent
    return Extent.around(sample_xy)


def _warn_if_coarse(request: AreaRequest, extent: Extent, xy: Array, cells_across: int, progress: Progress) -> None:
    """A pixel size that leaves next to no cells over the survey was probably meant in another unit."""
    size = request.pixel_size
    span = max(*Extent.around(xy).sides, *extent.sides)
    if size is None or span == 0:
        return
    may_be_metres = request.geographic and size >= 1
    if span / size >= (10 if may_be_metres else 2):
        return
    unit = "degrees" if request.geographic else "map units"
    fitting = plan_grid(extent, None, None, cells_across).cell_width
    text = f"PIXEL_SIZE is {size:g} {unit}, and the area is only {span:.3g} across. A size of {fitting:g} fits it."
    if may_be_metres:
        text += f" {size:g} metres are about {size / np.radians(EQUATORIAL_RADIUS):.2g} degrees."
    progress.warn(text)


def _check_near(extent: Extent, xy: Array, name: str, geographic: bool, progress: Progress) -> None:
    size = float(np.hypot(*Extent.around(xy).sides))
    if geographic:
        xy = wrapped(xy, extent.middle_x)
    nearest_in_extent = np.clip(xy, (extent.west, extent.south), (extent.east, extent.north))
    gap = float(np.linalg.norm(xy - nearest_in_extent, axis=1).min())
    unit = "degrees" if geographic else "map units"
    distance = f"The {name} lies {gap:,.6g} {unit} from the nearest sample"
    if size > 0 and gap > FAR * size:
        raise InputError(f"{distance}, and the samples span only {size:,.6g}. Check the {name} and its CRS.")
    if not extent.overlaps(Extent.around(xy)):
        progress.warn(f"{distance}, outside the sampled area. The map there is extrapolated.")


def _layers(model: Model, request: AreaRequest, progress: Progress) -> tuple[Layer, ...]:
    sites = model.samples.sites
    dated = model.source.dated
    heights: Sequence[float | None] = parse_list(request.levels, "Z_LEVELS")
    require(
        sites.height is not None or not heights,
        "Z_LEVELS has no meaning for a model fitted in 2D. "
        + advice("Fit with USE_Z or Z_FIELD.", "Fit with USE_Z or Z_FIELD, in 'Fit spatial vine'."),
    )
    warn_if_split(request.levels, "Z_LEVELS", progress)
    if sites.height is not None and not heights:
        heights = [float(f"{np.median(sites.height):.4g}")]
        progress.warn(
            f"No Z_LEVELS were given, so only one level counts: the samples' median height, {heights[0]:g}. For their "
            f"whole depth, give Z_LEVELS such as {levels_text(levels_through(sites.height, 0))}."
        )
    steps = sites.time_steps()
    require(
        steps is not None or not len(request.times),
        "TIMES has no meaning for a model without time. "
        + advice("Fit with TIME_FIELD.", "Fit with TIME_FIELD, in 'Fit spatial vine'."),
    )
    times: Sequence[float | None] = [None]
    if steps is not None:
        times = parse_time_list(request.times, dated, steps) or steps.tolist()
    require(
        len(heights) * len(times) <= MOST_BANDS,
        "There are too many Z_LEVELS and TIMES for one raster. Ask for fewer at a time.",
    )
    _warn_if_beyond("Z_LEVELS", heights, sites.height, progress)
    _warn_if_beyond("TIMES", times, sites.time, progress)
    if not heights:
        heights = [None]
    return tuple(_layer(height, time, dated) for time in times for height in heights)


def levels_through(heights: Array, step: float) -> list[float]:
    """The middles of two or more slices that span the heights. A `step` of 0 is a round one that gives 10 to 25."""
    if not step:
        least = float(np.ptp(heights)) / 25
        step = min(size for size in np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(least)) if size >= least)
    first = np.rint(heights.min() / step)
    count = max(np.rint(heights.max() / step) - first, 2)
    require(count <= MOST_BANDS, f"A BLOCK_HEIGHT of {step:g} makes too many levels. Give a larger one, or Z_LEVELS.")
    return [float(f"{(first + index + 0.5) * step:.12g}") for index in range(int(count))]


def levels_text(levels: Sequence[float]) -> str:
    """Even levels as start:stop:step."""
    return f"{levels[0]:.12g}:{levels[-1]:.12g}:{levels[1] - levels[0]:.6g}"


def _warn_if_beyond(name: str, wanted: Sequence[float | None], fitted: Array | None, progress: Progress) -> None:
    if fitted is None:
        return
    low, high = fitted.min(), fitted.max()
    if not all(low <= value <= high for value in wanted if value is not None):
        progress.warn(f"Some {name} lie outside the samples' range. The map there is extrapolated.")


def _layer(height: float | None, time: float | None, dated: bool) -> Layer:
    height_suffix = "" if height is None else f"_z{height:.12g}"
    time_suffix = "" if time is None else f"_{time_label(time, dated)}"
    return Layer(height, time, height_suffix, time_suffix)
