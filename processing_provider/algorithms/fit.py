"""spvine:fit"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import fit_parameters as fit
from .. import parameters as p
from .. import sample_parameters as samples
from ..algorithm import Algorithm
from ..compatibility import tr
from ..presentation import Look, Presentation, titled
from ..run import Run


class Fit(Algorithm):
    identifier = "fit"
    group_id = "model"

    def displayName(self) -> str:
        return tr("Fit spatial vine")

    def shortHelpString(self) -> str:
        return tr(
            "Learns from point samples how the values are distributed and how they depend on their neighbours, and "
            "saves that as a model for maps, predictions, simulations and sampling designs.\nA layer and a field are "
            "enough. Skewed values need no transformation. Missing values are skipped and counted, and samples at "
            "the same place are averaged. The report says how good the model is, beside ordinary kriging."
        )

    def parameters(self) -> list[Any]:
        return p.dialog(
            "INPUT FIELD USE_Z Z_FIELD TIME_FIELD STATION_FIELD COVARIATE_RASTERS COVARIATE_FIELDS DOMAINS "
            "DOMAIN_FIELD",
            samples.samples_input(),
            samples.value_field(),
            *samples.place_parameters(),
            *samples.long_table_parameters(),
            *samples.result_parameters(),
            p.covariate_rasters(
                tr(
                    "Covariates read from rasters at the samples, in any CRS. Each band is one, but in space-time a "
                    "raster may have a band per time step."
                )
            ),
            samples.covariate_fields(
                tr(
                    "Numbers or classes known at the samples and wherever you predict, such as elevation or land "
                    "use. A useless one is ignored."
                )
            ),
            samples.class_covariates(),
            *samples.domain_parameters(),
            fit.background_parameter(),
            *fit.model_parameters(),
            p.title(),
            p.seed(),
            *fit.published_parameters(),
            p.model_output("OUTPUT"),
            p.report_output(tr("A page with a verdict on the model and pictures of what was fitted.")),
        )

    def number_outputs(self) -> dict[str, str]:
        return fit.fit_outputs()

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("model"), Look.MODEL),
            "REPORT": titled(variables, tr("model report"), Look.REPORT),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.fit import FitRequest
        from ...core.jobs.fit import fit as fit_job

        run.keep_fit(fit_job(run.read_request(FitRequest), run.job), "OUTPUT")
