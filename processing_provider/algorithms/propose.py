"""spvine:propose"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import ANY_GEOMETRY, LINES, POINTS, POLYGONS, tr
from ..design_parameters import criterion_parameters, weights_parameter
from ..grid_parameters import grid_parameters, layer_parameters
from ..presentation import Look, Presentation, titled
from ..run import Run


class Propose(Algorithm):
    identifier = "propose"
    group_id = "use"

    def displayName(self) -> str:
        return tr("Propose new sample locations")

    def shortHelpString(self) -> str:
        return tr(
            "Ranks the points, holes or transects where new samples are expected to reduce the uncertainty of the "
            "whole map most, allowing for every value that they might turn out to have. That pays most for decisions "
            "about a threshold.\nGive a mask, or points are also proposed outside your study area. The grid only "
            "judges the uncertainty, so it can be coarse. The report shows how many samples you need, and whether "
            "spreading them evenly would do as well."
        )

    def parameters(self) -> list[Any]:
        return p.dialog(
            "MODEL COUNT CRITERION THRESHOLD MASK CANDIDATES COVARIATE_RASTERS Z_LEVELS SURFACE",
            p.model_input(),
            p.integer(
                "COUNT", tr("Number of points"), tr("How many locations to propose."), 10, least=1, optional=False
            ),
            *criterion_parameters(),
            weights_parameter(),
            p.features(
                "CANDIDATES",
                tr("Candidates: possible points, holes or transects"),
                tr(
                    "The points that can be sampled, or lines: transects, or with Z planned holes. If unset, the "
                    "cell centres."
                ),
                POINTS,
                LINES,
            ),
            p.number(
                "SAMPLE_SPACING",
                tr("Sample spacing along lines"),
                tr("In the samples' units, or metres for degrees. 0 takes the usual distance between the samples."),
                0.0,
            ),
            p.field(
                "COST_FIELD",
                tr("Cost field"),
                tr("What each candidate costs. Points are then chosen by gain per cost."),
                parent="CANDIDATES",
            ),
            p.number(
                "BUDGET",
                tr("Budget"),
                tr("The most that the points may cost together. Without a cost field, each costs 1."),
            ),
            p.features(
                "EXCLUDE",
                tr("Excluded areas"),
                tr("Polygons that cannot be sampled, such as water. Their uncertainty still counts."),
                POLYGONS,
            ),
            p.number(
                "MIN_DISTANCE",
                tr("Minimum spacing"),
                tr("The least distance between proposed points, in the samples' units, or metres for degrees."),
                0.0,
            ),
            p.number(
                "SAMPLE_DISTANCE",
                tr("Minimum distance from samples"),
                tr("The least distance from the existing samples, in the same units."),
                0.0,
            ),
            *grid_parameters(),
            *layer_parameters(),
            p.flag(
                "SEQUENTIAL",
                tr("Allow for earlier choices"),
                tr("Off, all candidates are ranked in one pass, and the points tend to cluster."),
                True,
            ),
            p.title(),
            p.integer(
                "SEED",
                tr("Random seed"),
                tr("It has no effect, since the design draws no random numbers."),
                1,
            ),
            p.threads(),
            p.features_output(
                "OUTPUT",
                tr("Proposed points"),
                tr("The chosen points or lines, with their rank, expected gain, remaining uncertainty and cost."),
                ANY_GEOMETRY,
            ),
            p.raster_output(
                "GAIN", tr("Gain"), tr("A GeoTIFF of each candidate's expected gain on its own."), optional=True
            ),
            p.report_output(
                tr("A page with the expected error against the number of samples, beside space filling's.")
            ),
        )

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("proposed samples"), Look.PROPOSALS),
            "GAIN": titled(variables, tr("gain of a new sample"), Look.GAIN),
            "REPORT": titled(variables, tr("sampling report"), Look.REPORT),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.propose import ProposeRequest, propose

        propose(run.open_model(), run.read_request(ProposeRequest), run.job)
