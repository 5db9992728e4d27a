"""The samples that a job fits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..geometry.domains import Domains
from ..input.cleaning import CleanSamples, clean_variables
from ..input.domains import drawn_domains
from ..input.locations import with_locations
from ..input.names import listing
from ..input.nodata import nodata_codes
from ..input.rasters import rasters_beyond_fields
from ..input.results import Limits, Units
from ..input.survey import Columns, Survey, read_survey
from ..input.table import Table, matching_fields
from ..support.errors import require
from ..support.work import Progress
from .inputs import Crs, Features, Layer, Listed, Raster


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
    variable_field: str
    unit_field: str
    unit: str
    locations: Layer | None
    location_field: str
    station_field: str
    use_z: bool
    z_field: str
    time_field: str
    variable: Listed = ""
    group_field: str = ""
    covariate_fields: tuple[str, ...] = ()
    covariate_rasters: tuple[Raster, ...] = ()
    class_covariates: tuple[str, ...] = ()
    domains: Layer | None = None
    domain_field: str = ""


def read_samples(request: SamplesRequest, field: str, progress: Progress, mapped: bool = False) -> CleanSamples:
    """The clean samples of one variable."""
    survey = open_survey(request, [field], progress, mapped)
    variables = survey.chosen(request.variable, "VARIABLE")
    require(
        len(variables) == 1,
        f"Name one variable in VARIABLE: {listing(each.name for each in variables)}. 'Map many variables' maps all.",
    )
    return clean_variables(survey, variables, progress)


def open_survey(request: SamplesRequest, fields: Sequence[str], progress: Progress, mapped: bool = False) -> Survey:
    """The rows with their sites. A field without a name is the points' Z.

    If they are `mapped` in the same run, each covariate field needs one of the rasters to stand for it.
    """
    columns = _columns(request, fields)
    points = _read_points(request, columns, progress)
    if columns.variables == ("",):
        columns = replace(columns, variables=(_name_of_z(points.table, progress),))
    rasters = [raster.as_covariate(points.crs) for raster in request.covariate_rasters]
    if mapped:
        rasters = rasters_beyond_fields(columns.covariates, rasters)
    domains = _read_domains(request.domains, request.domain_field, points.crs, progress) if request.domains else None
    return read_survey(points.table, columns, points.crs.wkt, points.crs.geographic, rasters, progress, domains)


def _read_domains(layer: Layer, field: str, crs: Crs, progress: Progress) -> Domains:
    progress = progress.part(1, 1)
    shapes = layer.read_polygons(crs, progress)
    if not field:
        return drawn_domains(shapes, None)
    known = layer.field_names([field])
    require(
        matching_fields(field, known),
        f"With DOMAINS, DOMAIN_FIELD names the polygons, but their fields are {listing(known)}, not '{field}'.",
    )
    return drawn_domains(shapes, layer.read_rows([field], progress).table.cells(field))


def _read_points(request: SamplesRequest, columns: Columns, progress: Progress) -> Features:
    if request.locations is None:
        require(not request.location_field, "LOCATION_FIELD is a field of LOCATIONS, so give that table too.")
        return request.input.read_samples(columns.fields(), progress)
    require(columns.station, "LOCATIONS are found by the stations' names. Give their column as STATION_FIELD.")
    results = request.input.read_table(columns.fields(), progress)
    key = request.location_field or columns.station
    lacking = [name for name in columns.fields() if not matching_fields(name, results.field_names)]
    located = request.locations.read_samples([key, *lacking], progress.part(1, 1))
    require(
        matching_fields(key, located.table.field_names),
        f"LOCATIONS has no field '{key}'. Give the one that names its stations as LOCATION_FIELD: "
        f"{listing(located.table.field_names)}.",
    )
    return Features(with_locations(results, located.table, columns.station, key, progress), located.crs)


def _columns(request: SamplesRequest, fields: Sequence[str]) -> Columns:
    def found(*names: str) -> tuple[str, ...]:
        return tuple(name and request.input.field_name(name) for name in names)

    height, time, station = found(request.z_field, request.time_field, request.station_field)
    variable_names, unit_field, group = found(request.variable_field, request.unit_field, request.group_field)
    limits = Limits(
        request.detection_limit,
        found(*request.limit_field),
        found(*request.qualifier_field),
        request.negative_is_limit,
        request.qualifier_means,
    )
    return Columns(
        variables=found(*fields),
        covariates=found(*request.covariate_fields),
        use_z=request.use_z,
        height=height,
        time=time,
        station=station,
        nodata=nodata_codes(request.nodata_value, request.nodata_values),
        class_covariates=request.class_covariates,
        limits=limits,
        variable_names=variable_names,
        units=Units(unit_field, (request.unit or "").strip()),
        group=group,
        domain="" if request.domains else found(request.domain_field)[0],
    )


def _name_of_z(table: Table, progress: Progress) -> str:
    require(table.z is not None, "Choose the value field to map. It may be empty only for 3D points.")
    progress.warn("FIELD is empty, so the value is the points' Z.")
    return "$z" if matching_fields("z", table.field_names) else "z"
