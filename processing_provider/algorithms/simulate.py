"""spvine:simulate"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessing

from ...core.support.limits import MOST_NEIGHBOURS
from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import ANY_TABLE, POLYGONS, tr
from ..grid_parameters import clip_parameter, grid_parameters, layer_parameters
from ..presentation import Look, Presentation, titled
from ..run import Run


class Simulate(Algorithm):
    identifier = "simulate"
    group_id = "use"

    def displayName(self) -> str:
        return tr("Simulate realisations")

    def shortHelpString(self) -> str:
        return tr(
            "Draws equally likely maps that honour the samples and are as rough as the real thing, one band each.\n"
            "Use them for questions about an area, which a map of point values cannot answer: give zones, and each "
            "gets the distribution of its mean and of its area above each threshold. The grade-tonnage table gives "
            "what lies above each cut-off. Both need 100 or more realisations.\nA cell that holds a sample takes its "
            "value. Where many cells do, zones and tonnage are simulated at finer points, so that they keep their "
            "uncertainty.\nFor a model with time, the report follows the area above each threshold and the mass "
            "through time, and gives their rates of change and the probability of a decline."
        )

    def parameters(self) -> list[Any]:
        return p.dialog(
            "MODEL REALISATIONS THRESHOLDS ZONES MASK PIXEL_SIZE COVARIATE_RASTERS Z_LEVELS SURFACE CUTOFFS DENSITY "
            "BLOCK_SIZE",
            p.model_input(),
            p.integer("REALISATIONS", tr("Number of realisations"), tr("How many maps to draw."), 20, least=1),
            p.text(
                "CUTOFFS",
                tr("Cut-offs of the grade-tonnage curve"),
                tr("For the grade-tonnage curve: a list, or start:stop:step. If empty, they span the samples."),
            ),
            p.number(
                "DENSITY",
                tr("Density, for tonnage or mass"),
                tr("Tonnes per unit of volume, or in 2D or on one level per unit of area. If unset, none is used."),
            ),
            p.number(
                "BLOCK_SIZE",
                tr("Block size"),
                tr("The width of what can be selected at a cut-off, in the pixel size's unit. 0 is one cell."),
                0.0,
            ),
            p.number("BLOCK_HEIGHT", tr("Block height"), tr("The height of such a block. 0 is one level."), 0.0),
            p.features(
                "ZONES",
                tr("Zones to summarise"),
                tr("Polygons such as parcels or mining blocks, to be summarised over the realisations."),
                POLYGONS,
            ),
            p.field(
                "ZONE_BOTTOM_FIELD",
                tr("Zone bottom field"),
                tr("In 3D, makes each zone a volume: that of the levels above this height or depth."),
                parent="ZONES",
            ),
            p.field(
                "ZONE_TOP_FIELD",
                tr("Zone top field"),
                tr("In 3D, makes each zone a volume: that of the levels below this height or depth."),
                parent="ZONES",
            ),
            *grid_parameters(),
            *layer_parameters(),
            clip_parameter(),
            *p.statistics(),
            p.flag(
                "CONDITIONAL",
                tr("Honour the samples"),
                tr("Off, the maps have the samples' character but ignore where their values lie."),
                True,
            ),
            p.integer(
                "MAX_SIMULATED",
                tr("Simulated neighbours at most"),
                tr(
                    "How many simulated cells may displace real samples in a neighbourhood. Fewer keeps the maps "
                    "closer to the samples, but grainier."
                ),
                MOST_NEIGHBOURS,
            ),
            p.title(),
            p.seed(),
            p.threads(),
            p.scheduler(),
            p.raster_output("OUTPUT", tr("Realisations"), tr("A GeoTIFF with the bands sim_1, sim_2 and so on.")),
            p.raster_output(
                "SUMMARY",
                tr("Summary per cell"),
                tr("A GeoTIFF with each cell's statistics over the realisations."),
                optional=True,
            ),
            p.features_output(
                "ZONE_SUMMARY",
                tr("Summary per zone"),
                tr("The zones, with fields such as mean_q95 and area_gt_500_mean."),
                POLYGONS,
                optional=True,
                by_default=True,
            ),
            p.features_output(
                "ZONE_TABLE",
                tr("Table of zones"),
                tr("The same and the mass, a row per zone, variable, level and time. Without zones, of the grid."),
                ANY_TABLE,
                optional=True,
            ),
            p.features_output(
                "TREND_TABLE",
                tr("Table of trends"),
                tr("For a model with time: each area's and mass's rate of change, and the probability of a decline."),
                ANY_TABLE,
                optional=True,
            ),
            p.features_output(
                "TONNAGE",
                tr("Grade-tonnage table"),
                tr(
                    "For each cut-off, the area, volume or tonnage above it and its mean grade, with intervals: of the "
                    "whole grid, of the part within the samples' reach, and of each domain."
                ),
                ANY_TABLE,
                optional=True,
            ),
            p.report_output(
                tr("A page with any trends, what lies above each cut-off, and checks of the realisations.")
            ),
        )

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("realisations")),
            "SUMMARY": titled(variables, tr("simulation summary")),
            "ZONE_SUMMARY": titled(variables, tr("by zone")),
            "ZONE_TABLE": titled(variables, tr("table of zones")),
            "TREND_TABLE": titled(variables, tr("trends")),
            "TONNAGE": titled(variables, tr("grade and tonnage")),
            "REPORT": titled(variables, tr("simulation report"), Look.REPORT),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.simulate import SimulateRequest, simulate

        model, request = run.open_model(), run.read_request(SimulateRequest)
        # The dialog asks for a temporary summary by default, so that choosing zones is all that it takes.
        if request.zones is None and run.raw("ZONE_SUMMARY") == QgsProcessing.TEMPORARY_OUTPUT:
            request = replace(request, zone_summary=None)
        simulate(model, request, run.job)
