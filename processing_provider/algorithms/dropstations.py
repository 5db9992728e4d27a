"""spvine:dropstations"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessing, QgsProcessingUtils

from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import POINTS, POLYGONS, tr
from ..design_parameters import criterion_parameters, weights_parameter
from ..grid_parameters import grid_parameters, layer_parameters
from ..presentation import Look, Presentation, titled
from ..run import Run


class DropStations(Algorithm):
    identifier = "dropstations"
    group_id = "use"

    def displayName(self) -> str:
        return tr("Find stations to drop")

    def shortHelpString(self) -> str:
        return tr(
            "Ranks the wells, stations or holes of a model by how little the map loses without them. The report shows "
            "the loss against the count, so you can see how many can go. It can also propose new stations.\nFor a "
            "plume, choose misclassification and give the limit. Give a mask, or ground outside your study area "
            "counts too. Keep the stations that you must sample whatever they add to this map."
        )

    def parameters(self) -> list[Any]:
        rasters, levels, surface, times = layer_parameters()
        return p.dialog(
            "MODEL COUNT CRITERION THRESHOLD KEEP_NAMES NEW_COUNT MASK COVARIATE_RASTERS Z_LEVELS",
            p.model_input(),
            p.integer("COUNT", tr("Number of stations to drop"), tr("How many to rank. 0 ranks half of them."), 0),
            p.text(
                "KEEP_NAMES",
                tr("Stations to keep, by name"),
                tr("Names from the fit's station field, separated by commas. They are never dropped."),
            ),
            p.integer(
                "NEW_COUNT",
                tr("Number of new stations"),
                tr("How many places to propose too. For candidates and costs, use Propose new sample locations."),
                0,
            ),
            p.features(
                "KEEP",
                tr("Stations to keep, by place"),
                tr("Points at the stations never to drop, or polygons around them. A script may give names."),
                POINTS,
                POLYGONS,
            ),
            *criterion_parameters(),
            weights_parameter(),
            *grid_parameters(),
            rasters,
            p.with_help(levels, tr("For a 3D model: the heights that count. If empty, five across the samples.")),
            surface,
            p.with_help(
                times,
                tr("For a space-time model: the times that count. If empty, up to six of the later fitted times."),
            ),
            p.title(),
            p.features_output(
                "OUTPUT",
                tr("Stations to drop"),
                tr(
                    "The stations with their rank, 1 first to go, and the loss once each has gone with those before it."
                ),
                POINTS,
            ),
            p.features_output(
                "NEW_STATIONS",
                tr("New stations"),
                tr("The proposed places, with their rank, expected gain and remaining uncertainty."),
                POINTS,
                optional=True,
                by_default=True,
            ),
            p.report_output(tr("A page with the loss against the number of stations dropped, and their map.")),
        )

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("stations to drop"), Look.DROPPED),
            "NEW_STATIONS": titled(variables, tr("new stations"), Look.PROPOSALS),
            "REPORT": titled(variables, tr("network report"), Look.REPORT),
        }

    def checkParameterValues(self, parameters: dict[str, Any], context: Any) -> tuple[bool, str]:
        return super().checkParameterValues(_with_names_apart(parameters, context), context)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        return super().processAlgorithm(_with_names_apart(parameters, context), context, feedback)

    def execute(self, run: Run) -> None:
        from ...core.jobs.drop_stations import DropStationsRequest, drop_stations

        model, request = run.open_model(), run.read_request(DropStationsRequest)
        # The dialog asks for a temporary layer by default, so that a number is all that it takes.
        if not request.new_count and run.raw("NEW_STATIONS") == QgsProcessing.TEMPORARY_OUTPUT:
            request = replace(request, new_stations=None)
        drop_stations(model, request, run.job)


def _with_names_apart(parameters: dict[str, Any], context: Any) -> dict[str, Any]:
    """A KEEP that is a list, or a text that names no layer, holds the names of stations."""
    keep = parameters.get("KEEP")
    if not isinstance(keep, (str, list)) or not keep or parameters.get("KEEP_NAMES"):
        return parameters
    is_layer = isinstance(keep, str) and QgsProcessingUtils.mapLayerFromString(keep, context) is not None
    return parameters if is_layer else parameters | {"KEEP": None, "KEEP_NAMES": keep}
