"""spvine:predict"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import ANY_TABLE, POINTS, tr
from ..presentation import Presentation
from ..run import Run


class Predict(Algorithm):
    identifier = "predict"
    group_id = "use"

    def displayName(self) -> str:
        return tr("Predict at points")

    def shortHelpString(self) -> str:
        return tr(
            "Adds the mean, standard deviation, quantiles and exceedance probabilities to each point of a layer.\n"
            "Covariates, heights and times are read from fields with the names used in the fit. A point that lacks "
            "one of them keeps its row, with empty predictions. A point exactly on a sample gets that sample's value."
        )

    def parameters(self) -> list[Any]:
        return [
            p.model_input(),
            p.features(
                "INPUT",
                tr("Points"),
                tr("Where to predict: points in any CRS, or a table with coordinate columns."),
                ANY_TABLE,
                optional=False,
            ),
            *p.statistics(),
            *p.advanced(
                *p.table_coordinates(),
                p.covariate_rasters(tr("Rasters for the model's covariates that the points have no field for.")),
                p.threads(),
            ),
            p.features_output(
                "OUTPUT", tr("Predictions"), tr("The input's features and fields, plus a field per statistic."), POINTS
            ),
        ]

    def execute(self, run: Run) -> None:
        from ...core.mapping.points import fields_needed, predict_table
        from ..raster_input import read_covariate_rasters
        from ..reprojection import crs_of, reprojection
        from ..steps import executor_of, layer_name, open_model, read_statistics
        from ..vector_input import read_points
        from ..vector_output import Rows, VectorOutput, geometries_of

        model, statistics, output = open_model(run), read_statistics(run), VectorOutput(run, "OUTPUT")
        layer = read_points(run, "INPUT", fields_needed(model), run.progress.part(0, 0.1), keep_features=True)
        xy = reprojection(layer.crs, crs_of(model), run.context.transformContext())(
            layer.table.checked_xy(layer.crs.isGeographic())
        )
        rasters = read_covariate_rasters(run, crs_of(model))
        with executor_of(run) as executor:
            columns = predict_table(
                model, replace(layer.table, xy=xy), statistics, rasters, executor, run.progress.part(0.1, 0.9)
            )
        rows = Rows(*geometries_of(layer), layer.crs, columns, layer.source.fields(), layer.features)
        output.write(
            rows,
            Presentation(layer_name(model, tr("predictions")), fields=(rows.new_names()[0],)),
            run.progress.part(0.9, 1),
        )
