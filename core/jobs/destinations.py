"""The places that a job writes to. `FrontEnd.read_request` has staged each of them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from ..support.outputs import StagedFolder
from .inputs import Crs, Features

if TYPE_CHECKING:
    from ..geometry.polygons import Shape
    from ..mapping.outlines import Contouring
    from ..mapping.store import RasterPlan, RasterStore
    from ..support.arrays import Array
    from ..support.work import Progress

FileOutput = Path


@dataclass(frozen=True)
class RasterOutput:
    """A GeoTIFF at a staged `path`, and the front end's way to `create` one."""

    path: Path
    create: Callable[[Path, RasterPlan, Crs], AbstractContextManager[RasterStore]]

    def open(self, plan: RasterPlan, crs: Crs) -> AbstractContextManager[RasterStore]:
        plan.check_room(self.path)
        return self.create(self.path, plan, crs)


@dataclass(frozen=True)
class FolderOutput:
    """A folder of results, and the front end's way to `create` a GeoTIFF."""

    folder: StagedFolder
    create: Callable[[Path, RasterPlan, Crs], AbstractContextManager[RasterStore]]

    def raster(self, name: str) -> RasterOutput:
        return RasterOutput(self.folder.stage(name), self.create)


class Selection(NamedTuple):
    """An entry of a legend, which may be turned off at first: the rows with these `cells`, at any `level` and `time`.

    They belong to the map of a `subject`, which is a variable and any group.
    """

    label: str
    subject: str
    cells: dict[str, Any]
    level: float | None
    time: float | None
    is_shown: bool


@dataclass(frozen=True, eq=False)
class Rows:
    """New `columns`, of which those that are `shown` label or colour a layer, as do any `selections`.

    They stand alone, or in the `crs` on new `shapes` or on new points at `xy` (n, 2) and `heights` (n,), or beside the
    fields and the geometries of an input's `features`. If only some of those are `chosen` (n,), they move to the `crs`
    or to `xy`, or without either lose their geometries. Their fields give way to new columns of the same name.
    """

    columns: dict[str, Any]
    shown: tuple[str, ...] = ()
    xy: Array | None = None
    heights: Array | None = None
    crs: Crs | None = None
    features: Features | None = None
    chosen: Array | None = None
    shapes: Sequence[Shape] | None = None
    selections: tuple[Selection, ...] = ()


class TableOutput(Protocol):
    """A vector layer or a table."""

    def write(self, rows: Rows, progress: Progress) -> None: ...


class TableStream(Protocol):
    """One that is too long to be held in memory."""

    def stream(self) -> AbstractContextManager[Callable[[Rows], None]]:
        """Within the block, a function adds new points with the same columns each time."""


@dataclass(frozen=True)
class OutlinesOutput:
    """A layer of polygons, and the front end's way to find them."""

    table: TableOutput
    contouring: Contouring


@dataclass(frozen=True)
class FirstView:
    """The `band` of a raster to show first, counted from 1, and any `note` on that choice.

    Without one, it is the first of the latest time and the top level.
    """

    band: int | None = None
    note: str = ""
