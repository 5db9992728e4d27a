"""spvine:quickmap"""

from __future__ import annotations

from typing import Any

from .. import fit_parameters as fit
from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import tr
from ..grid_parameters import clip_parameter, grid_parameters, reach_output
from ..run import Run


class QuickMap(Algorithm):
    identifier = "quickmap"
    group_id = "start"

    def displayName(self) -> str:
        return tr("Quick map")

    def shortHelpString(self) -> str:
        return tr(
            "From a point layer and a field to a map with its uncertainty, and a report on how good it is, in one "
            "step.\nThen use the spvine toolbar to switch between the mean, the width of the 90% interval and the "
            "probability of exceeding a threshold, or to click a place and see its distribution.\nFor more control, "
            "use 'Fit spatial vine' and 'Interpolate to raster'."
        )

    def parameters(self) -> list[Any]:
        return [
            fit.samples_input(),
            fit.value_field(),
            *grid_parameters(),
            *p.statistics(),
            p.covariate_rasters(
                tr("Rasters that explain the values, such as elevation, in any CRS. A useless one is ignored.")
            ),
            *p.advanced(
                fit.covariate_fields(
                    tr(
                        "Covariates that were measured at the samples. Each needs one of the covariate rasters to "
                        "stand for it on the map: the one of its name, or else the next."
                    )
                ),
                fit.class_covariates(),
                clip_parameter(),
                *fit.sample_parameters(),
                p.seed(),
                p.threads(),
            ),
            p.raster_output("OUTPUT", tr("Map"), tr("A GeoTIFF with a named band per statistic.")),
            p.report_output(tr("A page with the maps, the area above each threshold, a verdict and the method.")),
            p.model_output("OUTPUT_MODEL", optional=True),
            reach_output(),
        ]

    def number_outputs(self) -> dict[str, str]:
        return fit.fit_outputs()

    def execute(self, run: Run) -> None:
        from ..raster_output import stage_raster
        from ..steps import finish_fit, fit_one_field, write_map

        model_path = run.model_output("OUTPUT_MODEL", [run.text("FIELD")])
        report_path = run.report_output([run.text("FIELD")], tr("map report"))
        stage_raster(run, "OUTPUT")
        if run.given("REACH"):
            stage_raster(run, "REACH")
        model = fit_one_field(run, run.progress.part(0, 0.3), mapped=True)
        finished = write_map(run, model, run.progress.part(0.3, 0.7), for_report=True)
        finish_fit(run, model, model_path, report_path, run.progress.part(0.7, 1), finished)
