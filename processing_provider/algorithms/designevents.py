"""spvine:designevents"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...core.model.settings import APPROACHES, EVENT_MARGINS
from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import ANY_TABLE, tr
from ..presentation import Look, Presentation, titled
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
        return p.dialog(
            "INPUT FIELDS RETURN_PERIOD APPROACH",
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
                    "Kendall: a jointly worse event comes once per period. OR: any one variable is exceeded that "
                    "often. The others fix the first variable alone."
                ),
                APPROACHES,
                "kendall",
            ),
            p.integer(
                "ENSEMBLE",
                tr("Ensemble size"),
                tr("For OR and Kendall: how many further events to draw along the critical level."),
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
                tr("The distribution of every variable. The best parametric one is picked for each by AIC."),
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
            p.title(),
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
        )

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": Presentation(tr("Design events")),
            "EVENTS": Presentation(tr("Return periods of the events")),
            "REPORT": titled(variables, tr("design events report"), Look.REPORT),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.design_events import DesignEventsRequest, design_events

        design_events(run.read_request(DesignEventsRequest), run.job)
