"""How much lies above each cut-off, in words, a chart and tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..input.times import time_text
from ..model.statistics import Statistics
from ..simulation.mass import mass_unit
from ..simulation.tonnage import Curve, Tonnage
from ..support.arrays import Array
from ..support.text import estimate_text, exact_text, in_unit, percent_text, quantity_text, with_unit
from .areas import AmountUnit
from .page import Numeral, Section
from .pictures import BLUE, ORANGE, label
from .ruler import length_unit

INTERVAL = Statistics((0.05, 0.95))
# Of more cut-offs than this, the report opens with the middle one.
MOST_ANSWERS = 2
BY_DOMAIN = (
    "By domain. The boundaries are taken as certain. A block across one is selected as a whole and then shared out, so "
    "a poor domain's part, which dilutes the rest, may lie below the cut-off."
)
NO_SURFACE = "No ground surface was given, so every level counts in full, even where it lies above the ground."


@dataclass(frozen=True, eq=False)
class CurveText:
    """The words and the units for a `variable`'s curve. Only ore has cut-offs and grades."""

    curve: Curve
    tonnage: Tonnage
    variable: int

    @property
    def amount(self) -> str:
        return self.tonnage.amount if self.tonnage.is_ore else self.tonnage.amount.replace("tonnage", "mass")

    @property
    def limit(self) -> str:
        return "cut-off" if self.tonnage.is_ore else "threshold"

    @property
    def value(self) -> str:
        if self.tonnage.is_ore:
            return "grade"
        return "concentration" if mass_unit(self.tonnage.simulation, self.variable, None) else "value"

    @property
    def value_unit(self) -> str:
        return self.tonnage.simulation.model.source.unit(self.variable)

    @cached_property
    def unit(self) -> AmountUnit:
        return AmountUnit.named(self.tonnage.amount, self.tonnage.simulation.area, self.curve.amounts.max())

    @property
    def when(self) -> str:
        source = self.tonnage.simulation.model.source
        return "" if self.curve.time is None else f" at {time_text(self.curve.time, source)}"

    @property
    def is_extrapolated(self) -> bool:
        return not np.array_equal(self.curve.amounts, self.curve.supported.amounts)

    @property
    def headline(self) -> Sequence[int]:
        """The numbers of the cut-offs to open with: a few, or the middle one of those that anything passes."""
        if len(self.curve.cutoffs) <= MOST_ANSWERS:
            return range(len(self.curve.cutoffs))
        return [max(int(np.count_nonzero(self.curve.amounts.any(axis=0))) - 1, 0) // 2]

    def figures(self, curve: Curve) -> Array:
        """The amount and the mean grade (2, 3, c) of this curve or a part, each as its mean and its interval's ends."""
        amounts = self.unit.factor * INTERVAL.of_draws(curve.amounts)
        return np.array([amounts, curve.grade_statistics(INTERVAL)])[:, [0, 2, 3]]

    def grade_text(self, grade: float) -> str:
        values = self.tonnage.simulation.model.samples.values[:, self.variable]
        return estimate_text(grade, float(np.nanstd(values)))

    def answer(self, at: int) -> str:
        """What lies above the cut-off of this number."""
        (amount, low, high), (grade, _, _) = self.figures(self.curve)[:, :, at]
        above = f"{self.curve.variable} above {quantity_text(self.curve.cutoffs[at], self.value_unit)}{self.when}"
        if amount == 0:
            return f"No realisation has {above}."
        text = (
            f"The {self.amount} with {above} is {estimate_text(amount)} {self.unit.name} (90% interval: "
            f"{estimate_text(low)} to {estimate_text(high)})"
        )
        text += (
            "."
            if np.isnan(grade)
            else f", at a mean {self.value} of {in_unit(self.grade_text(grade), self.value_unit)}."
        )
        if not self.is_extrapolated:
            return f"{text} All of it lies within the samples' reach."
        supported = self.figures(self.curve.supported)[0, 0, at]
        return (
            f"{text} Of that, {estimate_text(supported)} {self.unit.name} ({percent_text(supported / amount)}) lies "
            f"within the samples' reach.{' The rest is extrapolated.' * bool(supported < amount)}"
        )

    @property
    def header(self) -> list[str]:
        limit = with_unit(self.limit.capitalize(), self.value_unit)
        amount, grade = (
            f"{self.amount.capitalize()} ({self.unit.name})",
            with_unit(f"Mean {self.value}", self.value_unit),
        )
        return [limit, amount, "90% interval", grade, "90% interval"]

    def rows(self, curve: Curve) -> list[list[Numeral]]:
        rows = []
        for cutoff, (amounts, grades) in zip(curve.cutoffs, self.figures(curve).transpose(2, 0, 1)):
            cells = [exact_text(cutoff)]
            for mean, low, high in (map(estimate_text, amounts), map(self.grade_text, grades)):
                cells += [mean, mean if low == high == mean else f"{low} to {high}"]
            rows.append([Numeral(cell) for cell in cells])
        return rows


def add_curve(page: Section, text: CurveText, of_domains: Sequence[Curve]) -> None:
    curve, header = text.curve, text.header
    page.heading(f"{text.value.capitalize()} and {text.amount}{text.when}: {curve.variable}")

    def draw(*pair: Any) -> None:
        whole, supported = text.figures(curve), text.figures(curve.supported)
        for axes, (mean, low, high), (in_reach, _, _), title in zip(pair, whole, supported, header[1::2]):
            axes.fill_between(curve.cutoffs, low, high, color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(curve.cutoffs, mean, "o-", color=BLUE, markersize=4, label="Whole grid")
            if text.is_extrapolated:
                axes.plot(curve.cutoffs, in_reach, "o--", color=ORANGE, markersize=4, label="Within reach")
            axes.set(xlabel=label(header[0]), ylabel=label(title))
        pair[0].set_ylim(bottom=0)
        if text.is_extrapolated:
            pair[0].legend(frameon=False, fontsize=9)

    if len(curve.cutoffs) > 1:
        caption = f"What lies above each {text.limit}: the mean over the realisations, and its 90% interval."
        page.picture(caption, draw, columns=2)
    page.table(header, text.rows(curve))
    if text.is_extrapolated:
        page.paragraph("Of that, this lies within the samples' reach:", "lead")
        page.table(header, text.rows(curve.supported))
    if of_domains:
        page.paragraph(BY_DOMAIN, "lead")
        rows = [
            [each.domain, *row[:4], in_reach]
            for each in of_domains
            for row, in_reach in zip(text.rows(each), text.figures(each.supported)[0, 0])
        ]
        page.table(["Domain", *header[:4], f"Within reach ({text.unit.name})"], rows)


def describe_selection(tonnage: Tonnage) -> str:
    """What counts towards the curves."""
    area, (rows, columns) = tonnage.simulation.area, tonnage.cells
    size = " by ".join(
        exact_text(float(f"{side:.4g}")) for side in (columns * area.grid.cell_width, rows * area.grid.cell_height)
    )
    high = f", about {exact_text(tonnage.height)} high," if tonnage.height else ""
    sentences = [f"Whole blocks of {size} {length_unit(area)}{high} are selected by their mean."]
    if tonnage.cells == (1, 1) and not tonnage.height:
        sentences = ["Each cell counts on its own, at the value of a point."]
        if tonnage.is_ore:
            sentences.append("Mining blocks have more tonnage at a lower grade, except at the highest cut-offs.")
    if tonnage.density is not None:
        per = "area" if area.thicknesses is None else "volume"
        sentences.append(f"The density is {exact_text(tonnage.density)} tonnes per unit of {per}.")
    if area.thicknesses is not None:
        sentences.append(NO_SURFACE if area.request.surface is None else "Nothing above the ground surface counts.")
    if area.ground_scale is not None:
        sentences.append(area.ground_scale.describe())
    return " ".join(sentences)
