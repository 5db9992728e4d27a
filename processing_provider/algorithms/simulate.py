"""spvine:simulate"""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from qgis.core import QgsProcessing

from ...core.support.errors import require
from ...core.support.limits import MOST_NEIGHBOURS
from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import POLYGONS, tr
from ..grid_parameters import grid_parameters, layer_parameters
from ..presentation import Presentation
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
            "gets the distribution of its mean and of its area above each threshold. That needs 100 or more "
            "realisations.\nA cell that holds a sample takes its value."
        )

    def parameters(self) -> list[Any]:
        return [
            p.model_input(),
            p.integer("REALISATIONS", tr("Realisations"), tr("How many maps to draw."), 20, least=1),
            p.features(
                "ZONES",
                tr("Zones"),
                tr("Polygons such as parcels or mining blocks, to be summarised over the realisations."),
                POLYGONS,
            ),
            *grid_parameters(),
            *p.statistics(),
            *p.advanced(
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
                *layer_parameters(),
                p.seed(),
                p.threads(),
                p.scheduler(),
            ),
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
        ]

    def execute(self, run: Run) -> None:
        from ...core.simulation.stack import Simulation
        from ..raster_input import read_area
        from ..raster_output import raster_output
        from ..steps import executor_of, layer_name, open_model, read_statistics
        from ..vector_input import read_polygons
        from ..vector_output import Rows, VectorOutput

        model, statistics = open_model(run), read_statistics(run)
        # The dialog asks for a temporary summary by default, so that choosing zones is all that it takes.
        asked = run.raw("ZONE_SUMMARY") not in (None, QgsProcessing.TEMPORARY_OUTPUT)
        require(run.given("ZONES") or not asked, "ZONE_SUMMARY needs polygons in ZONES.")
        if run.given("ZONES") and not run.given("ZONE_SUMMARY"):
            run.progress.warn("ZONES are given but ZONE_SUMMARY has no destination, so the zones are not summarised.")
        area, crs = read_area(run, model)
        simulation = Simulation(
            model,
            area,
            run.integer("REALISATIONS"),
            run.flag("CONDITIONAL"),
            run.integer("MAX_SIMULATED"),
            run.integer("SEED"),
        )
        zone_output = VectorOutput(run, "ZONE_SUMMARY") if run.given("ZONES") and run.given("ZONE_SUMMARY") else None
        zones = read_polygons(run, "ZONES", crs) if zone_output else []
        with ExitStack() as files:
            stack = files.enter_context(
                raster_output(
                    run, "OUTPUT", simulation.raster, crs, Presentation(layer_name(model, tr("realisations")))
                )
            )
            summary = None
            if run.given("SUMMARY"):
                presentation = Presentation(layer_name(model, tr("simulation summary")))
                summary = files.enter_context(
                    raster_output(run, "SUMMARY", simulation.summary_raster(statistics), crs, presentation)
                )
            with executor_of(run) as executor:
                simulation.run(stack, executor, run.progress.part(0, 0.9))
            if summary:
                simulation.summarise(stack, summary, statistics, run.progress.part(0.9, 0.95))
            if zone_output:
                columns = simulation.summarise_zones(
                    stack, [shape for _, shape in zones], statistics, run.progress.part(0.95, 1)
                )
                rows = Rows.extending(run.source("ZONES"), [feature for feature, _ in zones], columns)
                zone_output.write(
                    rows,
                    Presentation(layer_name(model, tr("by zone")), fields=(rows.new_names()[1],)),
                    run.progress.part(1, 1),
                )
