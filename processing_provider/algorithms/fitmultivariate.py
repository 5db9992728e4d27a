"""spvine:fitmultivariate"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...core.model.settings import TRANSFORMS
from .. import fit_parameters as fit
from .. import parameters as p
from .. import sample_parameters as samples
from ..algorithm import Algorithm
from ..compatibility import tr
from ..presentation import Look, Presentation, titled
from ..run import Run


class FitMultivariate(Algorithm):
    identifier = "fitmultivariate"
    group_id = "model"

    def displayName(self) -> str:
        return tr("Fit several variables")

    def shortHelpString(self) -> str:
        return tr(
            "Fits 2 to 10 variables together, such as the metals of a soil, so that realisations keep the relation "
            "between them even where it is not a straight line.\nThe model works wherever a model of one variable "
            "does; bands and fields then start with the variable's name. Rows that lack some variables are used as "
            "far as the transform allows. The number outputs average over the variables, each in units of its "
            "standard deviation."
        )

    def parameters(self) -> list[Any]:
        return p.dialog(
            "INPUT FIELDS USE_Z Z_FIELD TIME_FIELD STATION_FIELD",
            samples.samples_input(),
            p.field("FIELDS", tr("Value fields"), tr("The 2 to 10 variables."), optional=False, multiple=True),
            *samples.place_parameters(),
            *samples.long_table_parameters(several=True),
            *samples.result_parameters(several=True),
            *fit.bound_parameters(),
            p.choice(
                "TRANSFORM",
                tr("Transform"),
                tr(
                    "Automatic chooses by cross-validation. PCA suits straight relations, NLPCA and SCT curved ones, "
                    "and circular NLPCA rings. The mixture can predict one variable from the others at the same place."
                ),
                TRANSFORMS,
            ),
            p.flag(
                "MAF",
                tr("MAF rotation"),
                tr("Rotate the factors where they are still related across short distances."),
                True,
            ),
            p.flag(
                "EQUAL_WEIGHTS",
                tr("Equal mixture weights"),
                tr(
                    "For the mixture copula: give the variables' copulas equal weights instead of the most likely ones."
                ),
            ),
            fit.method_parameter(),
            fit.neighbours_parameter(),
            p.title(),
            p.seed(),
            p.model_output("OUTPUT"),
            p.report_output(
                tr("A page with a verdict per variable, and the observed relation beside the reproduced one.")
            ),
        )

    def number_outputs(self) -> dict[str, str]:
        return fit.fit_outputs()

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("model"), Look.MODEL),
            "REPORT": titled(variables, tr("model report"), Look.REPORT),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.fit_multivariate import FitMultivariateRequest, fit_multivariate

        run.keep_fit(fit_multivariate(run.read_request(FitMultivariateRequest), run.job), "OUTPUT")
