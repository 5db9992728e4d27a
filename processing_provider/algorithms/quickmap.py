"""spvine:quickmap"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import fit_parameters as fit
from .. import parameters as p
from .. import sample_parameters as samples
from ..algorithm import Algorithm
from ..compatibility import tr
from ..grid_parameters import (
    clip_parameter,
    grid_parameters,
    level_and_time_parameters,
    outline_parameters,
    outlines_output,
    reach_output,
)
from ..presentation import Look, Presentation, titled
from ..run import Run


class QuickMap(Algorithm):
    identifier = "quickmap"
    group_id = "start"

    def displayName(self) -> str:
        return tr("Quick map")

    def shortHelpString(self) -> str:
        return tr(
            "From a point layer and a field to a map with its uncertainty, and a report on how good it is, in one "
            "step.\nThen use the spvine toolbar to switch between the mean, the median, the width of the 90% interval "
            "and the probability of exceeding a threshold, or to click a place and see its distribution.\nFor more "
            "control, use 'Fit spatial vine' and 'Interpolate to raster'."
        )

    def parameters(self) -> list[Any]:
        return p.dialog(
            "INPUT FIELD THRESHOLDS MASK PIXEL_SIZE COVARIATE_RASTERS TIME_FIELD Z_FIELD Z_LEVELS",
            samples.samples_input(),
            samples.value_field(),
            *samples.place_parameters(),
            *samples.long_table_parameters(),
            *samples.result_parameters(),
            *samples.mapped_covariates(),
            *samples.domain_parameters(),
            fit.background_parameter(),
            *grid_parameters(),
            *level_and_time_parameters(),
            clip_parameter(),
            *p.statistics(),
            *outline_parameters(),
            p.title(),
            p.seed(),
            p.threads(),
            p.raster_output("OUTPUT", tr("Map"), tr("A GeoTIFF with a named band per statistic.")),
            p.report_output(tr("A page with the maps, the area above each threshold, a verdict and the method.")),
            p.model_output("OUTPUT_MODEL", optional=True),
            reach_output(),
            outlines_output(),
        )

    def number_outputs(self) -> dict[str, str]:
        return fit.fit_outputs()

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("map")),
            "REACH": titled(variables, tr("reach"), Look.REACH),
            "OUTLINES": titled(variables, tr("outlines"), Look.OUTLINES),
            "REPORT": titled(variables, tr("map report"), Look.REPORT),
            "OUTPUT_MODEL": titled(variables, tr("model"), Look.MODEL),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.quick_map import QuickMapRequest, quick_map

        run.keep_fit(quick_map(run.read_request(QuickMapRequest), run.job), "OUTPUT_MODEL")
