"""What a job works with, whichever front end runs it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..support.work import Progress
from .inputs import Crs


@dataclass(frozen=True)
class Job:
    """`warnings` gathers those of the whole run for its report, and `crs_of` makes a CRS from a model's WKT."""

    progress: Progress
    warnings: list[str]
    crs_of: Callable[[str], Crs]

    def part(self, start: float, end: float) -> Job:
        """The same job, for a step that fills this stretch of the progress."""
        return replace(self, progress=self.progress.part(start, end))
