"""Composite drill holes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..drilling.columns import HoleColumns
from ..drilling.compositing import DECIMALS, Composites, Intervals, composite_hole, sound_intervals
from ..drilling.holes import Hole, Surveys, downward_dips, find_holes
from ..drilling.problems import Problem, log_problems, problem_columns
from ..geometry.sites import ABOVE, BELOW, MEASURED
from ..input.classes import holds_text, without_codes
from ..input.names import listing, name_of, rows_by_name
from ..input.nodata import nodata_codes, without_nodata
from ..input.results import Limits, Units, read_heights, read_results
from ..input.table import Table, free_names, matching_fields, table_from_columns
from ..support.arrays import Array
from ..support.errors import require
from ..support.limits import MOST_SAMPLES
from ..support.work import Progress
from .destinations import Rows, TableOutput
from .inputs import Crs, Layer, Listed
from .job import Job


@dataclass(frozen=True)
class CompositeRequest:
    collars: Layer
    surveys: Layer | None
    intervals: Layer
    hole_field: str
    fields: tuple[str, ...]
    length: float | None
    domain_field: str
    min_coverage: float
    crs: Crs | None
    collar_hole_field: str
    x_field: str
    y_field: str
    z_field: str
    survey_hole_field: str
    depth_field: str
    azimuth_field: str
    dip_field: str
    dip_sense: str
    from_field: str
    to_field: str
    nodata_value: float | None
    nodata_values: Listed
    detection_limit: float | None
    negative_is_limit: bool
    output: TableOutput
    problems: TableOutput | None

    def __post_init__(self) -> None:
        require(self.fields, "Choose the assays to composite in FIELDS.")
        is_usable = not self.length or 10 * 10.0**-DECIMALS <= self.length < math.inf
        require(is_usable, "LENGTH must be at least 0.01, or 0 to keep the intervals as they are.")
        require(0 <= self.min_coverage <= 1, "MIN_COVERAGE must be a share between 0 and 1.")

    @property
    def nodata(self) -> tuple[float, ...]:
        return nodata_codes(self.nodata_value, self.nodata_values)


@dataclass(frozen=True, eq=False)
class _Logged:
    """The table of `intervals`, with each one's hole. Its `variables` are numbers, and its `classes` are not.

    A domain is a combination of classes, and `classes` has each one's label in every field that holds any.
    """

    holes: Sequence[object]
    intervals: Intervals
    variables: list[str]
    classes: dict[str, Array]


def composite(request: CompositeRequest, job: Job) -> None:
    progress = job.progress
    logged = _read_intervals(request, progress.part(0, 0.4))
    names, collars, crs = _read_collars(request, progress.part(0.4, 0.45))
    surveys = _read_surveys(request, progress.part(0.45, 0.5))
    holes, problems = find_holes(names, collars, surveys, logged.holes)
    require(
        holes,
        f"No hole of INTERVALS has one collar with an x, a y and a z. INTERVALS has {_examples(logged.holes)}, and "
        f"COLLARS has {_examples(names)}. Check HOLE_FIELD.",
    )
    sound = [sound_intervals(hole.name, logged.intervals[hole.rows], problems) for hole in holes]
    length = _length(request.length, sound, progress)
    done = []
    for number, (hole, own) in enumerate(zip(holes, sound)):
        progress.report(0.5 + 0.3 * number / len(holes))
        if own.is_assayed.any():
            done.append((hole, _composites(hole, own, length, request.min_coverage, problems)))
    log_problems(problems, progress)
    rows = _rows(done, logged, crs)
    count, hole_count = len(rows.columns["hole"]), len(set(rows.columns["hole"]))
    require(count, "No composite has enough assayed core. Lower LENGTH or MIN_COVERAGE.")
    progress.info(f"{count:,} composites in {hole_count:,} holes.")
    request.output.write(rows, progress.part(0.8, 0.98))
    if request.problems:
        request.problems.write(Rows(problem_columns(problems)), progress.part(0.98, 1))


def _examples(cells: Sequence[object]) -> str:
    return listing(list(dict.fromkeys(map(name_of, cells)))[:3])


def _columns(layer: Layer, table: str, named: Sequence[str]) -> HoleColumns:
    return HoleColumns(table, layer.field_names([name for name in named if name]))


def _hole_field(columns: HoleColumns, parameter: str, given: str, request: CompositeRequest) -> str:
    """That of the collars or the surveys: by their own parameter, as in the intervals, or by its usual name."""
    shared = request.hole_field if matching_fields(request.hole_field, columns.names) else ""
    return columns.needed("hole", parameter, given or shared)


def _measures(table: Table, field: str, request: CompositeRequest, progress: Progress) -> Array:
    """Depths or angles (n,), among which a no-data value of 0 does not apply."""
    return without_nodata(table.numbers(field, progress), field, [code for code in request.nodata if code != 0])


def _read_intervals(request: CompositeRequest, progress: Progress) -> _Logged:
    named = [request.hole_field, request.from_field, request.to_field, request.domain_field, *request.fields]
    columns = _columns(request.intervals, "INTERVALS", named)
    hole = columns.needed("hole", "HOLE_FIELD", request.hole_field)
    ends = columns.needed("from", "FROM_FIELD", request.from_field), columns.needed("to", "TO_FIELD", request.to_field)
    fields = list(dict.fromkeys(columns.named(name, "FIELDS") for name in request.fields))
    domain = [columns.named(request.domain_field, "DOMAIN_FIELD")] if request.domain_field else []
    table = request.intervals.read_table([hole, *ends, *fields, *domain], progress)
    require(len(table.xy), "INTERVALS has no rows.")
    progress.info(f"INTERVALS: holes in '{hole}', from '{ends[0]}' to '{ends[1]}'.")

    texts = [name for name in fields if name not in domain and holds_text(table.cells(name), name, table.decimal_mark)]
    variables = [name for name in fields if name not in domain + texts]
    require(variables, f"FIELDS needs a column of numbers, but has only {listing(fields)}.")
    if texts:
        progress.warn(f"There is text in {listing(texts)}, so no composite crosses a change of it.")
    domains, classes = _domains(table, domain + texts, request.nodata)
    limits = Limits(request.detection_limit, negative_is_limit=request.negative_is_limit)
    limits.check(len(variables))
    results = [read_results(table, name, name, limits, request.nodata, progress, Units()) for name in variables]
    values, sides = (np.column_stack([getattr(each, part) for each in results]) for part in ("values", "sides"))
    starts, stops = (_measures(table, name, request, progress).round(DECIMALS) for name in ends)
    return _Logged(table.cells(hole), Intervals(starts, stops, values, sides, domains), variables, classes)


def _domains(table: Table, fields: Sequence[str], nodata: Sequence[float]) -> tuple[Array, dict[str, Array]]:
    """Each row's combination (n,) of the classes in these fields, and each combination's label in each field."""
    codes, labels = np.zeros((len(table.xy), len(fields) + 1), int), []
    for column, field in enumerate(fields):
        rows_of = rows_by_name(without_codes(table.cells(field), nodata))
        labels.append(np.array(["", *rows_of], str))
        for code, rows in enumerate(rows_of.values(), 1):
            codes[rows, column] = code
    combinations, domains = np.unique(codes, axis=0, return_inverse=True)
    return domains.ravel(), {field: own[column] for field, own, column in zip(fields, labels, combinations.T)}


def _collar_columns(request: CompositeRequest) -> tuple[HoleColumns, str]:
    named = [request.collar_hole_field or request.hole_field, request.x_field, request.y_field, request.z_field]
    columns = _columns(request.collars, "COLLARS", named)
    return columns, _hole_field(columns, "COLLAR_HOLE_FIELD", request.collar_hole_field, request)


def _read_collars(request: CompositeRequest, progress: Progress) -> tuple[Sequence[object], Array, Crs]:
    """Their names, their x, y and z (c, 3), and their CRS. Points lie where they are, unless columns are named."""
    columns, hole = _collar_columns(request)
    z = columns.find("z", "Z_FIELD", request.z_field)
    if request.collars.holds_points() and not (request.x_field or request.y_field):
        collars = request.collars.read_samples([hole, z], progress)
        table, crs, place = collars.table, request.crs or collars.crs, "the points"
    else:
        x, y = columns.needed("x", "X_FIELD", request.x_field), columns.needed("y", "Y_FIELD", request.y_field)
        collars = request.collars.read_rows([name for name in (hole, x, y, z) if name], progress)
        crs, place = request.crs or collars.crs, f"'{x}' and '{y}'"
        table = table_from_columns(collars.table, x, y, bool(crs.wkt) and not crs.geographic, progress)
    # Some formats give every point a Z of 0.
    if table.z is not None and not request.z_field and (np.nan_to_num(table.z).any() or not z):
        z = ""
    else:
        z = columns.needed("z", "Z_FIELD", request.z_field)
    progress.info(f"COLLARS: holes in '{hole}', at {place}, with the height of {repr(z) if z else 'their Z'}.")
    xy = without_nodata(table.checked_xy(crs.geographic), "COLLARS", [code for code in request.nodata if code != 0])
    return table.cells(hole), np.column_stack([xy, read_heights(table, z, request.nodata, progress)]), crs


def _read_surveys(request: CompositeRequest, progress: Progress) -> Surveys | None:
    """Those of SURVEYS, or else any one direction that COLLARS has for each hole."""
    layer, depth = request.surveys or request.collars, ""
    if request.surveys:
        named = [request.depth_field, request.azimuth_field, request.dip_field]
        columns = _columns(layer, "SURVEYS", [request.survey_hole_field or request.hole_field, *named])
        hole = _hole_field(columns, "SURVEY_HOLE_FIELD", request.survey_hole_field, request)
        depth = columns.needed("depth", "DEPTH_FIELD", request.depth_field)
    else:
        columns, hole = _collar_columns(request)
        if not columns.find("dip", "DIP_FIELD", request.dip_field):
            progress.info("There are no SURVEYS, and COLLARS has no dip, so every hole is taken to be vertical.")
            return None
    azimuth = columns.needed("azimuth", "AZIMUTH_FIELD", request.azimuth_field)
    dip = columns.needed("dip", "DIP_FIELD", request.dip_field)
    table = layer.read_table([name for name in (hole, depth, azimuth, dip) if name], progress)
    where = f" at the depth '{depth}'" if depth else ""
    progress.info(f"{columns.table}: the azimuth '{azimuth}' and the dip '{dip}'{where}.")
    depths = _measures(table, depth, request, progress) if depth else np.zeros(len(table.xy))
    dips = downward_dips(_measures(table, dip, request, progress), request.dip_sense, progress)
    return Surveys(table.cells(hole), depths, _measures(table, azimuth, request, progress), dips)


def _length(asked: float | None, sound: Sequence[Intervals], progress: Progress) -> float:
    lengths = np.concatenate([(each.ends - each.starts)[each.is_assayed] for each in sound])
    require(len(lengths), "No interval of a hole with a collar has two depths and a value in FIELDS.")
    length = asked
    if length is None:
        length = max(float(np.median(lengths).round(DECIMALS)), 10 * 10.0**-DECIMALS)
        progress.info(f"No LENGTH was given, so it is that of the median assay, {length:g}.")
    require(
        not length or lengths.sum() / length <= MOST_SAMPLES,
        f"A LENGTH of {length:g} makes over {MOST_SAMPLES:,} composites. Choose a longer one.",
    )
    return length


def _composites(hole: Hole, sound: Intervals, length: float, coverage: float, problems: list[Problem]) -> Composites:
    if not length:
        assays = sound[sound.is_assayed]
        return Composites(assays, (assays.ends - assays.starts).round(DECIMALS))
    return composite_hole(hole.name, sound, length, coverage, problems)


def _rows(done: Sequence[tuple[Hole, Composites]], logged: _Logged, crs: Crs) -> Rows:
    """The composites as points at their middles."""
    parts = [composites.intervals for _, composites in done]
    starts, ends, values, sides, domains = (
        np.concatenate([getattr(each, name) for each in parts])
        for name in ("starts", "ends", "values", "sides", "domains")
    )
    xyz = np.vstack([hole.points((own.starts + own.ends) / 2, crs.geographic) for (hole, _), own in zip(done, parts)])
    columns: dict[str, Any] = {
        "hole": np.repeat([hole.name for hole, _ in done], [len(own.starts) for own in parts]),
        "from": starts,
        "to": ends,
        "length": np.concatenate([composites.assayed for _, composites in done]),
    }
    fields = [*map(_as_reported, values.T, sides.T), *(labels[domains] for labels in logged.classes.values())]
    names = free_names([*logged.variables, *logged.classes], list(columns))
    shown = tuple(name for name, column in zip(names, fields) if column.dtype.kind == "f")[:1]
    return Rows(columns | dict(zip(names, fields)), shown, xyz[:, :2], xyz[:, 2], crs)


def _as_reported(values: Array, sides: Array) -> Array:
    """Numbers (n,), or if any is only a limit, text such as <0.01, which a fit reads as censored."""
    if not sides[~np.isnan(values)].any():
        return values
    signs = {BELOW: "<", MEASURED: "", ABOVE: ">"}
    return np.array(["" if np.isnan(value) else f"{signs[side]}{value:.8g}" for value, side in zip(values, sides)], str)
