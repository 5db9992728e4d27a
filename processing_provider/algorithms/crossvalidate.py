"""spvine:crossvalidate"""

from __future__ import annotations

from typing import Any

from ...core.model.settings import SCHEMES
from ...core.support.files import write_text
from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import POINTS, POLYGONS, tr
from ..fit_parameters import score_outputs
from ..presentation import Look, Presentation
from ..run import Run


class CrossValidate(Algorithm):
    identifier = "crossvalidate"
    group_id = "model"

    def displayName(self) -> str:
        return tr("Cross-validate")

    def shortHelpString(self) -> str:
        return tr(
            "Predicts each sample without it, and does the same with two kinds of kriging, so that you see what the "
            "model gains.\nCRPS judges the whole predicted distribution in the units of the values; lower is better. "
            "About 90% of the samples should lie inside their 90% interval.\nThe margin, trend and covariate effects "
            "are always estimated without the held-out samples. The dependence is too if you choose to refit."
        )

    def parameters(self) -> list[Any]:
        return [
            p.model_input(),
            p.choice(
                "SCHEME",
                tr("Scheme"),
                tr(
                    "What is held out together: one sample, a random fold, a compact block, or a whole station or "
                    "drill hole. as_mapped holds out gaps as wide as the map's, and is the honest test of a map."
                ),
                SCHEMES,
            ),
            p.features(
                "TARGETS",
                tr("Places of the map"),
                tr(
                    "For as_mapped: the points where you will predict. If unset: the mask, or the samples' convex hull."
                ),
                POINTS,
            ),
            p.features("MASK", tr("Mask"), tr("For as_mapped: polygons of the area that you will map."), POLYGONS),
            *p.advanced(
                p.integer("FOLDS", tr("Folds"), tr("The number of folds for kfold and spatial_blocks."), 10, least=2),
                p.flag(
                    "REFIT",
                    tr("Refit everything"),
                    tr(
                        "Also estimate the dependence without the held-out samples. It is slower, and free of optimism."
                    ),
                ),
                p.flag(
                    "COLOCATED",
                    tr("Know the other variables"),
                    tr(
                        "For a mixture model of several variables: predict each one given the others measured at the "
                        "same place."
                    ),
                ),
                p.seed(),
            ),
            p.features_output(
                "OUTPUT",
                tr("Validation points"),
                tr("The samples with observed, mean, q05, q50, q95, pit, crps and fold."),
                POINTS,
            ),
            p.report_output(tr("A page with a verdict on the model and pictures of its errors and calibration.")),
        ]

    def number_outputs(self) -> dict[str, str]:
        return {
            **score_outputs(),
            "BIAS": tr("Mean of predicted minus observed"),
            "CORRELATION": tr("Correlation of the median with the observed values"),
            "MAPE": tr("Mean absolute error of the median, as a share of each observed value"),
            "KRIGING_CRPS": tr("CRPS of ordinary kriging"),
            "KRIGING_MAE": tr("MAE of ordinary kriging"),
            "KRIGING_RMSE": tr("RMSE of ordinary kriging"),
        }

    def execute(self, run: Run) -> None:
        from ...core.model.statistics import for_each_variable
        from ...core.report.model_report import model_report
        from ...core.validation.folds import make_folds
        from ...core.validation.validation import validate
        from ..reprojection import crs_of
        from ..steps import layer_name, open_model
        from ..vector_output import Rows, VectorOutput, point_geometries

        model, output = open_model(run), VectorOutput(run, "OUTPUT")
        report = run.report_output(model.source.variables, tr("validation report"))
        folds = make_folds(
            model,
            run.choice("SCHEME"),
            run.integer("FOLDS"),
            run.flag("REFIT"),
            run.integer("SEED"),
            run.flag("COLOCATED"),
            _read_targets(run, crs_of(model)),
        )
        validation = validate(model, folds, run.progress.part(0, 0.85))
        run.results.update(validation.numbers())
        sites = model.samples.sites
        fields = tuple(for_each_variable(model.source.variables, ["mean", "observed"])[:2])
        presentation = Presentation(layer_name(model, tr("validation errors")), Look.ERRORS, fields)
        output.write(
            Rows(*point_geometries(sites.xy, sites.height), crs_of(model), validation.columns()),
            presentation,
            run.progress.part(0.85, 0.9),
        )
        if report:
            write_text(report, model_report(validation, run.progress.part(0.9, 1), warnings=run.warnings))


def _read_targets(run: Run, crs: Any) -> Any:
    """The places (t, 2) of TARGETS and MASK in the model's CRS, or None."""
    from ...core.validation.folds import map_places
    from ..reprojection import reprojection
    from ..vector_input import read_points, read_union

    xy = None
    if run.given("TARGETS"):
        layer = read_points(run, "TARGETS", [], run.progress.part(0, 0))
        project = reprojection(layer.crs, crs, run.context.transformContext())
        xy = project(layer.table.checked_xy(layer.crs.isGeographic()))
    return map_places(xy, read_union(run, "MASK", crs))
