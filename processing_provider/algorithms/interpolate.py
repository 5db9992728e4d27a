"""spvine:interpolate"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .. import parameters as p
from ..algorithm import Algorithm
from ..compatibility import POINTS, tr
from ..grid_parameters import (
    clip_parameter,
    grid_parameters,
    layer_parameters,
    outline_parameters,
    outlines_output,
    reach_output,
)
from ..presentation import Look, Presentation, titled
from ..run import Run


class Interpolate(Algorithm):
    identifier = "interpolate"
    group_id = "use"

    def displayName(self) -> str:
        return tr("Interpolate to raster")

    def shortHelpString(self) -> str:
        return tr(
            "Maps a fitted model. The GeoTIFF has a band for the mean, the standard deviation, each quantile and the "
            "probability of exceeding each threshold.\nUse the mean for totals, q50 for the typical value, and q05 "
            "and q95 for the range that holds the true value nine times in ten. Values belong to cell centres.\nFor "
            "a block model, give the points per block and ask for the table of cells. Sections and the grade-tonnage "
            "curve are in the report of 'Simulate realisations'."
        )

    def parameters(self) -> list[Any]:
        return p.dialog(
            "MODEL THRESHOLDS MASK PIXEL_SIZE COVARIATE_RASTERS Z_LEVELS SURFACE TIMES BLOCK_POINTS BLOCK_STATISTICS",
            p.model_input(),
            p.integer(
                "BLOCK_POINTS",
                tr("Points per block, for block means"),
                tr(
                    "Above 1, each cell is a block, and gets the mean over at least this many points: 25 in 2D "
                    "or 27 in 3D is usual."
                ),
                1,
            ),
            p.number(
                "BLOCK_HEIGHT",
                tr("Block height"),
                tr("For block means in 3D. If unset, the spacing of the levels."),
            ),
            p.flag(
                "BLOCK_STATISTICS",
                tr("Block statistics: their uncertainty and probabilities too"),
                tr("Also the sd, the quantiles and the probabilities of each block's mean. Off, only the mean."),
            ),
            *grid_parameters(),
            *layer_parameters(),
            clip_parameter(),
            *p.statistics(),
            *outline_parameters(),
            p.threads(),
            p.scheduler(),
            p.raster_output("OUTPUT", tr("Map"), tr("A GeoTIFF with a named band per statistic.")),
            reach_output(),
            outlines_output(),
            p.features_output(
                "CELLS",
                tr("Table of cells: the block model"),
                tr(
                    "The block model as points, with Z in 3D: a row per cell, with its statistics, its sides dx, dy "
                    "and dz, any time and domain, and its reach. Save a large one to a file."
                ),
                POINTS,
                optional=True,
            ),
        )

    def presentations(self, variables: Sequence[str]) -> dict[str, Presentation]:
        return {
            "OUTPUT": titled(variables, tr("map")),
            "REACH": titled(variables, tr("reach"), Look.REACH),
            "CELLS": titled(variables, tr("cells")),
            "OUTLINES": titled(variables, tr("outlines"), Look.OUTLINES),
        }

    def execute(self, run: Run) -> None:
        from ...core.jobs.interpolate import InterpolateRequest, first_view, interpolate

        finished = interpolate(run.open_model(), run.read_request(InterpolateRequest), run.job)
        run.first_view = first_view(finished)
