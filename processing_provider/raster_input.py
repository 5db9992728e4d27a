"""Raster layers as covariates and templates."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem

from ..core.geometry.grid import Grid, Window
from ..core.input.rasters import CovariateRaster, require_one_variable
from ..core.jobs.inputs import Crs
from ..core.support.arrays import Array
from ..core.support.errors import require
from .gdal_errors import gdal_errors
from .reprojection import QgisCrs, reprojection

_READ_RASTER = gdal.OF_RASTER | gdal.OF_VERBOSE_ERROR


def _open(layer: Any) -> Any:
    # QGIS appends GDAL's open options to the file's name.
    name, *options = layer.source().split("|option:")
    dataset = None
    # QGIS takes a NetCDF file of several variables for a mesh.
    if layer.providerType() in ("gdal", "mdal"):
        with gdal_errors(f"Cannot read the raster '{layer.name()}'"):
            dataset = gdal.OpenEx(name, _READ_RASTER, open_options=options)
    if dataset is not None and not dataset.RasterCount:
        require_one_variable(layer.name(), [address for address, _ in dataset.GetSubDatasets()])
    require(
        dataset is not None and layer.providerType() == "gdal",
        f"The raster '{layer.name()}' is not a file that GDAL reads. Save it as a GeoTIFF first.",
    )
    return dataset


def _in_ranges(values: Array, ranges: Sequence[Any]) -> Array:
    """Which values lie in one of QGIS's no-data ranges."""
    inside = np.zeros(values.shape, bool)
    for each in ranges:
        # An end is NaN where the range is open, and was typed with fewer digits than a 32-bit cell has.
        inside |= ~(values <= each.min()) & ~(values >= each.max())
        for end in (each.min(), each.max()):
            inside |= np.isclose(values, end, rtol=1e-7, atol=0) & each.contains(end)
    return inside


def covariate_raster(layer: Any, model_crs: QgsCoordinateReferenceSystem, transform_context: Any) -> CovariateRaster:
    """A raster layer, to be sampled at points in the model's CRS."""
    dataset, name = _open(layer), layer.name()
    # What was set under the layer's Transparency is not in its file.
    provider, numbers = layer.dataProvider(), range(1, dataset.RasterCount + 1)
    added_nodata = [provider.userNoDataValues(number) for number in numbers]
    own_is_off = [
        provider.sourceHasNoDataValue(number) and not provider.useSourceNoDataValue(number) for number in numbers
    ]

    def read(index: int, window: Window) -> Array:
        band = dataset.GetRasterBand(index + 1)
        with gdal_errors(f"Cannot read the raster '{name}'"):
            cells, mask = band.ReadRaster(*window, buf_type=gdal.GDT_Float64), band.GetMaskBand().ReadRaster(*window)
        values = np.frombuffer(cells, float) * (band.GetScale() or 1) + (band.GetOffset() or 0)
        has_data = (np.frombuffer(mask, np.uint8) > 0) | own_is_off[index]
        has_data &= ~_in_ranges(values, added_nodata[index])
        return np.where(has_data, values, np.nan).reshape(window.height, window.width)

    bands = tuple(dataset.GetRasterBand(index + 1).GetDescription() for index in range(dataset.RasterCount))
    from_model = reprojection(model_crs, layer.crs(), transform_context)
    geographic = (layer.crs() if layer.crs().isValid() else model_crs).isGeographic()
    return CovariateRaster(
        name, dataset.GetGeoTransform(), dataset.RasterXSize, dataset.RasterYSize, bands, read, from_model, geographic
    )


class QgisRaster:
    """A job's `Raster`."""

    def __init__(self, layer: Any, transform_context: Any) -> None:
        self._layer, self._transform_context = layer, transform_context
        self.crs = QgisCrs(layer.crs(), transform_context)

    def grid(self) -> Grid:
        dataset, name = _open(self._layer), self._layer.name()
        return Grid.from_geotransform(dataset.GetGeoTransform(), dataset.RasterXSize, dataset.RasterYSize, name)

    def as_covariate(self, model_crs: Crs) -> CovariateRaster:
        return covariate_raster(self._layer, model_crs.native, self._transform_context)
