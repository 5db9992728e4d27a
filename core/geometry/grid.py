"""A north-up grid of cells, and how one is planned from what the user gave."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..support.advice import advice
from ..support.arrays import Array
from ..support.errors import InputError, require

TILE = 128
# Below every value that a band can hold, and exact in 32 bits.
NODATA = float(np.finfo(np.float32).min)
# Takes points (n, 2) to another CRS, with NaN for those that have no place there.
Reprojection = Callable[[Array], Array]


def same_crs(xy: Array) -> Array:
    """The reprojection that changes nothing."""
    return xy


def wrapped(xy: Array, middle: float) -> Array:
    """The points with their longitudes within 180 degrees of `middle`."""
    turns = np.round((xy[:, 0] - middle) / 360)
    return xy - np.outer(turns, [360, 0])


class Extent(NamedTuple):
    """A rectangle."""

    west: float
    south: float
    east: float
    north: float

    @staticmethod
    def around(xy: Array) -> Extent:
        """The bounding box of points (n, 2)."""
        return Extent(*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist())

    @property
    def sides(self) -> tuple[float, float]:
        return self.east - self.west, self.north - self.south

    @property
    def middle_x(self) -> float:
        return (self.west + self.east) / 2

    def overlaps(self, other: Extent) -> bool:
        """Whether the two share any point."""
        return (
            self.west <= other.east
            and other.west <= self.east
            and self.south <= other.north
            and other.south <= self.north
        )

    def lattice(self, count: int) -> Array:
        """Points (count * count, 2) from edge to edge, row by row from the north."""
        x, y = np.meshgrid(np.linspace(self.west, self.east, count), np.linspace(self.north, self.south, count))
        return np.column_stack([x.ravel(), y.ravel()])

    def describe(self) -> str:
        return f"x {self.west:.7g} to {self.east:.7g} and y {self.south:.7g} to {self.north:.7g}"


class Window(NamedTuple):
    """A block of cells."""

    column: int
    row: int
    width: int
    height: int


@dataclass(frozen=True)
class Grid:
    """Cells counted from the north-west corner. Values belong to cell centres."""

    west: float
    north: float
    cell_width: float
    cell_height: float
    columns: int
    rows: int

    @staticmethod
    def from_geotransform(transform: tuple[float, ...], columns: int, rows: int, name: str) -> Grid:
        """The grid of a raster with this GDAL geotransform."""
        west, width, row_skew, origin_y, column_skew, height = transform
        require(
            not row_skew and not column_skew and width > 0,
            f"The raster '{name}' is rotated. Warp it to a north-up grid.",
        )
        # A raster that is stored from the south has its origin at the bottom, and a positive height.
        north = max(origin_y, origin_y + rows * height)
        return Grid(west, north, width, abs(height), columns, rows)

    @property
    def geotransform(self) -> tuple[float, ...]:
        return (self.west, self.cell_width, 0.0, self.north, 0.0, -self.cell_height)

    @property
    def cells(self) -> int:
        return self.columns * self.rows

    @property
    def extent(self) -> Extent:
        south = self.north - self.rows * self.cell_height
        east = self.west + self.columns * self.cell_width
        return Extent(self.west, south, east, self.north)

    @property
    def whole(self) -> Window:
        return Window(0, 0, self.columns, self.rows)

    @property
    def tile_count(self) -> int:
        return math.ceil(self.columns / TILE) * math.ceil(self.rows / TILE)

    def tiles(self) -> Iterator[Window]:
        """The windows that match a GeoTIFF's blocks, row by row."""
        for row in range(0, self.rows, TILE):
            for column in range(0, self.columns, TILE):
                yield Window(column, row, min(TILE, self.columns - column), min(TILE, self.rows - row))

    def centres(self, window: Window) -> Array:
        """The cell centres (height * width, 2), row by row."""
        x = self.west + (window.column + np.arange(window.width) + 0.5) * self.cell_width
        y = self.north - (window.row + np.arange(window.height) + 0.5) * self.cell_height
        return np.column_stack([np.tile(x, window.height), np.repeat(y, window.width)])

    def cell_of(self, xy: Array) -> Array:
        """The flat index (n,) of the cell that holds each point, or -1. Points on the outer edge count as inside."""
        column = (xy[:, 0] - self.west) / self.cell_width
        row = (self.north - xy[:, 1]) / self.cell_height
        inside = (column >= 0) & (column <= self.columns + 1e-9) & (row >= 0) & (row <= self.rows + 1e-9)
        whole_column = np.minimum(np.floor(column), self.columns - 1)
        whole_row = np.minimum(np.floor(row), self.rows - 1)
        return np.where(inside, whole_row * self.columns + whole_column, -1).astype(np.int64)


def plan_grid(extent: Extent, pixel_size: float | None, template: Grid | None, cells_across: int) -> Grid:
    """The grid that covers the extent. The pixel size is kept exactly, and the extent grows to fit."""
    if not all(map(math.isfinite, extent)) or min(extent.sides) < 0:
        raise InputError("EXTENT is not a rectangle. Give it as xmin,xmax,ymin,ymax.")
    if pixel_size is not None and not 0 < pixel_size < math.inf:
        raise InputError(f"PIXEL_SIZE must be above 0, not {pixel_size:g}.")
    if template is not None:
        lattice = replace(template, cell_width=pixel_size, cell_height=pixel_size) if pixel_size else template
    else:
        lattice = _first_cell(extent, pixel_size, cells_across)
    column, columns = _span(extent.west - lattice.west, extent.east - lattice.west, lattice.cell_width)
    row, rows = _span(lattice.north - extent.north, lattice.north - extent.south, lattice.cell_height)
    west = lattice.west + column * lattice.cell_width
    north = lattice.north - row * lattice.cell_height
    return replace(lattice, west=west, north=north, columns=columns, rows=rows)


def _first_cell(extent: Extent, pixel_size: float | None, cells_across: int) -> Grid:
    """The cell in the extent's north-west corner. It is centred on a side that is shorter than a cell."""
    width, height = extent.sides
    # A long, thin extent is not cut much finer than a square one.
    short_side = max(min(width, height), max(width, height) / 8)
    size = pixel_size or _two_digits(short_side / cells_across)
    west = extent.west - (max(width, size) - width) / 2
    north = extent.north + (max(height, size) - height) / 2
    return Grid(west, north, size, size, 1, 1)


def _span(start: float, end: float, size: float) -> tuple[int, int]:
    """The first of the cells that cover start to end, and their number. A millionth of a cell counts as rounding."""
    # The limits keep an absurd pixel size from giving infinity, which has no floor.
    start_in_cells = max(min(start / size, 1e18), -1e18)
    end_in_cells = min(end / size, 1e18)
    first = math.floor(start_in_cells + 1e-6)
    stop = math.ceil(end_in_cells - 1e-6)
    return first, max(stop - first, 1)


def _two_digits(size: float) -> float:
    return float(f"{size:.2g}") or 1.0


def check_cell_count(grid: Grid, most: float, because: str) -> None:
    """Refuse a grid of more than `most` cells, and name a pixel size that fits."""
    if grid.cells <= most:
        return
    size = max(grid.cell_width, grid.cell_height)
    while most >= 1 and plan_grid(grid.extent, size, None, 1).cells > most:
        size = _two_digits(size * 1.1)
    cure = advice(f"A PIXEL_SIZE of {size:g} fits, or choose a smaller EXTENT.", f"One of {size:g} fits.")
    if most < 1:
        cure = "Not even one cell fits."
    raise InputError(f"A pixel size of {grid.cell_width:g} gives {grid.cells:,} cells, but {because}. {cure}")
