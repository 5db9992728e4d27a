"""What the reports of a design share: its criterion in a client's words, and its map's background."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..design.criteria import Criterion
from ..mapping.area import Area
from ..model.model import Model
from ..model.statistics import batch_size
from ..support.arrays import Array
from ..support.text import estimate_text, exact_text, in_unit, quantity_text
from ..support.work import Progress, slices
from .areas import AmountUnit
from .page import Numeral
from .ruler import coordinate_text


class Measure(NamedTuple):
    """A criterion's `name` within a sentence, its `short` one, and the `factor` to its `unit`."""

    name: str
    short: str
    unit: str
    factor: float

    @staticmethod
    def of(criterion: Criterion, model: Model, area: Area, initial: float, layers: int = 1) -> Measure:
        """An area that is the sum over several `layers` is shown as their mean."""
        unit = model.source.unit(0) if len(model.source.variables) == 1 else "standard deviations"
        if criterion.is_decision:
            area_unit = AmountUnit.named("area", area, initial / layers)
            limit = quantity_text(criterion.threshold, unit)
            name = f"the area that the map is expected to put on the wrong side of {limit}"
            if criterion.loss_ratio != 1:
                name += f" (a missed area counts {exact_text(criterion.loss_ratio)} times)"
            return Measure(name, "Misclassified area", area_unit.name, area_unit.factor / layers)
        # A gain of 2% could be taken for a share of the error.
        unit = "percentage points" if unit == "%" else unit
        if criterion.name == "max_interval":
            return Measure("the width of the map's widest 90% interval", "Widest interval", unit, 1.0)
        return Measure("the average width of the map's 90% intervals", "Average interval", unit, 1.0)

    def text(self, value: float) -> str:
        return in_unit(estimate_text(self.factor * value), self.unit)


def change_text(percent: float) -> Numeral:
    """A design's gains and losses are often small, and then have a decimal."""
    if 0 < percent < 0.1:
        return Numeral("<0.1%")
    return Numeral(f"{percent:,.{int(abs(percent) < 10)}f}%" if np.isfinite(percent) else "–")


def coordinate_columns(xy: Array, area: Area) -> dict[str, list[Numeral]]:
    names = ("Longitude", "Latitude") if area.request.geographic else ("x", "y")
    return {name: [Numeral(coordinate_text(each, area)) for each in axis] for name, axis in zip(names, xy.T)}


def latest_probability(model: Model, area: Area, criterion: Criterion, progress: Progress) -> Array | None:
    """The image of the probability of passing a criterion's threshold, if it has one and the map has no levels."""
    if not criterion.is_decision or len(area.levels) > 1:
        return None
    cells, sites = area.sites(area.grid.whole, max(area.layers, key=lambda layer: layer.time or 0))
    image = np.full(area.grid.cells, np.nan)
    for part in slices(len(cells), batch_size(model)):
        progress.report(0)
        image[cells[part]] = criterion.uncertainty(model.predict_cells(sites[part]))[0]
    return image.reshape(area.grid.rows, area.grid.columns)
