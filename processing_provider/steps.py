"""The steps that more than one algorithm takes."""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path

from qgis.core import QgsWkbTypes

from ..core.input.cleaning import CleanSamples, Columns, check_sample_count, clean_samples
from ..core.input.nodata import nodata_codes
from ..core.input.rasters import rasters_beyond_fields
from ..core.input.results import Limits
from ..core.input.table import Z_NAMES, find_field, matching_fields
from ..core.input.thresholds import typed_statistics
from ..core.mapping.mapping import plan_mapping
from ..core.mapping.overview import Overview
from ..core.methods.model_file import model_to_text, read_model
from ..core.methods.single import fit_single
from ..core.model.model import Model
from ..core.model.statistics import Statistics
from ..core.report.maps import FinishedMap
from ..core.report.model_report import model_report
from ..core.support.cluster import open_executor
from ..core.support.errors import require
from ..core.support.files import write_text
from ..core.support.work import Progress
from ..core.validation.validation import validate_fit
from .compatibility import tr
from .fit_parameters import read_settings
from .presentation import Look, Presentation, titled
from .raster_input import read_area, read_covariate_rasters
from .raster_output import raster_output
from .reprojection import wkt_of
from .run import Run
from .vector_input import read_points


def read_samples(run: Run, variables: tuple[str, ...], progress: Progress, mapped: bool = False) -> CleanSamples:
    """The clean samples of INPUT, with their counts among the results.

    If they are `mapped` in the same run, each covariate field needs one of the rasters to stand for it.
    """
    source = run.source("INPUT")
    check_sample_count(source.featureCount())

    fields = source.fields().names()

    def found(*names: str) -> tuple[str, ...]:
        return tuple(find_field(name, fields) for name in names)

    def found_or_z(name: str) -> str:
        # Only the points themselves show whether they have a Z.
        return name if name.casefold() in Z_NAMES and not matching_fields(name, fields) else find_field(name, fields)

    height, time, station = (
        found(run.text(name))[0] if run.given(name) else "" for name in ("Z_FIELD", "TIME_FIELD", "STATION_FIELD")
    )
    use_z = run.given("USE_Z") and run.flag("USE_Z")
    columns = Columns(
        tuple(map(found_or_z, variables)),
        found(*run.fields("COVARIATE_FIELDS")),
        use_z,
        height,
        time,
        station,
        read_nodata(run),
        run.names("CLASS_COVARIATES"),
        Limits(
            run.optional_number("DETECTION_LIMIT"),
            found(*run.fields("LIMIT_FIELD")),
            found(*run.fields("QUALIFIER_FIELD")),
            run.flag("NEGATIVE_IS_LIMIT"),
            run.choice("QUALIFIER_MEANS"),
        ),
    )
    layer = read_points(run, "INPUT", columns.fields(), progress)
    rasters = read_covariate_rasters(run, layer.crs)
    if mapped:
        rasters = rasters_beyond_fields(columns.covariates, rasters)
    clean = clean_samples(layer.table, columns, wkt_of(layer.crs), layer.crs.isGeographic(), rasters, progress)
    run.results.update(SAMPLES_USED=len(clean.samples), SAMPLES_SKIPPED=clean.skipped)
    run.account = clean.account
    return clean


def read_nodata(run: Run) -> tuple[float, ...]:
    return nodata_codes(run.optional_number("NODATA_VALUE"), run.text("NODATA_VALUES"))


def _value_field(run: Run) -> str:
    """FIELD, or without one the name of the points' Z."""
    if run.given("FIELD"):
        return run.text("FIELD")
    source = run.source("INPUT")
    require(QgsWkbTypes.hasZ(source.wkbType()), "Choose the field to map in FIELD. It may be empty only for 3D points.")
    run.progress.warn("FIELD is empty, so the value is the points' Z.")
    return "$z" if matching_fields("z", source.fields().names()) else "z"


def fit_one_field(run: Run, progress: Progress, mapped: bool = False) -> Model:
    """Fit FIELD of INPUT."""
    settings = read_settings(run)
    clean = read_samples(run, (_value_field(run),), progress.part(0, 0.1), mapped)
    return fit_single(clean.samples.variable(0), clean.source, settings, progress.part(0.1, 1))


def finish_fit(
    run: Run,
    model: Model,
    model_path: Path | None,
    report_path: Path | None,
    progress: Progress,
    finished: FinishedMap | None = None,
) -> None:
    """Validate a new model, at the places of any map that was made, and write it and its report."""
    for label, fact in model.describe():
        progress.info(f"{label}: {fact}")
    targets = finished.overview.mapping.places() if finished else None
    alone, as_mapped = validate_fit(model, targets, progress.part(0, 0.6), with_kriging=bool(report_path))
    beside_samples, on_map = alone.numbers(), as_mapped.numbers()
    for name in ("CRPS", "MAE", "RMSE", "COVERAGE_90"):
        run.results[name] = beside_samples[name]
        run.results[f"MAP_{name}"] = on_map[name]
    if report_path:
        page = model_report(as_mapped, progress.part(0.6, 1), alone, finished, run.account, run.warnings)
        write_text(report_path, page)
    if model_path:
        write_text(model_path, model_to_text(model))


def open_model(run: Run) -> Model:
    run.model_file = str(Path(run.read("File", "MODEL")).absolute())
    return read_model(run.model_file)


def read_statistics(run: Run) -> Statistics:
    return typed_statistics(run.text("QUANTILES"), run.text("THRESHOLDS"), run.progress)


def executor_of(run: Run) -> Executor:
    """The threads, or the cluster, that the user asked for."""
    return open_executor(run.integer("THREADS"), run.text("SCHEDULER") if run.given("SCHEDULER") else "")


def layer_name(model: Model, what: str) -> str:
    return titled(model.source.variables, what)


def write_map(run: Run, model: Model, progress: Progress, for_report: bool = False) -> FinishedMap | None:
    """Interpolate to the OUTPUT raster, and to any REACH raster."""
    statistics = read_statistics(run)
    area, crs = read_area(run, model)
    block_points = int(run.optional_number("BLOCK_POINTS") or 0)
    block_height = run.optional_number("BLOCK_HEIGHT") or 0
    with_statistics = run.given("BLOCK_STATISTICS") and run.flag("BLOCK_STATISTICS")
    mapping = plan_mapping(
        model, area, statistics, block_points, block_height, progress, run.flag("CLIP"), with_statistics
    )
    with ExitStack() as files:
        presentation = Presentation(layer_name(model, tr("map")))
        raster = files.enter_context(raster_output(run, "OUTPUT", mapping.raster, crs, presentation))
        reach = None
        if run.given("REACH"):
            presentation = Presentation(layer_name(model, tr("reach")), Look.REACH)
            reach = files.enter_context(raster_output(run, "REACH", mapping.reach_raster, crs, presentation))
        executor = files.enter_context(executor_of(run))
        overview = Overview(mapping, raster) if for_report else None
        counts = mapping.run(overview or raster, executor, progress, reach)
    if overview is None:
        return None
    return FinishedMap(overview, counts, crs.description())
