"""Rasters through rasterio: covariates and templates in, GeoTIFFs out."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

import numpy as np
import rasterio
from pyproj import CRS
from rasterio.env import get_gdal_config, set_gdal_config
from rasterio.errors import RasterioError
from rasterio.windows import Window as RasterioWindow

from ..core.geometry.grid import NODATA, Extent, Grid, Window
from ..core.input.rasters import CovariateRaster, require_one_variable
from ..core.mapping.area import CELLS_ACROSS, Area, AreaRequest, grid_crs, plan_area
from ..core.mapping.store import GEOTIFF_OPTIONS, RasterPlan, loaded
from ..core.model.model import Model
from ..core.support.arrays import Array
from ..core.support.errors import InputError
from ..core.support.work import Progress
from .frames import crs_of, is_geographic, known_crs, projection_of, read_union, reprojection

FilePath = Union[str, "os.PathLike[str]"]
CACHE_BYTES = 64_000_000


@dataclass(frozen=True, eq=False)
class GridOptions:
    """The grid of `interpolate`, `simulate` and `propose`.

    Whatever is left out follows from the rest, or from the model's samples. The options are checked when they are used.

    Parameters
    ----------
    pixel_size
        The cell size in the units of the grid's CRS. None takes that of `template`, or else follows from the extent.
    extent
        (xmin, ymin, xmax, ymax) in the grid's CRS. None takes that of `template`, else `mask`, else the samples.
    mask
        A GeoDataFrame or GeoSeries of polygons, in any CRS. Cells whose centre lies outside get no data.
    template
        A raster file whose cells and CRS the grid shares.
    target_crs
        The grid's CRS, as anything that pyproj reads. None takes that of `template`, else the samples.
    covariate_rasters
        One file per covariate of the model, matched by name or else in the fit's order. Their no-data cells get no
        data.
    z_levels
        For a 3D model: heights, or the text "start:stop:step". Empty takes the samples' median height.
    times
        For a space-time model: times, or the text "first..last". Empty takes every fitted time.

    Examples
    --------
    >>> import geopandas, spvine
    >>> area = geopandas.read_file("examples/meuse_area.geojson")
    >>> flood_plain = spvine.GridOptions(pixel_size=40, mask=area)
    >>> three_levels = spvine.GridOptions(pixel_size=10, extent=(0, 0, 500, 300), z_levels=[-5, -15, -25])
    """

    pixel_size: float | None = None
    extent: Sequence[float] | None = None
    mask: Any = None
    template: FilePath | None = None
    target_crs: Any = None
    covariate_rasters: Sequence[FilePath] = ()
    z_levels: str | Sequence[float] = ()
    times: str | Sequence[object] = ()


DEFAULT_GRID = GridOptions()


@contextmanager
def _errors(what: str) -> Iterator[None]:
    try:
        yield
    except (RasterioError, OSError) as error:
        raise InputError(f"{what}: {error.__cause__ or error}") from None


def _open(path: FilePath, files: ExitStack) -> tuple[Any, CRS | None]:
    with _errors(f"Cannot read the raster {path}"):
        dataset = files.enter_context(rasterio.open(path))
    if not dataset.count:
        require_one_variable(Path(path).name, dataset.subdatasets)
    return dataset, CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None


def covariate_raster(path: FilePath, model_crs: CRS | None, files: ExitStack) -> CovariateRaster:
    """A raster that stays open as long as `files`. It is named after its file."""
    dataset, crs = _open(path, files)

    def read(band: int, window: Window) -> Array:
        with _errors(f"Cannot read the raster {path}"):
            cells = dataset.read(band + 1, window=RasterioWindow(*window), masked=True)
        return np.asarray(cells.astype(float).filled(np.nan) * dataset.scales[band] + dataset.offsets[band])

    names = tuple(name or "" for name in dataset.descriptions)
    return CovariateRaster(
        Path(path).stem,
        dataset.transform.to_gdal(),
        dataset.width,
        dataset.height,
        names,
        read,
        reprojection(model_crs, crs),
        is_geographic(crs or model_crs),
    )


def read_area(
    model: Model, options: GridOptions, files: ExitStack, progress: Progress, cells_across: int = CELLS_ACROSS
) -> tuple[Area, CRS | None]:
    """The planned area and its CRS."""
    model_crs, template, template_crs = crs_of(model), None, None
    if options.template is not None:
        dataset, template_crs = _open(options.template, files)
        template = Grid.from_geotransform(
            dataset.transform.to_gdal(), dataset.width, dataset.height, str(options.template)
        )
    target = None if options.target_crs is None else known_crs(options.target_crs, "target_crs")
    crs = grid_crs(model_crs, target, template_crs, progress)
    request = AreaRequest(
        extent=None if options.extent is None else Extent(*map(float, options.extent)),
        pixel_size=options.pixel_size,
        template=template,
        mask=read_union(options.mask, crs, "MASK"),
        geographic=is_geographic(crs),
        to_model=reprojection(crs, model_crs),
        from_model=reprojection(model_crs, crs),
        rasters=[covariate_raster(path, model_crs, files) for path in options.covariate_rasters],
        levels=options.z_levels,
        times=options.times,
        projection=projection_of(crs),
    )
    return plan_area(model, request, progress, cells_across), crs


@dataclass(frozen=True)
class _GeoTiff:
    dataset: Any
    plan: RasterPlan

    def write(self, bands: Sequence[int], window: Window, values: Array) -> None:
        self.dataset.write(self.plan.stored(values), [band + 1 for band in bands], RasterioWindow(*window))

    def read(self, bands: Sequence[int], window: Window) -> Array:
        return loaded(self.dataset.read([band + 1 for band in bands], window=RasterioWindow(*window)))


@contextmanager
def _small_cache() -> Iterator[None]:
    """GDAL's cache belongs to the process, and an `Env` does not restore it inside a caller's own."""
    before = get_gdal_config("GDAL_CACHEMAX")
    try:
        with rasterio.Env(GDAL_CACHEMAX=CACHE_BYTES):
            yield
    finally:
        set_gdal_config("GDAL_CACHEMAX", before)


@contextmanager
def geotiff(path: Path, plan: RasterPlan, crs: CRS | None) -> Iterator[_GeoTiff]:
    """A `RasterStore` at a staged path."""
    plan.check_room(path)
    grid = plan.grid
    profile = {
        "width": grid.columns,
        "height": grid.rows,
        "count": len(plan.bands),
        "dtype": plan.dtype,
        "nodata": NODATA,
    }
    place = {"transform": rasterio.Affine.from_gdal(*grid.geotransform), "crs": None if crs is None else crs.to_wkt()}
    options = {key.lower(): value for key, value in GEOTIFF_OPTIONS.items()}
    with _errors(f"Cannot write {path.name}; the disk may be full"), _small_cache():
        with rasterio.open(path, "w+", driver="GTiff", **profile, **place, **options) as dataset:
            dataset.descriptions = tuple(plan.bands)
            yield _GeoTiff(dataset, plan)
        # rasterio does not report a failure while it closes, and GDAL writes the last blocks then.
        with rasterio.open(path) as written:
            for band in written.indexes:
                written.read(band, window=RasterioWindow(grid.columns - 1, grid.rows - 1, 1, 1))
