"""From the integral of a concentration over an area or a volume to a mass."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..input.conversion import parse_unit
from .stack import Simulation


class MassUnit(NamedTuple):
    """Its `name`, and how many of it make a unit of the values times one of extent."""

    name: str
    factor: float


def mass_unit(simulation: Simulation, variable: int, density: float | None) -> MassUnit | None:
    """None for a variable that is no concentration. The `density` is in tonnes, of which water has one per m³."""
    area, unit = simulation.area, simulation.model.source.unit(variable)
    kind, size = parse_unit(unit).kind, parse_unit(unit).size
    if np.nanmin(simulation.model.samples.values[:, variable]) < 0 or (unit and " per " not in kind):
        return None
    # A unit's size is in grams per litre, which are kilograms per cubic metre, or in grams per gram.
    by_volume, by_mass = kind.startswith("mass per volume"), kind.startswith("mass per mass")
    if density and (by_volume or by_mass):
        return MassUnit("kg", density * size * (1000 if by_mass else 1))
    if by_volume and area.thicknesses is None and area.square_metres:
        return MassUnit("kg per m of thickness", size * area.square_metres)
    extent = "tonnes" if density else "area" if area.thicknesses is None else "volume"
    return MassUnit(f"{unit or 'value'} × {extent}", density or 1.0)
