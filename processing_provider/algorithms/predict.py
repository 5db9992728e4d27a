"""spvine:predict"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import ANY_TABLE, POINTS, tr
from ..presentation import Presentation, titled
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
        return p.dialog(
            "MODEL INPUT THRESHOLDS QUANTILES COVARIATE_RASTERS",
            p.model_input(),
            p.features(
                "INPUT",
                tr("Points"),
                tr("Where to predict: points in any CRS, or a table with coordinate columns."),
                ANY_TABLE,
                optional=False,
            ),
            *p.statistics(),
            *p.table_coordinates(),
            p.covariate_rasters(tr("Rasters for the model's covariates that the points have no field for.")),
            p.threads(),
            p.features_output(
                "OUTPUT", tr("Predictions"), tr("The input's features and fields, plus a field per statistic."), POINTS
            ),
        )

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("predictions")),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.predict import PredictRequest, predict

        predict(run.open_model(), run.read_request(PredictRequest), run.job)
