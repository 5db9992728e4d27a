"""The sites that a table's rows stand for, read as the model's samples were."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..geometry.sites import Sites
from ..model.model import Model
from ..support.arrays import Array
from ..support.work import Progress
from .classes import class_indices, without_codes
from .model_rasters import ModelRasters
from .rasters import CovariateRaster
from .results import read_heights, read_values
from .table import Table, matching_fields
from .times import times_like_model


def target_sites(table: Table, model: Model, rasters: Sequence[CovariateRaster], progress: Progress) -> Sites:
    """The sites of a table in the model's CRS, with the columns found by the names used in the fit."""
    source = model.source
    fields = list(table.columns)
    table.checked_xy(source.geographic)
    height = None
    if model.samples.sites.height is not None:
        # A layer of 3D points serves a model whose heights came from a field, and the other way round.
        from_geometry = table.z is not None and not matching_fields(source.height_field, fields)
        height = read_heights(table, "" if from_geometry else source.height_field, source.nodata, progress)
    time = None
    if model.samples.sites.time is not None:
        time = times_like_model(table.cells(source.time_field), source.dated, f"'{source.time_field}'")
    supplied = ModelRasters(model, rasters, progress, fields)
    columns = [
        supplied.column(index, table.xy, time)
        if index in supplied.rasters
        else _covariate_field(table, model, index, progress)
        for index in range(len(source.covariates))
    ]
    for index, raster in supplied.rasters.items():
        if len(table.xy) and np.isnan(columns[index]).all():
            progress.warn(f"The raster '{raster.name}' has no value at any point. Check its CRS and its extent.")
    return model.in_domains(Sites(table.xy, height, time, np.column_stack(columns) if columns else None))


def _covariate_field(table: Table, model: Model, index: int, progress: Progress) -> Array:
    source = model.source
    name, labels = source.covariates[index], source.labels[index]
    if labels:
        return class_indices(without_codes(table.cells(name), source.nodata), labels)
    # A non-detect counts as half its limit. One that states none is then as low as the lowest sample, as in the fit.
    lowest = float(np.asarray(model.samples.sites.covariates)[:, index].min())
    return read_values(table, name, source.nodata, progress, 2 * lowest if lowest > 0 else None)
