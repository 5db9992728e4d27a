"""Prediction at the rows of a table."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from .arrays import Array
from .input.table import Table, target_sites
from .model import Model
from .raster.covariates import CovariateRaster
from .statistics import BATCH, Statistics, for_each_variable, statistics_at
from .work import Progress, run_chunks, slices


def fields_needed(model: Model) -> list[str]:
    """The fields that a table of targets may have to supply."""
    source = model.source
    return [name for name in (*source.covariates, source.height_field, source.time_field) if name]


def predict_table(
    model: Model,
    table: Table,
    statistics: Statistics,
    rasters: Sequence[CovariateRaster],
    executor: Executor | None,
    progress: Progress,
) -> dict[str, Array]:
    """A column (n,) per statistic for a table in the model's CRS, with NaN in rows that cannot be predicted."""
    sites = target_sites(table, model, rasters, progress)
    lacking = int(np.sum(~sites.complete()))
    if lacking:
        progress.warn(f"{lacking:,} points lack a location, height, time or covariate, and get no prediction.")
    names = for_each_variable(model.source.variables, statistics.names())
    parts = slices(len(sites), 4 * BATCH)
    results = run_chunks(
        partial(statistics_at, model, statistics), (sites[part] for part in parts), len(parts), executor, progress
    )
    return dict(zip(names, np.hstack([np.empty((len(names), 0)), *results])))
