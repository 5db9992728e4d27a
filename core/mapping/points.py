"""Prediction at the rows of a table."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from ..geometry.sites import Sites
from ..input.rasters import CovariateRaster
from ..input.results import read_values
from ..input.table import Table, matching_fields
from ..input.targets import target_sites
from ..model.model import Model
from ..model.reach import Reach, ReachCounts
from ..model.statistics import (
    Statistics,
    batch_size,
    for_each_variable,
    statistics_at,
    warn_of_negative_results,
    warn_of_thresholds,
)
from ..support.arrays import Array
from ..support.work import Progress, run_chunks, slices


def fields_needed(model: Model) -> list[str]:
    """The columns that a table of targets may have to supply."""
    source = model.source
    return [name for name in (*source.variables, *source.covariates, source.height_field, source.time_field) if name]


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
    warn_of_thresholds(model, statistics.thresholds, progress)
    reach = ReachCounts.of(Reach(model).codes(sites[sites.complete()]))
    if reach.supported < reach.total:
        log = progress.warn if reach.is_notable else progress.info
        log(reach.describe("this layer"))
    names = for_each_variable(model.source.variables, statistics.names())
    parts = slices(len(sites), batch_size(model))
    measured = _colocated(model, table, progress)
    chunks = ((sites[part], None if measured is None else measured[part]) for part in parts)
    results = run_chunks(partial(_predict_rows, model, statistics), chunks, len(parts), executor, progress)
    no_rows = np.empty((len(names), 0))
    columns = np.hstack([no_rows, *results])
    if (columns < 0).any():
        warn_of_negative_results(model, progress)
    return dict(zip(names, columns))


def _predict_rows(model: Model, statistics: Statistics, chunk: tuple[Sites, Array | None]) -> Array:
    return statistics_at(model, statistics, *chunk)


def _colocated(model: Model, table: Table, progress: Progress) -> Array | None:
    """The values (n, v) of the model's variables that the table has, if the model can use them."""
    present = [name for name in model.source.variables if matching_fields(name, table.field_names)]
    if not model.uses_colocated or not present:
        return None
    progress.info(
        f"Where a point has {' or '.join(present)}, that informs its other variables, but never its own prediction."
    )
    absent = np.full(len(table.xy), np.nan)
    measured = {name: read_values(table, name, model.source.nodata, progress) for name in present}
    return np.column_stack([measured.get(name, absent) for name in model.source.variables])
