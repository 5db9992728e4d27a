"""The area that a job covers."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..geometry.grid import Extent, wrapped
from ..geometry.polygons import Polygons
from ..input.surface import Surface
from ..mapping.area import CELLS_ACROSS, Area, AreaRequest, grid_crs, levels_text, levels_through, plan_area
from ..model.model import Model
from ..support.arrays import Array
from ..support.errors import require
from .inputs import Crs, ExtentIn, Layer, Listed, Raster
from .job import Job

# A grid whose levels are chosen for it has so many of them that it takes fewer cells.
BLOCKS_ACROSS = 40


@dataclass(frozen=True)
class GridRequest:
    pixel_size: float | None
    extent: ExtentIn | None
    mask: Layer | None
    template: Raster | None
    target_crs: Crs | None
    covariate_rasters: tuple[Raster, ...]
    z_levels: Listed = ""
    times: Listed = ""
    surface: Raster | None = None


def read_area(
    model: Model, grid: GridRequest, job: Job, cells_across: int = CELLS_ACROSS, around: Array | None = None
) -> tuple[Area, Crs]:
    """The planned area and its CRS. By default it covers the samples, or the points `around` (n, 2) in their CRS."""
    model_crs = job.crs_of(model.source.crs)
    template_crs = grid.template.crs if grid.template else None
    crs = grid_crs(_if_known(model_crs), grid.target_crs, _if_known(template_crs), job.progress) or model_crs
    extent = grid.extent(crs) if grid.extent else None
    if around is not None and not (grid.extent or grid.template or grid.mask):
        extent = _extent_around(model_crs.to(crs)(around), crs.geographic)
    request = AreaRequest(
        extent=extent,
        pixel_size=grid.pixel_size or None,
        template=grid.template.grid() if grid.template else None,
        mask=read_union(grid.mask, crs, job),
        geographic=crs.geographic,
        to_model=crs.to(model_crs),
        from_model=model_crs.to(crs),
        rasters=[raster.as_covariate(model_crs) for raster in grid.covariate_rasters],
        levels=grid.z_levels,
        times=grid.times,
        projection=crs.projection(),
        surface=Surface(grid.surface.as_covariate(model_crs)) if grid.surface else None,
    )
    return plan_area(model, request, job.progress, cells_across), crs


def read_volume(model: Model, grid: GridRequest, block_height: float, job: Job) -> tuple[Area, Crs]:
    """The same for a result that one slice of a 3D model cannot give. Without Z_LEVELS, they span the samples."""
    heights = model.samples.sites.height
    if heights is None or len(grid.z_levels):
        return read_area(model, grid, job)
    require(block_height >= 0, "BLOCK_HEIGHT cannot be negative.")
    levels = levels_through(heights, block_height)
    job.progress.info(f"No Z_LEVELS were given, so they span the samples: {levels_text(levels)}.")
    return read_area(model, replace(grid, z_levels=levels), job, BLOCKS_ACROSS)


def read_union(layer: Layer | None, crs: Crs, job: Job) -> Polygons | None:
    """All the polygons of an optional layer as one."""
    return Polygons.union(layer.read_polygons(crs, job.progress.part(0, 0))) if layer else None


def _extent_around(xy: Array, geographic: bool) -> Extent | None:
    xy = xy[np.isfinite(xy).all(axis=1)]
    if not len(xy):
        return None
    # A survey across the antimeridian is narrower in longitudes from 0 to 360.
    extents = [Extent.around(each) for each in ([xy, wrapped(xy, 180)] if geographic else [xy])]
    return min(extents, key=lambda extent: round(extent.sides[0], 6))


def _if_known(crs: Crs | None) -> Crs | None:
    return crs if crs and crs.wkt else None
