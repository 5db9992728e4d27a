"""What was found for a variable, in a client's words."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ..geometry.sites import BELOW, MEASURED, Samples
from ..input.standards import Standard
from ..mapping.overview import Overview
from ..support.arrays import Array
from ..support.text import in_unit, percent_text, series_text
from .areas import CERTAINTY_WORDS, AmountUnit
from .maps import layer_text, measured_text, past_and_within
from .page import Page

NOTHING_DETECTED = "Nothing was detected"


@dataclass(frozen=True)
class Finding:
    """How a standard fares. `past` of the `sampled` pass it, and `undecided` are censored beyond it.

    A map also has the `share` of its area that is expected to pass, and in words its `areas` with their `unit`, `where`
    they are, and how surely it is passed anywhere.
    """

    standard: Standard
    sampled: int
    past: int
    undecided: int
    certainty: str = ""
    share: float = 0.0
    areas: tuple[str, ...] = ()
    unit: str = ""
    where: str = ""

    @staticmethod
    def in_samples(samples: Samples, standard: Standard) -> Finding:
        is_past, is_within = past_and_within(samples, standard)
        return Finding(standard, len(samples), int(is_past.sum()), int(np.sum(~is_past & ~is_within)))

    @staticmethod
    def on_map(overview: Overview, number: int) -> Finding:
        """That of a chance at the latest time, and the level where it is worst."""
        index = overview.worst_by_time(number)[-1]
        layer, areas, whole = (
            overview.mapping.area.layers[index],
            overview.areas[index, number],
            overview.mapped_areas[index],
        )
        counted = Finding.in_samples(overview.samples_at(layer), overview.chances[number].standard)
        unit = AmountUnit.of(overview)
        return replace(
            counted,
            certainty=next((word for word, area in zip(CERTAINTY_WORDS, areas[1:]) if area > 0), ""),
            share=round(float(areas[0] / whole), 6) if whole else 0.0,
            areas=tuple(unit.number(area, whole) for area in areas),
            unit=unit.name,
            where=layer_text(layer, overview.mapping.model.source),
        )

    @property
    def is_passed(self) -> bool:
        """Whether a sample passes the standard, or some place probably does."""
        return bool(self.past) or self.certainty in CERTAINTY_WORDS[:2]

    @property
    def verdict(self) -> str:
        if self.past:
            return "Yes, measured"
        if self.areas:
            return self.certainty or "Unlikely anywhere"
        return "Cannot be told" if self.undecided or not self.sampled else "In no sample"

    def describe(self, variable: str) -> str:
        """What a map shows of it, and then what the samples do."""
        beyond, side = f"{variable} {self.standard.describe()}", self.standard.side
        text = f"no place on the map has a 5% chance of {beyond}."
        if self.certainty:
            words = ("almost certain", "probable", "possible")
            sure = [f"{word} on {area} {self.unit}" for word, area in zip(words, self.areas[1:]) if area != "0"]
            text = (
                f"the area with {beyond} is expected to be {self.areas[0]} {self.unit}, or {percent_text(self.share)} "
                f"of the map. Such values are {series_text(sure or ['possible in places'])}."
            )
        text = f"At {self.where}, {text}" if self.where else text[0].upper() + text[1:]
        if self.sampled:
            past = f"{self.past:,} are" if self.past > 1 else "1 is" if self.past else "none is"
            text += f" Of {self.sampled:,} samples, {past} {side} the limit."
        if self.where and self.certainty and not self.past:
            text += " The map also draws on the samples of other times or levels."
        if self.undecided:
            text += f" For {self.undecided:,} more, the laboratory's range leaves it open."
        return text


@dataclass(eq=False)
class Chapter:
    """A variable's part of the report. If it has no map, `reason` says why."""

    title: str
    findings: list[Finding] = field(default_factory=list)
    reason: str = ""
    nothing_detected: bool = False
    page: Page = field(default_factory=Page)

    @property
    def severity(self) -> tuple[bool, float]:
        """The larger the worse."""
        return any(each.is_passed for each in self.findings), max((each.share for each in self.findings), default=-1)


def describe_results(samples: Samples, unit: str) -> str:
    """The results of a variable that has no map."""
    limits, measured = samples.values[samples.sides == BELOW], samples.values[samples.sides == MEASURED]
    if len(limits) == len(samples) > 0:
        stated = limits[~np.isnan(limits)]
        at_limits = f", at a detection limit of {_range_text(stated, unit)}" if len(stated) else ""
        return f"{NOTHING_DETECTED} in any of its {len(samples):,} results{at_limits}."
    if not len(measured):
        return ""
    return f"Measured in {len(measured):,} of {len(samples):,} results: {_range_text(measured, unit)}."


def _range_text(values: Array, unit: str) -> str:
    ends = dict.fromkeys(measured_text(value, np.ptp(values)) for value in (values.min(), values.max()))
    return in_unit(" to ".join(ends), unit)
