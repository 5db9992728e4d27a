"""The samples that a job fits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..input.cleaning import CleanSamples, Columns, clean_samples
from ..input.nodata import nodata_codes
from ..input.rasters import rasters_beyond_fields
from ..input.results import Limits
from ..input.table import Table, matching_fields
from ..support.errors import require
from ..support.work import Progress
from .inputs import Layer, Listed, Raster


@dataclass(frozen=True)
class SamplesRequest:
    input: Layer
    nodata_value: float | None
    nodata_values: Listed
    detection_limit: float | None
    limit_field: tuple[str, ...]
    qualifier_field: tuple[str, ...]
    qualifier_means: str
    negative_is_limit: bool
    covariate_fields: tuple[str, ...] = ()
    covariate_rasters: tuple[Raster, ...] = ()
    class_covariates: tuple[str, ...] = ()
    use_z: bool = False
    z_field: str = ""
    time_field: str = ""
    station_field: str = ""


def read_samples(
    request: SamplesRequest, variables: Sequence[str], progress: Progress, mapped: bool = False
) -> CleanSamples:
    """The clean samples. A variable without a name is the points' Z.

    If they are `mapped` in the same run, each covariate field needs one of the rasters to stand for it.
    """
    columns = _columns(request, variables)
    points = request.input.read_samples(columns.fields(), progress)
    if columns.variables == ("",):
        columns = replace(columns, variables=(_name_of_z(points.table, progress),))
    rasters = [raster.as_covariate(points.crs) for raster in request.covariate_rasters]
    if mapped:
        rasters = rasters_beyond_fields(columns.covariates, rasters)
    return clean_samples(points.table, columns, points.crs.wkt, points.crs.geographic, rasters, progress)


def _columns(request: SamplesRequest, variables: Sequence[str]) -> Columns:
    def found(*names: str) -> tuple[str, ...]:
        return tuple(name and request.input.field_name(name) for name in names)

    height, time, station = found(request.z_field, request.time_field, request.station_field)
    limits = Limits(
        request.detection_limit,
        found(*request.limit_field),
        found(*request.qualifier_field),
        request.negative_is_limit,
        request.qualifier_means,
    )
    nodata = nodata_codes(request.nodata_value, request.nodata_values)
    covariates = found(*request.covariate_fields)
    return Columns(
        found(*variables), covariates, request.use_z, height, time, station, nodata, request.class_covariates, limits
    )


def _name_of_z(table: Table, progress: Progress) -> str:
    require(table.z is not None, "Choose the field to map in FIELD. It may be empty only for 3D points.")
    progress.warn("FIELD is empty, so the value is the points' Z.")
    return "$z" if matching_fields("z", table.field_names) else "z"
