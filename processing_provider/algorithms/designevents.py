"""spvine:designevents"""

from __future__ import annotations

from itertools import repeat
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...core.model.settings import APPROACHES, EVENT_MARGINS
from ...core.support.files import write_text
from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import ANY_TABLE, WKB, tr
from ..presentation import Presentation
from ..run import Run


class DesignEvents(Algorithm):
    identifier = "designevents"
    group_id = "events"

    def displayName(self) -> str:
        return tr("Design events")

    def shortHelpString(self) -> str:
        return tr(
            "From a table of events with two or three variables, such as a flood's peak, volume and duration, finds "
            "the most likely event with a given joint return period.\nThe first output row is that event, with a 90% "
            "bootstrap interval. Any further rows are an ensemble of other events with the same return period. The "
            "report compares the approaches and plots the level curves."
        )

    def parameters(self) -> list[Any]:
        return [
            p.features(
                "INPUT",
                tr("Events"),
                tr("A table with one row per event, such as each year's largest flood."),
                ANY_TABLE,
                optional=False,
            ),
            p.field(
                "FIELDS",
                tr("Event variables"),
                tr("Two or three fields in which higher means worse. The first drives regression and conditional."),
                optional=False,
                multiple=True,
            ),
            p.number(
                "RETURN_PERIOD",
                tr("Return period"),
                tr("In years, or whatever unit the mean time between events has."),
                10.0,
            ),
            p.choice(
                "APPROACH",
                tr("Approach"),
                tr(
                    "kendall: a jointly worse event comes once per period. or: any one variable is exceeded that "
                    "often. The others fix the first variable alone."
                ),
                APPROACHES,
                "kendall",
            ),
            *p.advanced(
                p.integer(
                    "ENSEMBLE",
                    tr("Ensemble size"),
                    tr("For or and kendall: how many further events to draw along the critical level."),
                    0,
                ),
                p.number(
                    "INTERARRIVAL",
                    tr("Mean time between events"),
                    tr("1 for annual maxima; 0.25 for four events a year."),
                    1.0,
                ),
                p.choice(
                    "MARGIN",
                    tr("Margins"),
                    tr("The distribution of every variable. best_parametric picks each one's by AIC."),
                    EVENT_MARGINS,
                ),
                p.integer(
                    "BOOTSTRAP",
                    tr("Bootstrap replicates"),
                    tr("How often the events are resampled for the interval; 0 skips it."),
                    100,
                ),
                *p.nodata(),
                p.seed(),
            ),
            p.features_output(
                "OUTPUT",
                tr("Design events"),
                tr("A table under the input's field names; the first row is the most likely event."),
                ANY_TABLE,
            ),
            p.features_output(
                "EVENTS",
                tr("Observed events"),
                tr("The input's rows with their OR, Kendall and AND return periods."),
                ANY_TABLE,
                optional=True,
            ),
            p.report_output(tr("A page with every approach, the level curves and the rarest observed events.")),
        ]

    def execute(self, run: Run) -> None:
        import numpy as np

        from ...core.events.design_events import EventQuestion, check_event_fields, design_events
        from ...core.input.results import read_values
        from ...core.report.events_report import events_report
        from ..steps import read_nodata
        from ..table_sources import cell_reader
        from ..vector_input import read_rows
        from ..vector_output import Rows, VectorOutput

        names, source = run.fields("FIELDS"), run.source("INPUT")
        check_event_fields(names)
        question = EventQuestion(
            run.number("RETURN_PERIOD"),
            run.choice("APPROACH"),
            run.number("INTERARRIVAL"),
            run.choice("MARGIN"),
            run.integer("ENSEMBLE"),
            run.integer("BOOTSTRAP"),
            run.integer("SEED"),
        )
        output = VectorOutput(run, "OUTPUT")
        report = run.report_output(run.fields("FIELDS"), tr("design events report"))
        observed = VectorOutput(run, "EVENTS") if run.given("EVENTS") else None
        cell_of = cell_reader(run.raw("INPUT"), run.context)
        table, features = read_rows(source, names, run.progress.part(0, 0.02), cell_of)
        nodata = read_nodata(run)
        values = np.column_stack([read_values(table, name, nodata, run.progress) for name in names])
        result = design_events(values, names, question, run.progress.part(0.02, 0.9))
        done = run.progress.part(0.9, 0.9)
        output.write(
            Rows(repeat(QgsGeometry()), WKB.NoGeometry, QgsCoordinateReferenceSystem(), result.columns()),
            Presentation(tr("Design events")),
            done,
        )
        if observed:
            rows = Rows.extending(source, features, result.return_periods(values.T))
            observed.write(rows, Presentation(tr("Return periods of the events"), fields=(rows.new_names()[1],)), done)
        if report:
            write_text(report, events_report(result, run.progress.part(0.9, 1)))
