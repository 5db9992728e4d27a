"""A map as a table, with a row for each cell or block."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..input.table import free_names
from ..input.times import time_column
from ..support.arrays import Array
from .mapping import Mapping, Tile


class Cells(NamedTuple):
    """Some cells' `columns`, their centres `xy` (n, 2) and any `heights` (n,)."""

    columns: dict[str, Any]
    xy: Array
    heights: Array | None


def cells_of_tile(mapping: Mapping, tile: Tile) -> Cells:
    """Those that have data: their statistics, their sides, any time and domain, and their reach."""
    area, source = mapping.area, mapping.model.source
    layer = area.layers[tile.layer]
    cells = np.flatnonzero(~np.isnan(tile.statistics[0]))
    xy = area.grid.centres(tile.window)[cells]
    sides = {"dx": area.grid.cell_width, "dy": area.grid.cell_height, "dz": _height(mapping, tile.layer)}
    others: dict[str, Any] = {name: np.full(len(cells), float(side)) for name, side in sides.items() if side}
    if layer.time is not None:
        others["time"] = np.repeat(time_column([layer.time], source.dated), len(cells))
    if source.domains:
        others["domain"] = np.array(source.domains.names)[area.sites_at(xy, layer).domain]
    others["reach"] = tile.reach[cells]
    names = [*mapping.names, *free_names(list(others), mapping.names)]
    columns = dict(zip(names, [*tile.statistics[:, cells], *others.values()]))
    return Cells(columns, xy, None if layer.height is None else np.full(len(cells), layer.height))


def _height(mapping: Mapping, layer: int) -> float:
    """That of a layer's blocks, or 0 if they are flat."""
    if mapping.shape is not None:
        return mapping.shape.height
    thicknesses = mapping.area.thicknesses
    return 0.0 if thicknesses is None else float(thicknesses[layer % len(thicknesses)])
