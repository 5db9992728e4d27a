"""spvine:simulate"""

from __future__ import annotations

from contextlib import ExitStack
from itertools import repeat
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsProcessing

from ...core.support.errors import require
from ...core.support.files import write_text
from ...core.support.limits import MOST_NEIGHBOURS
from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import ANY_TABLE, POLYGONS, WKB, tr
from ..grid_parameters import grid_parameters, layer_parameters
from ..presentation import Presentation
from ..run import Run

if TYPE_CHECKING:
    from ...core.simulation.stack import Simulation
    from ...core.simulation.zones import Zones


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
            "value."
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
                p.field(
                    "ZONE_BOTTOM_FIELD",
                    tr("Zone bottom field"),
                    tr("In 3D, makes each zone a volume: that of the levels from this height up."),
                    parent="ZONES",
                ),
                p.field(
                    "ZONE_TOP_FIELD",
                    tr("Zone top field"),
                    tr("In 3D, makes each zone a volume: that of the levels below this height."),
                    parent="ZONES",
                ),
                p.text(
                    "CUTOFFS",
                    tr("Cut-offs"),
                    tr("For the grade-tonnage curve: a list, or start:stop:step. If empty, they span the samples."),
                ),
                p.number(
                    "DENSITY",
                    tr("Density"),
                    tr("Tonnes per unit of volume, or with one level per unit of area. If unset, none is used."),
                ),
                p.number(
                    "BLOCK_SIZE",
                    tr("Block size"),
                    tr("The width of what can be selected at a cut-off, in the pixel size's unit. 0 is one cell."),
                    0.0,
                ),
                p.number("BLOCK_HEIGHT", tr("Block height"), tr("The height of such a block. 0 is one level."), 0.0),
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
            p.features_output(
                "TONNAGE",
                tr("Grade-tonnage table"),
                tr("For each cut-off, the area, volume or tonnage above it and its mean grade, with intervals."),
                ANY_TABLE,
                optional=True,
            ),
            p.report_output(tr("A page with the grade-tonnage curve, and the histogram and correlogram reproduced.")),
        ]

    def execute(self, run: Run) -> None:
        from ...core.report.simulation_report import simulation_report
        from ...core.simulation.stack import Simulation
        from ...core.simulation.tonnage import Tonnage
        from ..raster_input import read_area
        from ..raster_output import raster_output
        from ..steps import executor_of, layer_name, open_model, read_statistics
        from ..vector_output import Rows, VectorOutput

        model, statistics = open_model(run), read_statistics(run)
        area, crs = read_area(run, model)
        simulation = Simulation(
            model,
            area,
            run.integer("REALISATIONS"),
            run.flag("CONDITIONAL"),
            run.integer("MAX_SIMULATED"),
            run.integer("SEED"),
        )
        zones, features = _read_zones(run, simulation, crs)
        tonnage = Tonnage.of(
            simulation,
            run.text("CUTOFFS"),
            run.optional_number("DENSITY"),
            run.number("BLOCK_SIZE"),
            run.number("BLOCK_HEIGHT"),
            run.progress,
        )
        zone_output = VectorOutput(run, "ZONE_SUMMARY") if zones else None
        tonnage_output = VectorOutput(run, "TONNAGE") if run.given("TONNAGE") else None
        report = run.report_output(model.source.variables, tr("simulation report"))
        writing = run.progress.part(1, 1)
        with ExitStack() as files:
            presentation = Presentation(layer_name(model, tr("realisations")))
            stack = files.enter_context(raster_output(run, "OUTPUT", simulation.raster, crs, presentation))
            summary = None
            if run.given("SUMMARY"):
                presentation = Presentation(layer_name(model, tr("simulation summary")))
                summary = files.enter_context(
                    raster_output(run, "SUMMARY", simulation.summary_raster(statistics), crs, presentation)
                )
            with executor_of(run) as executor:
                simulation.run(stack, executor, run.progress.part(0, 0.88))
            if summary:
                simulation.summarise(stack, summary, statistics, run.progress.part(0.88, 0.91))
            columns = zones.summarise(stack, statistics, run.progress.part(0.91, 0.94)) if zones else {}
            curves = tonnage.curves(stack, run.progress.part(0.94, 0.97)) if tonnage_output or report else []
            if report:
                write_text(report, simulation_report(tonnage, curves, stack, run.progress.part(0.97, 1)))
            if zone_output:
                rows = Rows.extending(run.source("ZONES"), features, columns)
                first_mean = rows.new_names()[2 if "volume" in columns else 1]
                zone_output.write(rows, Presentation(layer_name(model, tr("by zone")), fields=(first_mean,)), writing)
            if tonnage_output:
                table = tonnage.columns(curves, statistics.quantiles)
                rows = Rows(repeat(QgsGeometry()), WKB.NoGeometry, QgsCoordinateReferenceSystem(), table)
                tonnage_output.write(rows, Presentation(layer_name(model, tr("grade and tonnage"))), writing)


def _read_zones(run: Run, simulation: Simulation, crs: Any) -> tuple[Zones | None, list[Any]]:
    """The zones that are to be summarised, and their features."""
    from ...core.simulation.zones import Zones
    from ..vector_input import read_polygons, read_rows

    fields = [run.text("ZONE_BOTTOM_FIELD"), run.text("ZONE_TOP_FIELD")]
    if not run.given("ZONES"):
        # The dialog asks for a temporary summary by default, so that choosing zones is all that it takes.
        require(
            run.raw("ZONE_SUMMARY") in (None, QgsProcessing.TEMPORARY_OUTPUT), "ZONE_SUMMARY needs polygons in ZONES."
        )
        require(not any(fields), "ZONE_BOTTOM_FIELD and ZONE_TOP_FIELD are fields of ZONES, so give that layer too.")
        return None, []
    if not run.given("ZONE_SUMMARY"):
        run.progress.warn("ZONES are given but ZONE_SUMMARY has no destination, so the zones are not summarised.")
        return None, []
    table, features = read_rows(run.source("ZONES"), [name for name in fields if name], run.progress.part(0, 0))
    bottoms, tops = (table.numbers(name, run.progress) if name else None for name in fields)
    shapes = [shape for _, shape in read_polygons(run, "ZONES", crs)]
    return Zones(simulation, shapes, bottoms, tops), features
