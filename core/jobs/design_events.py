"""Find design events."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..events import design_events as events
from ..events.design_events import EventQuestion
from ..input.nodata import nodata_codes
from ..input.results import read_values
from ..report.events_report import events_report
from ..support.files import write_text
from .destinations import FileOutput, Rows, TableOutput
from .inputs import Layer, Listed
from .job import Job


@dataclass(frozen=True)
class DesignEventsRequest:
    input: Layer
    fields: tuple[str, ...]
    question: EventQuestion
    nodata_value: float | None
    nodata_values: Listed
    output: TableOutput
    report: FileOutput | None
    title: str
    events: TableOutput | None = None


def design_events(request: DesignEventsRequest, job: Job) -> None:
    progress = job.progress
    events.check_event_fields(request.fields)
    observed = request.input.read_rows(request.fields, progress.part(0, 0.02))
    nodata = nodata_codes(request.nodata_value, request.nodata_values)
    values = np.column_stack([read_values(observed.table, name, nodata, progress) for name in request.fields])
    result = events.design_events(values, request.fields, request.question, progress.part(0.02, 0.9))

    request.output.write(Rows(result.columns()), progress.part(0.9, 0.9))
    if request.events:
        rows = Rows(result.return_periods(values.T), ("rp_kendall",), features=observed)
        request.events.write(rows, progress.part(0.9, 0.9))
    if request.report:
        write_text(request.report, events_report(result, progress.part(0.9, 1), job.warnings, request.title))
