"""The outlines that a job draws around a map's exceedances."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry.sites import Sites, Source
from ..input.times import time_column
from ..mapping.area import Layer
from ..mapping.outlines import Outline, Outlining
from ..support.errors import require
from ..support.number_lists import parse_list
from ..support.work import Progress
from .destinations import OutlinesOutput, Rows, Selection
from .inputs import Crs, Listed

DEFAULT_PROBABILITIES = (0.05, 0.5, 0.95)


@dataclass(frozen=True)
class OutlinesRequest:
    outlines: OutlinesOutput | None
    outline_probabilities: Listed
    min_area: float | None

    def __post_init__(self) -> None:
        require(
            all(0 < each < 1 for each in self.probabilities),
            "OUTLINE_PROBABILITIES must lie between 0 and 1, as in 0.05,0.5,0.95.",
        )
        require(0 <= (self.min_area or 0) < math.inf, "MIN_AREA must be 0 or more.")

    @property
    def probabilities(self) -> tuple[float, ...]:
        return parse_list(self.outline_probabilities, "OUTLINE_PROBABILITIES") or DEFAULT_PROBABILITIES

    @property
    def outlining(self) -> Outlining | None:
        return Outlining(self.outlines.contouring, self.probabilities, self.min_area or 0.0) if self.outlines else None


@dataclass(frozen=True, eq=False)
class MapOutlines:
    """Those of one map, of which a layer draws those at the `shown` height and time, if it `is_shown` at all."""

    outlines: Sequence[Outline]
    shown: Layer
    group: str = ""
    is_shown: bool = True


def write_outlines(
    output: OutlinesOutput, maps: Sequence[MapOutlines], source: Source, sites: Sites, crs: Crs, progress: Progress
) -> None:
    """The samples' `sites` show whether the maps have heights and times."""
    rows = [(outline, each.group) for each in maps for outline in each.outlines]
    outlines = [outline for outline, _ in rows]
    columns: dict[str, Any] = {
        "variable": np.array([each.variable for each in outlines], str),
        "threshold": np.array([each.standard.threshold for each in outlines], float),
        "probability": np.array([each.probability for each in outlines], float),
        "area": np.array([each.area for each in outlines], float),
        "unit": np.array([each.standard.unit for each in outlines], str),
        "side": np.array([each.standard.side for each in outlines], str),
    }
    if sites.height is not None:
        columns["z"] = np.array([each.layer.height for each in outlines], float)
    if sites.time is not None:
        columns["time"] = time_column([each.layer.time for each in outlines], source.dated)
    if any(each.group for each in maps):
        columns["group"] = np.array([group for _, group in rows], str)
    if not outlines:
        progress.info("No threshold is passed with any of the OUTLINE_PROBABILITIES, so OUTLINES is empty.")
    selections = {each.label: each for one_map in maps for each in _selections(one_map)}
    shapes = [each.shape for each in outlines]
    output.table.write(Rows(columns, crs=crs, shapes=shapes, selections=tuple(selections.values())), progress)


def _selections(one_map: MapOutlines) -> list[Selection]:
    layer, group = one_map.shown, one_map.group
    selections = []
    for variable, standard in dict.fromkeys((each.variable, each.standard) for each in one_map.outlines):
        cells = {"variable": variable, "threshold": standard.threshold, "side": standard.side}
        cells |= {"group": group} if group else {}
        label, subject = (
            ", ".join(filter(None, [each, group])) for each in (f"{variable} {standard.describe()}", variable)
        )
        selections.append(Selection(label, subject, cells, layer.height, layer.time, one_map.is_shown))
    return selections
