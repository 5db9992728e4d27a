"""Where in the input each clean sample came from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..support.arrays import Array
from .names import name_of
from .numbers import is_missing


@dataclass(frozen=True, eq=False)
class Origins:
    """For each of the r rows that were used: its `row_numbers` (r,), the index of its sample in `sample_of_row` (r,),
    and its cell of STATION_FIELD, if that was given.

    Rows count from 1 below the header, and in a selection or a filter among the rows that it leaves.
    """

    row_numbers: Array
    sample_of_row: Array
    station_cells: Sequence[object] = ()

    def rows(self, sample: int) -> list[int]:
        """The numbers of a sample's rows: several if they were merged or repeated."""
        return sorted(set(self.row_numbers[self.sample_of_row == sample].tolist()))

    def station(self, sample: int) -> str:
        """The name of a sample's station, or nothing."""
        if not self.station_cells:
            return ""
        cells = (self.station_cells[row] for row in (self.sample_of_row == sample).nonzero()[0])
        return name_of(next((cell for cell in cells if not is_missing(cell)), ""))
