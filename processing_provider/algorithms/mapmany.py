"""spvine:mapmany"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsProcessingParameterFolderDestination

from .. import fit_parameters as fit
from .. import parameters as p
from .. import sample_parameters as samples
from ..algorithm import Algorithm
from ..compatibility import ANY_TABLE, tr
from ..grid_parameters import (
    clip_parameter,
    grid_parameters,
    level_and_time_parameters,
    outline_parameters,
    outlines_output,
)
from ..presentation import Look, Presentation
from ..run import Run


class MapMany(Algorithm):
    identifier = "mapmany"
    group_id = "start"

    def displayName(self) -> str:
        return tr("Map many variables")

    def shortHelpString(self) -> str:
        return tr(
            "From a laboratory's table to a map of every variable, outlines of where each passes its limit, and one "
            "report for the client.\nFor a table with a column per variable, choose the value fields. For one with a "
            "row per station, date and analyte, choose the result, variable, unit, time and station fields, and the "
            "stations' locations.\nA variable that cannot be mapped gets its reason in the summary, and the others go "
            "on."
        )

    def parameters(self) -> list[Any]:
        return p.dialog(
            "INPUT FIELDS FIELD VARIABLE_FIELD UNIT_FIELD TIME_FIELD STATION_FIELD LOCATIONS STANDARDS MASK "
            "COVARIATE_RASTERS DOMAINS",
            samples.samples_input(),
            p.field(
                "FIELDS",
                tr("Value fields, if each variable has a column"),
                tr("The columns to map, in a wide table."),
                multiple=True,
            ),
            p.field(
                "FIELD",
                tr("Or the result field of a long table, with a row per result"),
                tr("The column of values. Non-detects such as <0.5, ND or 1.4 U are accepted."),
            ),
            samples.variable_field(),
            p.features(
                "STANDARDS",
                tr("Standards: a table of limits"),
                tr(
                    "A table with the columns variable and threshold, and optionally unit and side: above, or below "
                    "for a minimum."
                ),
                ANY_TABLE,
            ),
            *samples.place_parameters(),
            p.text(
                "VARIABLES",
                tr("Variables of a long table"),
                tr("Those to map, separated by commas. If empty, all. Case and spacing do not count."),
            ),
            p.also_of_locations(
                p.field(
                    "GROUP_FIELD",
                    tr("Group field"),
                    tr("Each of its values, such as a soil layer or a round, gets maps of its own."),
                )
            ),
            *samples.result_parameters(several=True),
            *samples.mapped_covariates(),
            *samples.domain_parameters(),
            fit.background_parameter(),
            *grid_parameters(),
            *level_and_time_parameters(),
            clip_parameter(),
            p.quantiles(),
            *outline_parameters(),
            p.text("TITLE", tr("Title of the report"), tr("It also names the group of layers.")),
            p.seed(),
            p.threads(),
            p.with_help(
                QgsProcessingParameterFolderDestination("OUTPUT", tr("Folder of maps")),
                tr("Gets a GeoTIFF and a model for each map. Other files in it stay."),
            ),
            p.features_output(
                "SUMMARY",
                tr("Summary"),
                tr(
                    "A row per map, standard and time: variable, group, time, unit, samples, censored, threshold, "
                    "expected_area, crps, raster, status and side, and in 3D the worst level's z."
                ),
                ANY_TABLE,
                optional=True,
                by_default=True,
            ),
            outlines_output(by_default=True),
            p.report_output(tr("Which limits are passed, a page for each variable, and an appendix of diagnostics.")),
        )

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "SUMMARY": Presentation(tr("Summary")),
            "OUTLINES": Presentation(tr("Outlines"), Look.OUTLINES),
            "REPORT": Presentation(tr("Report of many maps"), Look.REPORT),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.map_many import MapManyRequest, map_many

        run.keep_maps(map_many(run.read_request(MapManyRequest), run.job))
