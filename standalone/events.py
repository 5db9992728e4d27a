"""Find design events."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas

from ..core.events import design_events as events
from ..core.input.cleaning import read_values
from ..core.input.table import Table
from ..core.report.events_report import events_report
from ..core.support.files import write_text
from . import frames
from .job import open_job
from .progress_bar import Reporting
from .rasters import FilePath


def design_events(
    table: pandas.DataFrame,
    fields: Sequence[str],
    *,
    nodata_value: float | None = None,
    report: FilePath | None = None,
    progress: Reporting = True,
    **question: Any,
) -> pandas.DataFrame:
    """The most likely event, then any ensemble. `question` holds `return_period`, `approach`, `ensemble` and the
    like."""
    with open_job("Design events", progress) as job:
        events.check_event_fields(fields)
        rows, page = (
            Table(np.empty((len(table), 2)), None, *frames.columns_of(table, fields)),
            job.stage(report) if report else None,
        )
        values = np.column_stack([read_values(rows, name, nodata_value, job.progress) for name in fields])
        result = events.design_events(values, fields, events.EventQuestion(**question), job.progress.part(0, 0.9))
        if page:
            write_text(page, events_report(result, job.progress.part(0.9, 1)))
        return pandas.DataFrame(result.columns())
