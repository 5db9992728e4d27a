"""Polygons around the places where a standard is passed with at least some probability."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import distance_transform_edt
from scipy.special import ndtri

from ..geometry.grid import Grid, Window
from ..geometry.polygons import Polygons, Shape, signed_area
from ..input.standards import Standard
from ..support.arrays import Array
from .area import Area, Layer
from .chances import Chance
from .images import LayerImages
from .mapping import Mapping
from .store import RasterStore

# A larger map is outlined from every so many of its cells, and a coarse one is refined towards the smaller number.
MOST_CELLS_ACROSS, SMOOTH_CELLS_ACROSS = 2000, 300
MOST_REFINEMENT = 4
# Probabilities are interpolated as probits, which change about linearly near an outline. These end at this size.
LARGEST_PROBIT = 6.0
# A mask's edge lies within this many cells of a cell with data, unless a part of the mask holds no cell centre.
EDGE_CELLS = 2


class Contouring(Protocol):
    """A front end's libraries for contours and polygons."""

    def above_zero(self, image: Array, grid: Grid) -> Shape:
        """Where an image, which is negative along its border, is positive between its cell centres."""

    def overlap(self, first: Shape, second: Shape) -> Shape:
        """Valid polygons of what lies in both. Those of either may be invalid, or overlap each other."""


@dataclass(frozen=True, eq=False)
class Outline:
    """Where a variable passes a standard with at least this probability. `area` is that on the ground."""

    variable: str
    standard: Standard
    layer: Layer
    probability: float
    shape: Shape
    area: float


@dataclass(frozen=True)
class Outlining:
    """How to draw outlines. Patches and holes below `min_area` are left out."""

    contouring: Contouring
    probabilities: Sequence[float]
    min_area: float


class Outliner:
    """A `RasterStore` that passes a map on to another, and finds the `outlines` of each layer as it ends."""

    def __init__(self, mapping: Mapping, chances: Sequence[Chance], outlining: Outlining, store: RasterStore) -> None:
        self._mapping, self._chances, self._outlining, self._store = mapping, chances, outlining, store
        self._images = LayerImages(mapping.area.grid, [each.band for each in chances], MOST_CELLS_ACROSS)
        self.outlines: list[Outline] = []

    def write(self, bands: Sequence[int], window: Window, values: Array) -> None:
        self._store.write(bands, window, values)
        images = self._images.add(window, values)
        if not images:
            return
        area, names = self._mapping.area, self._mapping.model.source.variables
        layer = area.layers[bands[0] // len(bands)]
        for chance in self._chances:
            image = chance.standard.passing(images[chance.band])
            for probability, shape in nested_shapes(image, self._images.grid, area, self._outlining).items():
                size = sum(_ground_area(polygon, area) for polygon in shape)
                self.outlines.append(Outline(names[chance.variable], chance.standard, layer, probability, shape, size))

    def read(self, bands: Sequence[int], window: Window) -> Array:
        return self._store.read(bands, window)


def nested_shapes(image: Array, grid: Grid, area: Area, outlining: Outlining) -> dict[float, Shape]:
    """The shape of each probability that an image on the grid reaches. Each lies within that of the one before."""
    has_data = ~np.isnan(image)
    if not (image[has_data] >= min(outlining.probabilities)).any():
        return {}
    contouring = outlining.contouring
    # Cells without data take their nearest value, so that an outline runs on to the mask, and is cut there.
    distances, nearest = distance_transform_edt(~has_data, return_indices=True)
    probits = np.clip(ndtri(np.clip(image[tuple(nearest)], 0, 1)), -LARGEST_PROBIT, LARGEST_PROBIT)
    probits, fine = _refined(probits, grid)
    within = _mapped_shape(has_data, distances, grid, area, contouring)
    shapes = {}
    for probability in sorted(outlining.probabilities):
        contour = _contour(probits - ndtri(probability), fine, contouring)
        # Holes are filled before the cut, so that those of the mask stay.
        kept = [[ring for ring in rings if _ground_area([ring], area) >= outlining.min_area] for rings in contour]
        within = contouring.overlap([rings for rings in kept if rings], within)
        within = [polygon for polygon in within if _ground_area(polygon, area) >= outlining.min_area]
        if not within:
            break
        shapes[probability] = within
    return shapes


def _refined(image: Array, grid: Grid) -> tuple[Array, Grid]:
    """A smooth image through the same cell centres, with a cell more on each side. It never overshoots them."""
    factor = min(math.ceil(SMOOTH_CELLS_ACROSS / max(image.shape)), MOST_REFINEMENT)
    image = np.pad(image, 1, "edge")
    if factor > 1:
        for axis, count in enumerate(image.shape):
            between = np.linspace(0, count - 1, factor * (count - 1) + 1)
            # The slopes' harmonic mean overflows, harmlessly, where one of them is next to 0.
            with np.errstate(over="ignore"):
                image = PchipInterpolator(np.arange(count), image, axis)(between)
    width, height = grid.cell_width / factor, grid.cell_height / factor
    west, north = grid.west - (grid.cell_width + width) / 2, grid.north + (grid.cell_height + height) / 2
    return image, Grid(west, north, width, height, image.shape[1], image.shape[0])


def _contour(image: Array, grid: Grid, contouring: Contouring) -> Shape:
    if not (image > 0).any():
        return []
    width, height = grid.cell_width, grid.cell_height
    bordered = Grid(grid.west - width, grid.north + height, width, height, grid.columns + 2, grid.rows + 2)
    return contouring.above_zero(np.pad(image, 1, constant_values=-1.0), bordered)


def _mapped_shape(has_data: Array, distances: Array, grid: Grid, area: Area, contouring: Contouring) -> Shape:
    """The mask within the map's extent, without the cells that CLIP or a covariate left blank."""
    west, south, east, north = extent = area.grid.extent
    shape = [[np.array([[west, south], [east, south], [east, north], [west, north], [west, south]])]]
    mask, is_blank = area.request.mask, ~has_data
    if mask is not None:
        shape = contouring.overlap(mask.shape(extent), shape)
        # Outside the mask, a cell counts as its nearest inside does.
        is_outside = ~mask.covers(grid, grid.whole).reshape(has_data.shape)
        nearest_inside = distance_transform_edt(is_outside, return_distances=False, return_indices=True)
        is_blank = is_blank[tuple(nearest_inside)] | (distances > EDGE_CELLS)
    if not is_blank.any():
        return shape
    return contouring.overlap(_contour(*_refined(np.where(is_blank, -1.0, 1.0), grid), contouring), shape)


def _ground_area(polygon: Sequence[Array], area: Area) -> float:
    """In the units of `Area.cell_areas`."""
    on_map = abs(signed_area(polygon[0])) - sum(abs(signed_area(hole)) for hole in polygon[1:])
    grid = area.grid
    if area.ground_scale is None and not area.request.geographic:
        return on_map
    cells = Polygons.of([polygon]).cells(grid)
    if not len(cells):
        cells = grid.cell_of(np.clip(polygon[0], grid.extent[:2], grid.extent[2:]))
    return on_map * float(area.cell_areas(cells).mean()) / (grid.cell_width * grid.cell_height)
