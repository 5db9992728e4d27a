"""The zones' statistics as a table: with a row for each zone, or for each zone, variable, level and time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..input.times import time_column
from ..mapping.area import Layer
from ..model.statistics import for_each_variable
from ..support.arrays import Array
from .mass import mass_unit
from .stack import Simulation


@dataclass(frozen=True, eq=False)
class ZoneSummary:
    """The `table` (l, v, s, z) has the statistics with these `names` (s,) in l `layers`, or for volumes times.

    `sizes` has the zones' simulated area (l, z), and then any volume.
    """

    simulation: Simulation
    layers: Sequence[Layer]
    sizes: dict[str, Array]
    names: Sequence[str]
    table: Array

    def wide(self) -> dict[str, Array]:
        """Columns (z,), whose names hold the variable, the level and the time."""
        names = for_each_variable(self.simulation.model.source.variables, self.names)
        columns = {name: sizes.max(axis=0) for name, sizes in self.sizes.items()}
        for layer, table in zip(self.layers, self.table):
            columns.update(zip([name + layer.suffix for name in names], np.vstack(table)))
        return columns

    @property
    def shown(self) -> str:
        """The wide column with the first variable's mean, in the layer that a map opens on."""
        source = self.simulation.model.source
        layer = max(self.layers, key=lambda each: source.prominence(each.height, each.time))
        return for_each_variable(source.variables, self.names[:1])[0] + layer.suffix

    def long(self, density: float | None) -> dict[str, Any]:
        """Columns with a row for each zone, counted from 1, and within it for each variable and layer."""
        source = self.simulation.model.source
        layers, variables, _, zones = self.table.shape
        zone, variable, layer = np.indices((zones, variables, layers)).reshape(3, -1)
        columns: dict[str, Any] = {"zone": zone + 1, "variable": np.array(source.variables)[variable]}
        if self.layers[0].height is not None:
            columns["z"] = np.array([each.height for each in self.layers], float)[layer]
        if self.layers[0].time is not None:
            columns["time"] = time_column([each.time for each in self.layers], source.dated)[layer]
        columns |= {name: sizes[layer, zone] for name, sizes in self.sizes.items()}
        columns.update(zip(self.names, self.table[layer, variable, :, zone].T))

        extents = columns.get("volume", columns["area"])
        area = self.simulation.area
        if area.thicknesses is not None and "z" in columns:
            extents = extents * area.thicknesses[layer % len(area.levels)]
        units = [mass_unit(self.simulation, index, density) for index in range(variables)]
        if any(units):
            factors = np.array([unit.factor if unit else np.nan for unit in units])[variable]
            for name in self.names:
                if name.startswith("mean_") and not name.startswith("mean_p_gt_"):
                    columns[name.replace("mean", "mass", 1)] = columns[name] * extents * factors
            columns["mass_unit"] = np.array([unit.name if unit else "" for unit in units])[variable]
        return columns
