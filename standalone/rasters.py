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

from ..core.geometry.grid import NODATA, Grid, Window
from ..core.input.rasters import CovariateRaster, require_one_variable
from ..core.jobs.inputs import Crs
from ..core.mapping.store import GEOTIFF_OPTIONS, RasterPlan, loaded
from ..core.support.arrays import Array
from ..core.support.errors import InputError
from .frames import ProjCrs

FilePath = Union[str, "os.PathLike[str]"]
CACHE_BYTES = 64_000_000


@dataclass(frozen=True, eq=False)
class GridOptions:
    """The grid of `quick_map`, `interpolate`, `simulate` and `propose`.

    Whatever is left out follows from the rest, or from the model's samples. The options are checked when they are used.

    Parameters
    ----------
    pixel_size
        The cell size in the units of the grid's CRS. None or 0 takes that of `template`, or else follows from the
        extent.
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
        For a 3D model: heights, or the text "start:stop:step". Empty takes the samples' median height; but with
        a `density` or `cells`, levels that span the samples.
    times
        For a space-time model: times, or the text "first..last". Empty takes every fitted time.
    surface
        For a 3D model: a raster file of the ground's height. Nothing lies above it, or off it.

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
    surface: FilePath | None = None


DEFAULT_GRID = GridOptions()


@contextmanager
def _errors(what: str) -> Iterator[None]:
    try:
        yield
    except (RasterioError, OSError) as error:
        raise InputError(f"{what}: {error.__cause__ or error}") from None


class RasterFile:
    """A job's `Raster`, which stays open as long as `files`. It is named after its file."""

    def __init__(self, path: FilePath, files: ExitStack) -> None:
        self._path = path
        with _errors(f"Cannot read the raster {path}"):
            self._dataset = dataset = files.enter_context(rasterio.open(path))
        if not dataset.count:
            require_one_variable(Path(path).name, dataset.subdatasets)
        self.crs = ProjCrs(CRS.from_wkt(dataset.crs.to_wkt()) if dataset.crs else None)

    def grid(self) -> Grid:
        dataset = self._dataset
        return Grid.from_geotransform(dataset.transform.to_gdal(), dataset.width, dataset.height, str(self._path))

    def as_covariate(self, model_crs: Crs) -> CovariateRaster:
        dataset = self._dataset
        return CovariateRaster(
            Path(self._path).stem,
            dataset.transform.to_gdal(),
            dataset.width,
            dataset.height,
            tuple(name or "" for name in dataset.descriptions),
            self._read,
            model_crs.to(self.crs),
            (self.crs if self.crs.wkt else model_crs).geographic,
        )

    def _read(self, band: int, window: Window) -> Array:
        dataset = self._dataset
        with _errors(f"Cannot read the raster {self._path}"):
            cells = dataset.read(band + 1, window=RasterioWindow(*window), masked=True)
        return np.asarray(cells.astype(float).filled(np.nan) * dataset.scales[band] + dataset.offsets[band])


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
            for band, unit in enumerate(plan.units, 1):
                dataset.set_band_unit(band, unit)
            yield _GeoTiff(dataset, plan)
        # rasterio does not report a failure while it closes, and GDAL writes the last blocks then.
        with rasterio.open(path) as written:
            written.read(window=RasterioWindow(grid.columns - 1, grid.rows - 1, 1, 1))
