"""The areas over which a map passes its standards: by standard, by level and through time."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..mapping.area import Area
from ..mapping.open_areas import OpenArea, sides_text
from ..mapping.overview import CERTAINTIES, Overview
from ..support.text import estimate_text, percent_text
from .maps import layer_text
from .page import Numeral, Section
from .pictures import BLUE, FULL_WIDTH, ORANGE, label, set_title
from .ruler import UNKNOWN_UNIT, length_unit
from .time_axis import time_axis

SQUARE_METRES = {"km²": 1e6, "ha": 1e4, "m²": 1.0}
# In the order of `CERTAINTIES`.
CERTAINTY_WORDS = ("Almost certainly", "Probably", "Possibly")
HOW_TO_READ = (
    "Between the samples nobody knows the values, so each place has a probability of lying beyond the limit: "
    "almost certainly means over {:.0%}, probably over {:.0%}, and possibly over {:.0%}. The expected area weighs each "
    "place by its probability, and is the best estimate of the total."
).format(*CERTAINTIES)
MOST_OPEN_AREAS = 10


@dataclass(frozen=True)
class AmountUnit:
    """A unit that suits the size of an area, a volume or a tonnage, and the factor to it from the map's own."""

    name: str
    factor: float

    @staticmethod
    def of(overview: Overview) -> AmountUnit:
        return AmountUnit.named("area", overview.mapping.area, overview.mapped_areas.max())

    @staticmethod
    def named(amount: str, area: Area, largest: float) -> AmountUnit:
        """For an "area", a "volume" or a "tonnage" up to the `largest`."""
        if amount == "area" and area.square_metres:
            total = largest * area.square_metres
            name = next((name for name, size in SQUARE_METRES.items() if total >= 10 * size), "m²")
            return AmountUnit(name, area.square_metres / SQUARE_METRES[name])
        if amount == "tonnage":
            return AmountUnit("Mt", 1e-6) if largest >= 1e6 else AmountUnit("t", 1.0)
        name = f"square {UNKNOWN_UNIT}"
        if amount != "area":
            name = {"m": "m³", "degrees": "m³", "ft": "ft³"}.get(length_unit(area), f"cubic {UNKNOWN_UNIT}")
        return AmountUnit(f"million {name}", 1e-6) if largest >= 1e6 else AmountUnit(name, 1.0)

    def number(self, area: float, whole: float) -> Numeral:
        """What is less than a millionth of the whole counts as none."""
        return Numeral(estimate_text(self.factor * area if area > 1e-6 * whole else 0))

    def with_share(self, area: float, whole: float) -> Numeral:
        """Such as "12.5 (40%)"."""
        return Numeral(f"{self.number(area, whole)} ({percent_text(round(area / (whole or 1), 6))})")


def add_areas(page: Section, overview: Overview) -> None:
    """How much of the map passes each standard at the latest time."""
    area, source, unit = overview.mapping.area, overview.mapping.model.source, AmountUnit.of(overview)
    latest = next(layers for layers in area.layers_by_time() if overview.shown in layers)
    rows = []
    for number, chance in enumerate(overview.chances):
        for index in latest:
            name = ", ".join(filter(None, [chance.standard.describe(), layer_text(area.layers[index], source)]))
            whole = overview.mapped_areas[index]
            rows.append([name, *(unit.with_share(each, whole) for each in overview.areas[index, number])])
    page.table(["Threshold", f"Expected area ({unit.name})", *CERTAINTY_WORDS], rows)
    mapped = estimate_text(unit.factor * overview.mapped_areas[overview.shown])
    page.paragraph(
        f"In {unit.name}, of the {mapped} that were mapped. {HOW_TO_READ} The other columns say where to act, and are "
        "no interval for that total: a simulation gives one."
    )
    if area.ground_scale is not None:
        page.paragraph(area.ground_scale.describe())


def add_history(page: Section, overview: Overview) -> None:
    """The expected area through time, if the map has a standard and several times."""
    area, source, unit = overview.mapping.area, overview.mapping.model.source, AmountUnit.of(overview)
    if not overview.chances or len(area.layers_by_time()) < 2:
        return

    def draw(axes: Any) -> None:
        for number, chance in enumerate(overview.chances):
            layers = overview.worst_by_time(number)
            times = time_axis(axes, [area.layers[index].time for index in layers], source)
            colour = (BLUE, ORANGE)[number] if number < 2 else f"C{number}"
            expected = unit.factor * overview.areas[layers, number, 0]
            axes.plot(times, expected, "o-", color=colour, markersize=3, label=label(chance.standard.describe()))
        set_title(axes, f"Expected area ({unit.name})")
        axes.set_ylim(0, 1.3 * axes.get_ylim()[1])
        axes.legend(frameon=False, fontsize=9, loc="upper right", ncol=3)

    levels = ", each at the level where it is largest" if len(area.levels) > 1 else ""
    page.picture(
        f"The expected area through time{levels}. Where few samples were taken, it leans on other times.",
        draw,
        height=2.3,
        width=FULL_WIDTH,
    )


def add_open_areas(page: Section, overview: Overview) -> None:
    """Where no sample closes off the area above a threshold, in the layer that is shown."""
    for chance, by_layer in overview.open_areas.items():
        if overview.layer in by_layer:
            _add_open_areas(page, chance.standard.describe(), by_layer[overview.layer])


def _add_open_areas(page: Section, above: str, areas: list[OpenArea]) -> None:
    text = (
        f"The area {above} is not closed off by samples. On the sides below, no clean sample lies near "
        "beyond the last one above the threshold. The outline there is the model's estimate, and only further samples "
        "can confirm it."
    )
    if any(area.at_edge.any() for area in areas):
        text += " What lies past the map's edge is not counted in the areas above."
    if len(areas) > MOST_OPEN_AREAS:
        text += f" These are the {MOST_OPEN_AREAS} highest of {len(areas):,} such places."
    page.paragraph(text, "lead")
    rows = [[area.place, sides_text(area.is_open), _edge_text(area)] for area in areas[:MOST_OPEN_AREAS]]
    page.table(["Near the sample at", "Open", "Runs on to the map's edge"], rows)


def _edge_text(area: OpenArea) -> str:
    if not area.at_edge.any():
        return "no"
    return "yes" if (area.at_edge == area.is_open).all() else sides_text(area.at_edge)
