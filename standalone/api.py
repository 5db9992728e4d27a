"""The functions that `import spvine` offers. Arguments are the Processing parameters, in lower case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from geopandas import GeoDataFrame

from ..core.design import proposal
from ..core.design.candidates import find_candidates
from ..core.design.criteria import Criterion
from ..core.events import design_events as events
from ..core.input.cleaning import CleanSamples, Columns, clean_samples, read_values
from ..core.input.table import Table
from ..core.mapping.mapping import plan_mapping
from ..core.mapping.points import fields_needed, predict_table
from ..core.mapping.store import RasterPlan, RasterStore
from ..core.methods.model_file import model_to_text, read_model
from ..core.methods.multivariate import selection
from ..core.methods.single import fit_single
from ..core.model.model import Model
from ..core.model.settings import Settings
from ..core.model.statistics import DEFAULT_QUANTILES, Statistics
from ..core.report.events_report import events_report
from ..core.report.model_report import model_report
from ..core.report.proposal_report import proposal_report
from ..core.simulation.stack import Simulation
from ..core.support.cluster import open_executor
from ..core.support.errors import InputError, require
from ..core.support.files import staged, write_text
from ..core.support.work import Progress
from ..core.validation.folds import make_folds
from ..core.validation.validation import validate
from . import frames
from .progress_bar import Reporting, progress_of
from .rasters import FilePath, GridOptions, covariate_raster, geotiff, read_area

__all__ = [
    "CrossValidation",
    "GridOptions",
    "InputError",
    "Model",
    "cross_validate",
    "design_events",
    "fit",
    "fit_multivariate",
    "interpolate",
    "load_model",
    "predict",
    "propose",
    "save_model",
    "simulate",
]
DEFAULT_GRID = GridOptions()


@dataclass(frozen=True, eq=False)
class CrossValidation:
    """The validation points, and the number outputs such as `scores["CRPS"]` and `scores["KRIGING_CRPS"]`."""

    points: GeoDataFrame
    scores: dict[str, float]


@dataclass(frozen=True)
class _Job:
    """Open `files` close first; then the staged `outputs` take their names."""

    progress: Progress
    files: ExitStack
    outputs: ExitStack

    def stage(self, path: FilePath) -> Path:
        return self.outputs.enter_context(staged(Path(path)))

    def raster(self, path: FilePath, plan: RasterPlan, crs: Any) -> RasterStore:
        return self.files.enter_context(geotiff(self.stage(path), plan, crs))

    def executor(self, threads: int, scheduler: str = "") -> Executor:
        return self.files.enter_context(open_executor(threads, scheduler))


@contextmanager
def _job(title: str, reporting: Reporting) -> Iterator[_Job]:
    with ExitStack() as outputs, progress_of(title, reporting) as progress, ExitStack() as files:
        yield _Job(progress, files, outputs)


def _clean(samples: GeoDataFrame, columns: Columns, rasters: Sequence[FilePath], job: _Job) -> CleanSamples:
    table, frame = frames.read_points(samples, columns.fields())
    opened = [covariate_raster(path, frame.crs, job.files) for path in rasters]
    wkt = "" if frame.crs is None else frame.crs.to_wkt()
    return clean_samples(table, columns, wkt, frames.is_geographic(frame.crs), opened, job.progress)


def _settings(choices: dict[str, Any]) -> Settings:
    return Settings(**{**choices, "families": tuple(choices.get("families", ()))})


def fit(
    samples: GeoDataFrame,
    field: str,
    *,
    covariate_fields: Sequence[str] = (),
    covariate_rasters: Sequence[FilePath] = (),
    use_z: bool = False,
    z_field: str = "",
    time_field: str = "",
    station_field: str = "",
    nodata_value: float | None = None,
    progress: Reporting = True,
    **settings: Any,
) -> Model:
    """Fit one field. `settings` are the other parameters of `spvine:fit`, such as `method="classic"`."""
    columns = Columns((field,), tuple(covariate_fields), use_z, z_field, time_field, station_field, nodata_value)
    with _job("Fitting", progress) as job:
        clean = _clean(samples, columns, covariate_rasters, job)
        return fit_single(clean.samples.variable(0), clean.source, _settings(settings), job.progress)


def fit_multivariate(
    samples: GeoDataFrame,
    fields: Sequence[str],
    *,
    transform: str = "auto",
    maf: bool = True,
    equal_weights: bool = False,
    use_z: bool = False,
    z_field: str = "",
    time_field: str = "",
    station_field: str = "",
    nodata_value: float | None = None,
    progress: Reporting = True,
    **settings: Any,
) -> Model:
    """Fit 2 to 10 fields together."""
    selection.check_variables(fields)
    with _job("Fitting", progress) as job:
        clean = _clean(
            samples, Columns(tuple(fields), (), use_z, z_field, time_field, station_field, nodata_value), (), job
        )
        return selection.fit_multivariate(
            clean.samples, clean.source, _settings(settings), transform, maf, equal_weights, job.progress
        )


def save_model(model: Model, path: FilePath) -> None:
    """Write the model file that the QGIS plugin reads too."""
    with staged(Path(path)) as file:
        write_text(file, model_to_text(model))


def load_model(path: FilePath) -> Model:
    """Open a model file from this package or from the plugin."""
    return read_model(Path(path))


def interpolate(
    model: Model,
    output: FilePath,
    grid: GridOptions = DEFAULT_GRID,
    *,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    block_points: int = 1,
    block_height: float = 0.0,
    threads: int = 0,
    scheduler: str = "",
    progress: Reporting = True,
) -> Path:
    """Write a GeoTIFF with a band per statistic, and return its path."""
    with _job("Interpolating", progress) as job:
        area, crs = read_area(model, grid, job.files, job.progress)
        mapping = plan_mapping(
            model, area, Statistics.of(quantiles, thresholds), block_points, block_height, job.progress
        )
        raster = job.raster(output, mapping.raster, crs)
        mapping.run(raster, job.executor(threads, scheduler), job.progress)
    return Path(output)


def predict(
    model: Model,
    points: GeoDataFrame,
    *,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    covariate_rasters: Sequence[FilePath] = (),
    threads: int = 0,
    progress: Reporting = True,
) -> GeoDataFrame:
    """The points with a column per statistic."""
    with _job("Predicting", progress) as job:
        table, frame = frames.read_points(points, fields_needed(model))
        xy = frames.reprojection(frame.crs, frames.crs_of(model))(table.checked_xy(frames.is_geographic(frame.crs)))
        rasters = [covariate_raster(path, frames.crs_of(model), job.files) for path in covariate_rasters]
        executor = job.executor(threads)
        return frames.with_columns(
            frame,
            predict_table(
                model, replace(table, xy=xy), Statistics.of(quantiles, thresholds), rasters, executor, job.progress
            ),
        )


def cross_validate(
    model: Model,
    *,
    scheme: str = "leave_one_out",
    folds: int = 10,
    refit: bool = False,
    colocated: bool = False,
    seed: int = 1,
    report: FilePath | None = None,
    progress: Reporting = True,
) -> CrossValidation:
    """Predict each sample without it, beside ordinary kriging. `report` names an HTML file to write."""
    with _job("Cross-validating", progress) as job:
        page = job.stage(report) if report else None
        validation = validate(
            model, make_folds(model, scheme, folds, refit, seed, colocated), job.progress.part(0, 0.9)
        )
        if page:
            write_text(page, model_report(validation, job.progress.part(0.9, 1)))
        sites = model.samples.sites
        return CrossValidation(
            frames.point_frame(sites.xy, sites.height, frames.crs_of(model), validation.columns()), validation.numbers()
        )


def simulate(
    model: Model,
    output: FilePath,
    grid: GridOptions = DEFAULT_GRID,
    *,
    realisations: int = 20,
    conditional: bool = True,
    max_simulated: int = 64,
    seed: int = 1,
    summary: FilePath | None = None,
    zones: GeoDataFrame | None = None,
    quantiles: Sequence[float] = DEFAULT_QUANTILES,
    thresholds: Sequence[float] = (),
    threads: int = 0,
    scheduler: str = "",
    progress: Reporting = True,
) -> GeoDataFrame | None:
    """Write a GeoTIFF of realisations and, if named, their `summary`. With `zones`, return those with their
    statistics."""
    with _job("Simulating", progress) as job:
        area, crs = read_area(model, grid, job.files, job.progress)
        simulation, statistics = (
            Simulation(model, area, realisations, conditional, max_simulated, seed),
            Statistics.of(quantiles, thresholds),
        )
        shapes = [] if zones is None else frames.read_polygons(zones, crs, "ZONES")
        stack = job.raster(output, simulation.raster, crs)
        cells = job.raster(summary, simulation.summary_raster(statistics), crs) if summary else None
        simulation.run(stack, job.executor(threads, scheduler), job.progress.part(0, 0.9))
        if cells:
            simulation.summarise(stack, cells, statistics, job.progress.part(0.9, 0.95))
        return (
            None
            if zones is None
            else frames.with_columns(
                zones, simulation.summarise_zones(stack, shapes, statistics, job.progress.part(0.95, 1))
            )
        )


def propose(
    model: Model,
    count: int,
    grid: GridOptions = DEFAULT_GRID,
    *,
    criterion: str = "mean_interval",
    threshold: float | None = None,
    weights: Sequence[float] = (),
    candidates: GeoDataFrame | None = None,
    exclude: GeoDataFrame | None = None,
    min_distance: float = 0.0,
    sample_distance: float = 0.0,
    cost_field: str = "",
    budget: float | None = None,
    sequential: bool = True,
    gain: FilePath | None = None,
    report: FilePath | None = None,
    threads: int = 0,
    progress: Reporting = True,
) -> GeoDataFrame:
    """The best places to sample next, ranked. `gain` and `report` name a GeoTIFF and an HTML file to write."""
    require(candidates is not None or not cost_field, "cost_field is a column of candidates, so give those too.")
    with _job("Proposing", progress) as job:
        loss = Criterion.of(model, criterion, threshold, weights)
        area, crs = read_area(model, grid, job.files, job.progress, proposal.CELLS_ACROSS)
        proposal.check_design_size(area)
        xy, costs, frame = None, None, None
        if candidates is not None:
            table, frame = frames.read_points(candidates, [cost_field])
            xy = frames.reprojection(frame.crs, crs)(table.checked_xy(frames.is_geographic(frame.crs)))
            costs = table.numbers(cost_field, job.progress) if cost_field else None
        places = find_candidates(
            model, area, xy, costs, frames.read_union(exclude, crs, "EXCLUDE"), sample_distance, job.progress
        )
        raster = job.raster(gain, RasterPlan(area.grid, ["gain"]), crs) if gain else None
        page, executor = job.stage(report) if report else None, job.executor(threads)
        result = proposal.propose(
            model,
            area,
            loss,
            places,
            proposal.Rules(count, min_distance, budget, sequential),
            executor,
            job.progress.part(0, 0.95),
        )
        if raster:
            raster.write([0], area.grid.whole, result.gain_image())
        if page:
            write_text(page, proposal_report(model, result, job.progress.part(0.95, 1)))
        points = frames.point_frame(result.xy, None, crs, result.columns())
        if frame is None:
            return points
        kept = pandas.DataFrame(frame).drop(columns=frame.geometry.name).iloc[places.rows[result.chosen]]
        return frames.with_columns(points, {str(name): column.to_numpy() for name, column in kept.items()})


def design_events(
    table: pandas.DataFrame,
    fields: Sequence[str],
    *,
    nodata_value: float | None = None,
    report: FilePath | None = None,
    progress: Reporting = True,
    **question: Any,
) -> pandas.DataFrame:
    """The most likely event, then any ensemble. `question` holds `return_period`, `approach`, `ensemble` and the
    like."""
    with _job("Design events", progress) as job:
        events.check_event_fields(fields)
        rows, page = (
            Table(np.empty((len(table), 2)), None, *frames.columns_of(table, fields)),
            job.stage(report) if report else None,
        )
        values = np.column_stack([read_values(rows, name, nodata_value, job.progress) for name in fields])
        result = events.design_events(values, fields, events.EventQuestion(**question), job.progress.part(0, 0.9))
        if page:
            write_text(page, events_report(result, job.progress.part(0.9, 1)))
        return pandas.DataFrame(result.columns())
