"""The steps that more than one algorithm takes."""

from __future__ import annotations

from concurrent.futures import Executor
from pathlib import Path

from ..core.input.cleaning import CleanSamples, Columns, check_sample_count, clean_samples
from ..core.input.table import find_field
from ..core.mapping.mapping import plan_mapping
from ..core.methods.model_file import model_to_text, read_model
from ..core.methods.single import fit_single
from ..core.model.model import Model
from ..core.model.statistics import Statistics
from ..core.report.model_report import model_report
from ..core.support.cluster import open_executor
from ..core.support.files import write_text
from ..core.support.work import Progress
from ..core.validation.folds import quick_folds
from ..core.validation.validation import validate
from .compatibility import tr
from .fit_parameters import read_settings
from .presentation import Presentation
from .raster_input import read_area, read_covariate_rasters
from .raster_output import raster_output
from .reprojection import wkt_of
from .run import Run
from .vector_input import read_points


def read_samples(run: Run, variables: tuple[str, ...], progress: Progress) -> CleanSamples:
    """The clean samples of INPUT, with their counts among the results."""
    source = run.source("INPUT")
    check_sample_count(source.featureCount())

    def found(*names: str) -> tuple[str, ...]:
        return tuple(find_field(name, source.fields().names()) for name in names)

    height, time, station = (
        found(run.text(name))[0] if run.given(name) else "" for name in ("Z_FIELD", "TIME_FIELD", "STATION_FIELD")
    )
    use_z = run.given("USE_Z") and run.flag("USE_Z")
    columns = Columns(
        found(*variables),
        found(*run.fields("COVARIATE_FIELDS")),
        use_z,
        height,
        time,
        station,
        run.optional_number("NODATA_VALUE"),
    )
    layer = read_points(run, "INPUT", columns.fields(), progress)
    clean = clean_samples(
        layer.table,
        columns,
        wkt_of(layer.crs),
        layer.crs.isGeographic(),
        read_covariate_rasters(run, layer.crs),
        progress,
    )
    run.results.update(SAMPLES_USED=len(clean.samples), SAMPLES_SKIPPED=clean.skipped)
    return clean


def finish_fit(run: Run, model: Model, model_path: Path | None, report_path: Path | None, progress: Progress) -> None:
    """Score a new model by leave-one-out, and write it and its report."""
    for label, fact in model.describe():
        progress.info(f"{label}: {fact}")
    validation = validate(model, quick_folds(model), progress.part(0, 0.5), with_kriging=bool(report_path))
    summary = validation.numbers()
    run.results.update({name: summary[name] for name in ("CRPS", "MAE", "RMSE", "COVERAGE_90")})
    if report_path:
        write_text(report_path, model_report(validation, progress.part(0.5, 1)))
    if model_path:
        write_text(model_path, model_to_text(model))


def fit_one_field(run: Run, model_path: Path | None, progress: Progress) -> Model:
    """Fit FIELD of INPUT, and write the model and the report."""
    settings, report_path = read_settings(run), run.optional_file_output("REPORT")
    clean = read_samples(run, (run.text("FIELD"),), progress.part(0, 0.1))
    model = fit_single(clean.samples.variable(0), clean.source, settings, progress.part(0.1, 0.6))
    finish_fit(run, model, model_path, report_path, progress.part(0.6, 1))
    return model


def open_model(run: Run) -> Model:
    run.model_file = str(Path(run.read("File", "MODEL")).absolute())
    return read_model(run.model_file)


def read_statistics(run: Run) -> Statistics:
    return Statistics.of(run.text("QUANTILES"), run.text("THRESHOLDS"))


def executor_of(run: Run) -> Executor:
    """The threads, or the cluster, that the user asked for."""
    return open_executor(run.integer("THREADS"), run.text("SCHEDULER") if run.given("SCHEDULER") else "")


def layer_name(model: Model, what: str) -> str:
    return f"{', '.join(model.source.variables)} {what}"


def write_map(run: Run, model: Model, progress: Progress) -> None:
    """Interpolate to the OUTPUT raster."""
    statistics = read_statistics(run)
    area, crs = read_area(run, model)
    block_points, block_height = run.optional_number("BLOCK_POINTS") or 0, run.optional_number("BLOCK_HEIGHT") or 0
    mapping = plan_mapping(model, area, statistics, int(block_points), block_height, progress)
    presentation = Presentation(layer_name(model, tr("map")))
    with raster_output(run, "OUTPUT", mapping.raster, crs, presentation) as raster, executor_of(run) as executor:
        mapping.run(raster, executor, progress)
