"""What every function of the API runs in: its progress, its open files and its staged outputs."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..core.mapping.store import RasterPlan, RasterStore
from ..core.support.cluster import open_executor
from ..core.support.outputs import Outputs
from ..core.support.work import Progress
from .progress_bar import Reporting, progress_of
from .rasters import FilePath, geotiff


@dataclass(frozen=True)
class Job:
    """Open `files` close first; then the staged `outputs` take their names."""

    progress: Progress
    files: ExitStack
    outputs: Outputs
    warnings: list[str]

    def stage(self, path: FilePath) -> Path:
        return self.outputs.stage(Path(path))

    def raster(self, path: FilePath, plan: RasterPlan, crs: Any) -> RasterStore:
        return self.files.enter_context(geotiff(self.stage(path), plan, crs))

    def executor(self, threads: int, scheduler: str = "") -> Executor:
        return self.files.enter_context(open_executor(threads, scheduler))


@contextmanager
def open_job(title: str, reporting: Reporting) -> Iterator[Job]:
    with Outputs() as outputs, progress_of(title, reporting) as progress, ExitStack() as files:
        warnings: list[str] = []
        yield Job(progress.keeping_warnings(warnings), files, outputs, warnings)
