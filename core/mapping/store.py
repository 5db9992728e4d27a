"""What a front end's raster file must do, and the checks before one is made."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from pathlib import Path
from typing import Protocol

import numpy as np

from ..geometry.grid import NODATA, TILE, Grid, Window, check_cell_count
from ..model.model import Model
from ..support.arrays import Array
from ..support.files import free_bytes
from ..support.limits import MOST_CELLS

GEOTIFF_OPTIONS = {
    "TILED": "YES",
    "BLOCKXSIZE": TILE,
    "BLOCKYSIZE": TILE,
    "COMPRESS": "DEFLATE",
    "ZLEVEL": 1,
    "PREDICTOR": 3,
    "INTERLEAVE": "BAND",
    "BIGTIFF": "IF_SAFER",
}


class RasterStore(Protocol):
    """A raster being written. Bands count from 0, arrays are (bands, height, width), and NaN means no data."""

    def write(self, bands: Sequence[int], window: Window, values: Array) -> None: ...

    def read(self, bands: Sequence[int], window: Window) -> Array: ...


@dataclass(frozen=True)
class RasterPlan:
    """The shape of an output raster. Any `units` are those of the bands."""

    grid: Grid
    bands: Sequence[str]
    dtype: str = "float32"
    units: Sequence[str] = ()

    @staticmethod
    def of(model: Model, grid: Grid, bands: Sequence[str], statistics: Sequence[str]) -> RasterPlan:
        """The bands hold the `statistics` of each variable in turn, for each layer.

        They are in 32 bits, unless those would blur the differences between the samples.
        """
        values = model.samples.values
        blurred = (np.nanmax(np.abs(values), axis=0) > 1e4 * np.nanstd(values, axis=0)).any()
        of_layer = ["" if name.startswith("p_") else unit for unit in model.source.units for name in statistics]
        return RasterPlan(grid, bands, "float64" if blurred else "float32", list(islice(cycle(of_layer), len(bands))))

    def check_room(self, path: str | Path) -> None:
        """Refuse a raster beyond the limit or the disk. Compression gains too little on such values to count on."""
        check_cell_count(self.grid, MOST_CELLS, f"the limit is {MOST_CELLS:,}")
        free = free_bytes(path)
        cell_bytes = len(self.bands) * np.dtype(self.dtype).itemsize
        size = self.grid.cells * cell_bytes / 1e9
        need = f"{len(self.bands):,} bands of them need {size:,.3g} GB and the disk has {free / 1e9:,.3g} GB free"
        check_cell_count(self.grid, free / cell_bytes, need)

    def stored(self, values: Array) -> Array:
        """The values as the file holds them."""
        return np.where(np.isnan(values), NODATA, values).astype(self.dtype)


def loaded(stored: Array) -> Array:
    """The inverse of `RasterPlan.stored`."""
    return np.where(stored == NODATA, np.nan, stored)
