"""spvine:propose"""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from ...core.model.settings import DESIGN_CRITERIA
from ...core.support.files import write_text
from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import ANY_GEOMETRY, LINES, POINTS, POLYGONS, tr
from ..grid_parameters import grid_parameters, layer_parameters
from ..presentation import Look, Presentation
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
        return [
            p.model_input(),
            p.integer(
                "COUNT", tr("Number of points"), tr("How many locations to propose."), 10, least=1, optional=False
            ),
            p.choice(
                "CRITERION",
                tr("Criterion"),
                tr(
                    "What to make small: the mean or the widest 90% interval, or the area on the wrong side of the "
                    "threshold."
                ),
                DESIGN_CRITERIA,
            ),
            p.number("THRESHOLD", tr("Threshold"), tr("For misclassification: a clean-up limit or a cut-off grade.")),
            p.number(
                "LOSS_RATIO",
                tr("Cost of a miss over that of a false alarm"),
                tr(
                    "For misclassification: how many times more it costs to miss a place above the threshold, such as "
                    "a hot spot or ore sent to waste, than to flag one below it."
                ),
                1.0,
            ),
            *grid_parameters(),
            *p.advanced(
                p.features(
                    "CANDIDATES",
                    tr("Candidates"),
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
                p.flag(
                    "SEQUENTIAL",
                    tr("Allow for earlier choices"),
                    tr("Off, all candidates are ranked in one pass, and the points tend to cluster."),
                    True,
                ),
                p.text(
                    "WEIGHTS",
                    tr("Weights of the variables"),
                    tr("For several variables: how much each matters, separated by commas. If empty, equally."),
                ),
                *layer_parameters(),
                p.integer(
                    "SEED",
                    tr("Random seed"),
                    tr("The design integrates on fixed nodes, so the seed does not change it."),
                    1,
                ),
                p.threads(),
            ),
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
        ]

    def execute(self, run: Run) -> None:
        from ...core.design.candidates import find_candidates
        from ...core.design.choosing import Rules
        from ...core.design.criteria import Criterion
        from ...core.design.proposal import CELLS_ACROSS, check_design_size, propose
        from ...core.mapping.store import RasterPlan
        from ...core.report.proposal_report import proposal_report
        from ...core.support.number_lists import parse_numbers_in
        from ..candidate_input import read_candidates
        from ..raster_input import read_area
        from ..raster_output import raster_output
        from ..steps import executor_of, layer_name, open_model
        from ..vector_input import read_union
        from ..vector_output import Rows, VectorOutput, point_geometries

        model, output = open_model(run), VectorOutput(run, "OUTPUT")
        report = run.report_output(model.source.variables, tr("sampling report"))
        criterion = Criterion.of(
            model,
            run.choice("CRITERION"),
            run.optional_number("THRESHOLD"),
            parse_numbers_in(run.text("WEIGHTS"), "WEIGHTS"),
            run.number("LOSS_RATIO"),
        )
        rules = Rules(
            run.integer("COUNT"), run.number("MIN_DISTANCE"), run.optional_number("BUDGET"), run.flag("SEQUENTIAL")
        )
        area, crs = read_area(run, model, CELLS_ACROSS)
        check_design_size(area)
        layer = read_candidates(run, model, area, crs)
        places, costs = (layer.places, layer.costs) if layer else (None, None)
        candidates = find_candidates(
            model, area, places, costs, read_union(run, "EXCLUDE", crs), run.number("SAMPLE_DISTANCE"), run.progress
        )
        with ExitStack() as files:
            presentation = Presentation(layer_name(model, tr("gain of a new sample")), Look.GAIN)
            gain = (
                files.enter_context(raster_output(run, "GAIN", RasterPlan(area.grid, ["gain"]), crs, presentation))
                if run.given("GAIN")
                else None
            )
            proposal = propose(
                model,
                area,
                criterion,
                candidates,
                rules,
                files.enter_context(executor_of(run)),
                run.progress.part(0, 0.95),
            )
            if gain:
                gain.write([0], area.grid.whole, proposal.gain_image())
        rows = layer.chosen_rows(proposal) if layer else Rows(*point_geometries(proposal.xy), crs, proposal.columns())
        output.write(
            rows,
            Presentation(layer_name(model, tr("proposed samples")), Look.PROPOSALS, ("rank",)),
            run.progress.part(0.95, 0.95),
        )
        if report:
            write_text(report, proposal_report(model, proposal, run.progress.part(0.95, 1)))
