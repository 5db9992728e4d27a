"""The areas over which a map passes its standards: by standard, by level and through time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..mapping.area import Area
from ..mapping.open_areas import OpenArea, sides_text
from ..mapping.overview import CERTAINTIES, Overview
from ..support.text import number_text
from .maps import layer_text
from .page import BLUE, ORANGE, Page, label
from .time_axis import time_axis

SQUARE_METRES = {"km²": 1e6, "ha": 1e4, "m²": 1.0}
MOST_OPEN_AREAS = 10


@dataclass(frozen=True)
class AreaUnit:
    """A unit that suits a map's size, and how many of it make one of `Area.cell_areas`."""

    name: str
    factor: float

    @staticmethod
    def of(overview: Overview) -> AreaUnit:
        return AreaUnit.for_size(overview.mapping.area, overview.mapped_areas.max())

    @staticmethod
    def for_size(area: Area, largest: float) -> AreaUnit:
        square_metres = area.square_metres
        if not square_metres:
            return AreaUnit("square map units", 1.0)
        total = largest * square_metres
        name = next((name for name, size in SQUARE_METRES.items() if total >= 10 * size), "m²")
        return AreaUnit(name, square_metres / SQUARE_METRES[name])

    def with_share(self, area: float, whole: float) -> str:
        """Such as "12.5 (40%)". What is less than a millionth of the whole counts as none."""
        share = area / whole if area > 1e-6 * whole else 0.0
        percent = "<1%" if 0 < share < 0.005 else f"{share:.0%}"
        return f"{number_text(self.factor * area if share else 0)} ({percent})"


def add_areas(page: Page, overview: Overview) -> None:
    """How much of the map passes each standard at the latest time, and how that came about."""
    area, source, unit = overview.mapping.area, overview.mapping.model.source, AreaUnit.of(overview)
    latest = next(layers for layers in area.layers_by_time() if overview.shown in layers)
    rows = []
    for number, chance in enumerate(overview.chances):
        for index in latest:
            name = f"{chance.standard.threshold:g}"
            if chance.standard.unit or chance.standard.is_minimum:
                name = chance.standard.describe()
            name = ", ".join(filter(None, [name, layer_text(area.layers[index], source)]))
            whole = overview.mapped_areas[index]
            rows.append([name, *(unit.with_share(each, whole) for each in overview.areas[index, number])])
    page.table(["Threshold", "Expected", *(f"Over {certainty:.0%} likely" for certainty in CERTAINTIES)], rows)
    page.paragraph(
        f"In {unit.name}, of the {number_text(unit.factor * overview.mapped_areas[overview.shown])} that were mapped. "
        "The expected area weighs each cell by its probability, and is the best estimate of the total. The other "
        "columns say where to act, and are no interval for that total: a simulation with zones gives one."
    )
    if area.ground_scale is not None:
        page.paragraph(area.ground_scale.describe())
    if len(area.layers_by_time()) > 1:
        _add_history(page, overview, unit)


def _add_history(page: Page, overview: Overview, unit: AreaUnit) -> None:
    area, source = overview.mapping.area, overview.mapping.model.source

    def draw(axes: Any) -> None:
        for number, chance in enumerate(overview.chances):
            layers = overview.worst_by_time(number)
            times = time_axis(axes, [area.layers[index].time for index in layers], source)
            colour = (BLUE, ORANGE)[number] if number < 2 else f"C{number}"
            expected = unit.factor * overview.areas[layers, number, 0]
            axes.plot(times, expected, "o-", color=colour, markersize=3, label=label(chance.standard.describe()))
        axes.set_title(f"Expected area ({unit.name})", fontsize=11)
        axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
        axes.legend(frameon=False, fontsize=9, loc="upper right", ncol=3)

    levels = ", each at the level where it is largest" if len(area.levels) > 1 else ""
    page.picture(
        f"The expected area through time{levels}. Where few samples were taken, it leans on other times.",
        draw,
        height=2.3,
    )


def add_open_areas(page: Page, overview: Overview) -> None:
    """Where no sample closes off the area above a threshold, in the layer that is shown."""
    for chance, by_layer in overview.open_areas.items():
        if overview.layer in by_layer:
            _add_open_areas(page, chance.standard.describe(), by_layer[overview.layer])


def _add_open_areas(page: Page, above: str, areas: list[OpenArea]) -> None:
    text = (
        f"The area {above} is not closed off by samples. On the sides below, no clean sample lies near "
        "beyond the last one above the threshold. The outline there is the model's estimate, and only further samples "
        "can confirm it."
    )
    if any(area.at_edge.any() for area in areas):
        text += " What lies past the map's edge is not counted in the areas above."
    if len(areas) > MOST_OPEN_AREAS:
        text += f" These are the {MOST_OPEN_AREAS} highest of {len(areas):,} such places."
    page.paragraph(text, "warning")
    rows = [
        [area.place, sides_text(area.is_open), sides_text(area.at_edge) if area.at_edge.any() else "no"]
        for area in areas[:MOST_OPEN_AREAS]
    ]
    page.table(["Near the sample at", "Open", "Runs on to the map's edge"], rows)
