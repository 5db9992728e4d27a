"""How a front end's parameters become a job's request, with every destination checked and staged.

A request is a dataclass. Each field is the parameter of that name in upper case, and its type says how to read it. A
field that is itself a dataclass groups parameters that several jobs share. Only those fields have a default whose
parameter some algorithm lacks.
"""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ..support.advice import advising
from ..support.number_lists import parse_numbers_in
from ..support.outputs import Outputs
from ..support.work import Progress
from .destinations import FolderOutput, OutlinesOutput, RasterOutput, TableOutput
from .inputs import Crs, ExtentIn, Layer, Raster
from .job import Job

if TYPE_CHECKING:
    from ..mapping.outlines import Contouring
    from ..mapping.store import RasterPlan, RasterStore

Request = TypeVar("Request")


class FrontEnd(ABC):
    """One run, whose parameters are read by name. Its open `files` stay so until it ends."""

    def __init__(self, progress: Progress) -> None:
        warnings: list[str] = []
        self.progress = progress.keeping_warnings(warnings)
        self.job = Job(self.progress, warnings, self.crs_of)
        self.files = ExitStack()
        self._outputs = Outputs()

    @contextmanager
    def running(self) -> Iterator[None]:
        """Leaving this block moves every output into place, unless by an exception."""
        with advising(self.has), self._outputs:
            with self.files:
                yield
            # The last chance to cancel.
            self.progress.report(1.0)

    def read_request(self, kind: type[Request]) -> Request:
        """The request of this kind. Its outputs are staged, so that a bad destination is found before the work."""
        readers = self._readers()
        values: dict[str, Any] = {}
        for field in fields(kind):  # type: ignore[arg-type]
            name = field.name.upper()
            type_name, optional, _ = str(field.type).partition(" | None")
            if type_name not in readers:
                values[field.name] = self.read_request(getattr(inspect.getmodule(kind), type_name))
            elif self.has(name):
                values[field.name] = None if optional and not self.given(name) else readers[type_name](name)
        return kind(**values)

    def _readers(self) -> dict[str, Callable[[str], Any]]:
        return {
            "bool": self.flag,
            "int": self.integer,
            "float": self.number,
            "str": self.text,
            "Listed": self.text,
            "tuple[str, ...]": self.names,
            "tuple[float, ...]": lambda name: tuple(parse_numbers_in(self.text(name), name)),
            "Crs": self.crs,
            "ExtentIn": self.extent,
            "Layer": self.layer,
            "Raster": self.raster,
            "tuple[Raster, ...]": self.rasters,
            "FileOutput": self.stage,
            "RasterOutput": lambda name: RasterOutput(self.stage(name), self.geotiff),
            "TableOutput": self._staged_table,
            "TableStream": self._staged_table,
            "OutlinesOutput": lambda name: OutlinesOutput(self._staged_table(name), self.contouring()),
            "FolderOutput": lambda name: FolderOutput(self._outputs.stage_folder(self.destination(name)), self.geotiff),
        }

    def _staged_table(self, name: str) -> TableOutput:
        return self.table_output(name, self.stage(name) if self.is_file(name) else None)

    @property
    def placed_layer(self) -> str:
        """The parameter that X_FIELD, Y_FIELD and CRS apply to."""
        return "LOCATIONS" if self.given("LOCATIONS") else "INPUT"

    def stage(self, name: str) -> Path:
        """Where to write the file that this parameter names."""
        return self._outputs.stage(self.destination(name))

    @abstractmethod
    def has(self, name: str) -> bool:
        """Whether the algorithm has this parameter."""

    @abstractmethod
    def given(self, name: str) -> bool:
        """Whether the user gave it a value."""

    @abstractmethod
    def flag(self, name: str) -> bool: ...

    @abstractmethod
    def integer(self, name: str) -> int: ...

    @abstractmethod
    def number(self, name: str) -> float: ...

    @abstractmethod
    def text(self, name: str) -> str: ...

    @abstractmethod
    def names(self, name: str) -> tuple[str, ...]: ...

    @abstractmethod
    def crs(self, name: str) -> Crs | None: ...

    @abstractmethod
    def crs_of(self, wkt: str) -> Crs: ...

    @abstractmethod
    def extent(self, name: str) -> ExtentIn: ...

    @abstractmethod
    def layer(self, name: str) -> Layer: ...

    @abstractmethod
    def raster(self, name: str) -> Raster: ...

    @abstractmethod
    def rasters(self, name: str) -> tuple[Raster, ...]: ...

    @abstractmethod
    def destination(self, name: str) -> str | Path:
        """The path that an output is to have."""

    @abstractmethod
    def is_file(self, name: str) -> bool:
        """Whether a table goes to a file, and not to memory or a database."""

    @abstractmethod
    def table_output(self, name: str, staged: Path | None) -> TableOutput: ...

    @abstractmethod
    def geotiff(self, path: Path, plan: RasterPlan, crs: Crs) -> AbstractContextManager[RasterStore]: ...

    @abstractmethod
    def contouring(self) -> Contouring: ...
