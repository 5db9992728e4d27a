"""The layers, rasters and coordinate systems that a front end hands to a job."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, Union

if TYPE_CHECKING:
    from ..geometry.grid import Extent, Grid, Reprojection
    from ..geometry.ground import Projection
    from ..geometry.polygons import Polygons
    from ..input.rasters import CovariateRaster
    from ..input.table import Table
    from ..support.arrays import Array
    from ..support.work import Progress

# Values in a list, or the text that a user typed for them.
Listed = Union[str, Sequence[Any]]
# An extent, in whichever CRS the grid turns out to have.
ExtentIn = Callable[["Crs"], "Extent"]


class Crs(Protocol):
    """A coordinate system, which may be unknown."""

    @property
    def native(self) -> Any:
        """The front end's own object, which no job looks at."""

    @property
    def wkt(self) -> str:
        """As model files and rasters store it; empty if it is unknown."""

    @property
    def name(self) -> str: ...

    @property
    def geographic(self) -> bool: ...

    def to(self, target: Crs) -> Reprojection:
        """Where either is unknown, the coordinates are taken to agree."""

    def projection(self) -> Projection | None:
        """None for degrees, and for a CRS that is unknown or has no place on the Earth."""


class Raster(Protocol):
    """A raster that is open for reading."""

    @property
    def crs(self) -> Crs: ...

    def grid(self) -> Grid: ...

    def as_covariate(self, model_crs: Crs) -> CovariateRaster: ...


@dataclass(frozen=True, eq=False)
class Features:
    """The rows that were read of a layer. `native` is what the front end needs to write them out again."""

    table: Table
    crs: Crs
    native: Any = None

    def xy_in(self, target: Crs) -> Array:
        """The points (n, 2), checked against their own CRS and moved to another."""
        return self.crs.to(target)(self.table.checked_xy(self.crs.geographic))


class Layer(Protocol):
    """A vector layer or a table. Points get a row for each part of a multipoint."""

    def field_name(self, name: str) -> str:
        """What a model calls the field for which the user gave this name."""

    def field_names(self, wanted: Sequence[str]) -> Sequence[str]:
        """All its fields. The `wanted` ones help to find the header of a text file."""

    def read_samples(self, fields: Sequence[str], progress: Progress) -> Features:
        """Points that have these fields, and that will not be written out again."""

    def read_table(self, fields: Sequence[str], progress: Progress) -> Table:
        """The rows without any place, with those of the fields that the layer has."""

    def read_points(self, fields: Sequence[str], progress: Progress) -> Features:
        """The points, with those of the fields that the layer has."""

    def read_rows(self, fields: Sequence[str], progress: Progress) -> Features:
        """These fields, with no regard to geometry."""

    def holds_points(self) -> bool: ...

    def holds_lines(self) -> bool: ...

    def holds_polygons(self) -> bool: ...

    def read_lines(self, crs: Crs, progress: Progress) -> Sequence[Sequence[Array]]:
        """The parts of each row's line, as x and y in this CRS and any z: (n, 3)."""

    def read_polygons(self, crs: Crs, progress: Progress) -> list[Polygons]:
        """Each row's polygons in this CRS."""
