"""One call of a function of the API: its arguments as a job's parameters, and the tables that it returns."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

from pyproj import CRS

from ..core.geometry.grid import Extent
from ..core.jobs.destinations import TableOutput
from ..core.jobs.front_end import FrontEnd
from ..core.jobs.inputs import Crs, ExtentIn, Layer, Raster
from ..core.mapping.store import RasterPlan, RasterStore
from ..core.support.work import Progress
from .contouring import ShapelyContouring
from .frames import ProjCrs, known_crs
from .progress_bar import progress_of
from .rasters import RasterFile, geotiff
from .table_output import CsvFile, LayerFile, ReturnedFrame
from .tables import Coordinates, FrameLayer


@contextmanager
def open_run(title: str, arguments: dict[str, Any], **more: Any) -> Iterator[Run]:
    """The run of a function with these arguments. `more` are the parameters that it calls otherwise, or returns."""
    grid = vars(arguments["grid"]) if "grid" in arguments else {}
    with progress_of(title, arguments.get("progress", False)) as progress:
        run = Run(arguments | grid | more, progress)
        with run.running():
            yield run


class Run(FrontEnd):
    """A parameter is the argument of its name in lower case."""

    def __init__(self, arguments: dict[str, Any], progress: Progress) -> None:
        super().__init__(progress)
        self._arguments = arguments

    def _value(self, name: str) -> Any:
        return self._arguments.get(name.lower())

    flag = integer = number = text = destination = _value

    def has(self, name: str) -> bool:
        return name.lower() in self._arguments

    def given(self, name: str) -> bool:
        value = self._value(name)
        return bool(value) if isinstance(value, str) else value is not None

    def names(self, name: str) -> tuple[str, ...]:
        """One name, several or none."""
        if not self.given(name):
            return ()
        value = self._value(name)
        return (value,) if isinstance(value, str) else tuple(value)

    def crs(self, name: str) -> Crs:
        return ProjCrs(known_crs(self._value(name), name.lower()))

    def crs_of(self, wkt: str) -> Crs:
        return ProjCrs(CRS.from_wkt(wkt) if wkt else None)

    def extent(self, name: str) -> ExtentIn:
        return lambda _: Extent(*map(float, self._value(name)))

    def layer(self, name: str) -> Layer:
        coordinates = None
        if name == self.placed_layer and self.has("X_FIELD"):
            coordinates = Coordinates(self._value("X_FIELD"), self._value("Y_FIELD"), self._value("CRS"))
        return FrameLayer(self._value(name), name, coordinates)

    def raster(self, name: str) -> Raster:
        return RasterFile(self._value(name), self.files)

    def rasters(self, name: str) -> tuple[Raster, ...]:
        return tuple(RasterFile(path, self.files) for path in self._value(name))

    def is_file(self, name: str) -> bool:
        return not isinstance(self._value(name), ReturnedFrame)

    def table_output(self, name: str, staged: Path | None) -> TableOutput:
        if staged is None:
            return self._value(name)
        is_layer = name in ("OUTLINES", "SUMMARY", "NEW_STATIONS", "CELLS") and staged.suffix.lower() != ".csv"
        return LayerFile(staged) if is_layer else CsvFile(staged)

    def contouring(self) -> ShapelyContouring:
        return ShapelyContouring()

    def geotiff(self, path: Path, plan: RasterPlan, crs: Crs) -> AbstractContextManager[RasterStore]:
        return geotiff(path, plan, crs.native)
