"""GeoTIFFs, written tile by tile."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from ..core.geometry.grid import NODATA, Window
from ..core.mapping.store import GEOTIFF_OPTIONS, RasterPlan, loaded
from ..core.support.arrays import Array
from ..core.support.errors import InputError
from .gdal_errors import gdal_errors

# GDAL keeps written blocks in a cache of 5% of the memory, unless it is flushed.
FLUSH_BYTES = 32_000_000


class GeoTiff:
    """A `RasterStore` on GDAL, to be used in a `with` block."""

    def __init__(self, path: Path, plan: RasterPlan, wkt: str) -> None:
        self._plan, self._name, self._cached = plan, path.name, 0
        kind = gdal.GDT_Float64 if plan.dtype == "float64" else gdal.GDT_Float32
        options = [f"{key}={value}" for key, value in GEOTIFF_OPTIONS.items()]
        with self._errors():
            self._dataset = gdal.GetDriverByName("GTiff").Create(
                str(path), plan.grid.columns, plan.grid.rows, len(plan.bands), kind, options
            )
        with self._errors():
            self._dataset.SetGeoTransform(plan.grid.geotransform)
            self._dataset.SetProjection(wkt)
            for index, name in enumerate(plan.bands):
                self._dataset.GetRasterBand(index + 1).SetDescription(name)
                self._dataset.GetRasterBand(index + 1).SetNoDataValue(NODATA)
            for index, unit in enumerate(plan.units):
                self._dataset.GetRasterBand(index + 1).SetUnitType(unit)

    def _errors(self) -> AbstractContextManager[None]:
        return gdal_errors(f"Cannot write {self._name}", "The disk may be full.")

    def _count(self, size: int) -> None:
        self._cached += size
        if self._cached > FLUSH_BYTES:
            self._dataset.FlushCache()
            self._cached = 0

    def write(self, bands: Sequence[int], window: Window, values: Array) -> None:
        with self._errors():
            for band, cells in zip(bands, self._plan.stored(values)):
                self._dataset.GetRasterBand(band + 1).WriteRaster(*window, cells.tobytes())
                self._count(cells.nbytes)

    def read(self, bands: Sequence[int], window: Window) -> Array:
        with self._errors():
            content = b"".join(self._dataset.GetRasterBand(band + 1).ReadRaster(*window) or b"" for band in bands)
            self._count(len(content))
        return loaded(np.frombuffer(content, self._plan.dtype).reshape(-1, window.height, window.width))

    def __enter__(self) -> GeoTiff:
        return self

    def __exit__(self, failure: Any, *_: object) -> None:
        with suppress(*[InputError] * bool(failure)), self._errors():
            dataset, self._dataset = self._dataset, None
            # From GDAL 3.8, an error while closing is lost unless the file is closed by name.
            if hasattr(dataset, "Close"):
                _close(dataset)
            del dataset


def _close(dataset: Any) -> None:
    try:
        dataset.Close()
    finally:
        # If closing raises, GDAL 3.10 has freed the dataset, but would free it again with its Python object.
        if dataset.this is not None:
            dataset.thisown = False
            dataset.this = None
