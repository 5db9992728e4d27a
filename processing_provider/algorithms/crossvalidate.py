"""spvine:crossvalidate"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...core.model.settings import SCHEMES
from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import POINTS, POLYGONS, tr
from ..fit_parameters import score_outputs
from ..presentation import Look, Presentation, titled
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
        return p.dialog(
            "MODEL SCHEME TARGETS MASK",
            p.model_input(),
            p.choice(
                "SCHEME",
                tr("Scheme: what to hold out"),
                tr(
                    "What is held out together: one sample, a random fold, a compact block, or a whole station or "
                    "drill hole. 'As mapped' holds out gaps as wide as the map's, and is the honest test of a map."
                ),
                SCHEMES,
            ),
            p.features(
                "TARGETS",
                tr("Targets: the places of the map"),
                tr(
                    "For 'As mapped': the points where you will predict. If unset: the mask, or the ground between "
                    "the samples."
                ),
                POINTS,
            ),
            p.features(
                "MASK",
                tr("Mask: the study area"),
                tr("For 'As mapped': polygons of the area that you will map."),
                POLYGONS,
            ),
            p.integer(
                "FOLDS", tr("Folds"), tr("How many random folds or spatial blocks to hold out in turn."), 10, least=2
            ),
            p.flag(
                "REFIT",
                tr("Refit everything"),
                tr("Also estimate the dependence without the held-out samples. It is slower, and free of optimism."),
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
            p.title(),
            p.features_output(
                "OUTPUT",
                tr("Validation points"),
                tr("The samples with observed, mean, q05, q50, q95, pit, crps and fold."),
                POINTS,
            ),
            p.report_output(tr("A page with a verdict on the model and pictures of its errors and calibration.")),
        )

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

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("validation errors"), Look.ERRORS),
            "REPORT": titled(variables, tr("validation report"), Look.REPORT),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.cross_validate import CrossValidateRequest, cross_validate

        run.results.update(cross_validate(run.open_model(), run.read_request(CrossValidateRequest), run.job))
